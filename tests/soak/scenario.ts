// A plant and all that happens to it, masters included, made from a seed before anything runs.
import { toHex } from '../../host/input/rom.js';
import { Random } from '../../host/plant/index.js';
import { addressOf } from '../logic/rig.js';
import { writeFrame } from './frames.js';

/** The board has started by then, and is left alone until then. */
export const STORM_FROM_SECONDS = 3;
const BITS_A_CHARACTER = 11;
/** Left after each exchange: for the silences, and for a save that takes no time. */
const TURN_SECONDS = 0.012;
const WRITE_REPLY_BYTES = 8;

/** What the files in faults/ write a run with. Times are in seconds. */
export class Script {
  readonly random;
  readonly plant;
  /** Events that belong together, such as a fault and its end. The shrinker keeps or drops each whole. */
  readonly incidents = [];
  /** `{ rom, bus, entry }` for each thermometer that starts plugged in. Those with a `channel` are bound by hand. */
  readonly thermometers = [];
  baud = 19_200;
  private readonly claims = new Map();
  private readonly booked = [];
  private serials = 0;

  constructor(
    seed,
    readonly stormSeconds,
    readonly seconds,
    readonly timing,
  ) {
    this.random = new Random(seed, 'scenario');
    this.plant = { seed, buses: [], tanks: [], analog: [] };
  }

  pick(items) {
    return items[this.random.below(items.length)];
  }

  between(low, high) {
    return low + (high - low) * this.random.next();
  }

  chance(share) {
    return this.random.next() < share;
  }

  /** For an id that no other device of this run has. */
  nextSerial() {
    return this.serials++;
  }

  /** An `essential` one is set-up, without which the checks would judge another plant. */
  incident(name, write, essential = false) {
    const incident = { name, essential, events: [] };
    this.incidents.push(incident);
    write();
    if (incident.events.length === 0) this.incidents.splice(this.incidents.indexOf(incident), 1);
    return incident;
  }

  at(seconds, event) {
    this.incidents.at(-1).events.push({ at: Number(seconds.toFixed(6)), ...event });
  }

  /** Takes all these for a time, unless another incident has one of them or the storm would be over. */
  claim(names, from, until) {
    const taken = (name) => this.claims.get(name)?.some(([start, end]) => start < until && from < end);
    if (until > this.stormSeconds || names.some(taken)) return false;
    for (const name of names) this.claims.set(name, [...(this.claims.get(name) ?? []), [from, until]]);
    return true;
  }

  /** A fault of one key, for a moment or for some seconds. */
  lasting(from, target, key, during, after, seconds = this.pick([0.01, 0.3, 2, 6]) * this.between(0.5, 1.5)) {
    if (!this.claim([`${Object.values(target)} ${key}`], from, from + seconds)) return;
    this.at(from, { ...target, [key]: during });
    this.at(from + seconds, { ...target, [key]: after });
  }

  get characterSeconds() {
    return BITS_A_CHARACTER / this.baud;
  }

  /** The first time from `seconds` on at which the line is free for this many characters and a turn-round. */
  book(seconds, characters) {
    const length = (characters + 8) * this.characterSeconds + TURN_SECONDS + this.timing.saveSeconds;
    let place = this.booked.findLastIndex(([, end]) => end <= seconds) + 1;
    let from = seconds;
    while (place < this.booked.length && this.booked[place][0] < from + length) from = this.booked[place++][1];
    this.booked.splice(place, 0, [from, from + length]);
    return from;
  }

  send(seconds, bytes, replyBytes, keys = {}) {
    const from = this.book(seconds, bytes.length + replyBytes);
    this.at(from, { send: toHex(bytes), ...keys });
    return from;
  }

  /** `path` is `block.field`. Gives the time at which the line was free. */
  write(seconds, path, index, words) {
    return this.send(seconds, writeFrame(addressOf(path, index), words), WRITE_REPLY_BYTES);
  }

  /** As a master with function 06 alone writes it, in at most `seconds + 1.8 × words.length` on a free line. Gives its end. */
  writeWordByWord(seconds, path, index, words) {
    let next = seconds;
    words.forEach((word, place) => {
      const sent = this.send(next, writeFrame(addressOf(path, index) + place, [word]), WRITE_REPLY_BYTES);
      next = sent + this.pick([0.02, 0.4, 1.5]);
    });
    return next;
  }

  /** As a PLC writes what stands in its output image. */
  writeEachCycle(from, until, path, index, wordsAt) {
    const cycle = this.pick([0.3, 1, 1, 3]);
    for (let count = 0; from + count * cycle < until; count++)
      this.write(from + count * cycle, path, index, wordsAt(count));
  }
}

/** Dice of a file's own, so that a seed gives the other files the same run with or without it. */
export function diceOf(script, name) {
  const random = new Random(script.plant.seed, name);
  return { below: (limit) => random.below(limit), pick: (items) => items[random.below(items.length)] };
}

/** `parts` are the files of faults/. With `faults`, a list of names, no others strike. */
export function writeScenario(parts, seed, { stormSeconds, calmSeconds, timing, faults = undefined }) {
  const script = new Script(seed, stormSeconds, stormSeconds + calmSeconds, timing);
  for (const part of parts) part.build?.(script);
  for (const part of parts) part.setUp?.(script);

  const known = parts.flatMap((part) => Object.entries(part.faults ?? {}));
  const unknown = faults?.find((name) => !known.some(([each]) => each === name));
  if (unknown)
    throw new Error(`There is no fault named ${unknown}. There are ${known.map(([name]) => name).join(', ')}.`);
  const chosen = known.filter(([name]) => faults?.includes(name) ?? true);
  // Each run has favourites, so that rare faults meet each other too.
  const weights = chosen.map(([, [weight]]) => weight * script.pick([0.1, 1, 1, 4]));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const meanGap = script.pick([0.2, 0.3, 0.3, 1]);
  for (let at = STORM_FROM_SECONDS; at < stormSeconds && total > 0; at += script.between(0, 2 * meanGap)) {
    let lot = script.between(0, total);
    const [name, [, strike]] = chosen[weights.findIndex((weight) => (lot -= weight) < 0)];
    script.incident(name, () => strike(script, at)).struck = true;
  }
  for (const part of parts) part.background?.(script);
  return { plant: script.plant, incidents: script.incidents, seconds: script.seconds, timing };
}

/** A plant file, which `wiregauge sim` runs too. */
export function plantOf({ plant, incidents, timing }) {
  const afterBoot = (event) => (event.at > 0 ? { ...event, at: event.at + timing.bootSeconds } : event);
  return { ...plant, events: incidents.flatMap(({ events }) => events.map(afterBoot)).sort((a, b) => a.at - b.at) };
}
