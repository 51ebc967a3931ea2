// The update registers' codes in words.
import type { BlockRecord } from '../fields.js';

type Status = BlockRecord<'update'>;

const REFUSALS: Partial<Record<Status['refusal'], string>> = {
  noKey: 'it has no key; set one with "key" on its USB console, or give a virtual board --key',
  wrongKey: 'the signature does not match, so this is the wrong key, or the request was altered',
  replay: "its counter has moved on, so this is a replay, or another master's command came first",
  badRequest: 'the request is malformed',
  tooLarge: 'the module is too large for its flash',
  onTrial: 'another module is on trial',
  otherUpload: 'this upload is not the one that is open; another master may have begun one',
  outOfOrder: 'the chunk is out of order',
  incomplete: 'the upload is incomplete',
  corrupt: 'what it stored is corrupt: it differs from the module that was signed, and has been discarded',
  flashFailed: 'its flash has failed or is full',
};

const FAILURES: Partial<Record<Status['failure'], string>> = {
  trap: 'trapped',
  endlessLoop: 'hung in an endless loop',
  silent: 'published nothing for a second',
  badCall: 'gave the shim a bad argument',
  badModule: 'failed to load',
  outOfMemory: 'is too large for the RAM',
};

const OUTCOMES: Partial<Record<Status['outcome'], string>> = {
  kept: 'passed its trial',
  withdrawn: 'was withdrawn by a command',
  interrupted: 'had its trial cut short by a restart or a power cut',
  crashed: 'crashed the chip, or tripped its watchdog',
  damaged: 'was found damaged in the flash',
  flashFailed: 'could not be kept, because the flash refused',
  keyChanged: 'was dropped when the key changed',
};

export function describeRefusal(refusal: Status['refusal']): string {
  return REFUSALS[refusal] ?? `it gave the reason "${refusal}"`;
}

/** Goes on from "The module". */
export function describeFailure(failure: Status['failure']): string {
  return FAILURES[failure] ?? `failed (${failure})`;
}

/** Goes on from "The module". */
export function describeOutcome({ outcome, failure }: Pick<Status, 'outcome' | 'failure'>): string {
  return outcome === 'failed' ? describeFailure(failure) : (OUTCOMES[outcome] ?? `was given up (${outcome})`);
}
