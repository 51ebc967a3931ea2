import type { BlockRecord } from '../fields.js';
import { inWords } from '../text.js';
import { findings, times, type Finding } from './finding.js';

/** A few bad frames come from plugging in an adapter, or from a scan. */
const TOLERATED_FRAMES = 3;
const TOLERATED_SHARE = 0.01;

/** `uploaded`: a module of the user's may be what failed. */
export function checkBoard(board: BlockRecord<'board'>, uploaded: boolean): Finding[] {
  const { flags, logicState, logicRestarts, resetCause } = board;
  const failure = inWords(board.logicFailure);
  return findings('board', [
    [
      logicState === 'failed',
      'fault',
      'logicFailed',
      `The logic has failed (${failure}).`,
      'Restart the board; if it fails again, flash the firmware anew.',
    ],
    [
      logicState === 'starting',
      'warning',
      'logicStarting',
      'The logic has not started yet.',
      'Try again in a few seconds.',
    ],
    [
      logicState !== 'failed' && logicRestarts,
      'warning',
      'logicRestarted',
      `The logic has failed ${times(logicRestarts)} (${failure}).`,
      uploaded
        ? 'Suspect the uploaded module first: see "wiregauge update --status".'
        : 'That is a bug: report it, with the output of "wiregauge config export".',
    ],
    [
      resetCause === 'brownout',
      'warning',
      'brownout',
      'The last restart was a dip of the supply.',
      'Use a stronger supply, or shorter or thicker leads to it.',
    ],
    [
      resetCause === 'panic' || resetCause === 'watchdog',
      'warning',
      'crashed',
      `The last restart was a ${resetCause}.`,
      'Record the USB console until it happens again, and report that.',
    ],
    [
      board.driverFaults.length,
      'fault',
      'driverDown',
      `Drivers did not start: ${board.driverFaults.join(', ')}.`,
      'Check the pins with "wiregauge config get pins".',
    ],
    [
      board.flashFailures,
      'fault',
      'flashFailing',
      `The flash refused to save ${times(board.flashFailures)}.`,
      'Export the configuration, and erase or replace the board.',
    ],
    [
      flags.includes('lineSettingsDamaged') || flags.includes('pinsDamaged') || flags.includes('ioPinsDamaged'),
      'fault',
      'shimSettingsDamaged',
      'The stored line settings or pins were damaged, so the defaults are in use.',
      'Set them again, or import a configuration.',
    ],
    [
      flags.includes('restartNeeded'),
      'warning',
      'restartNeeded',
      'The stored pins are not yet in use.',
      'Run "wiregauge restart". For the pins of a bus, "wiregauge pins apply" is enough.',
    ],
    [
      flags.includes('pinsOnTrial'),
      'warning',
      'pinsOnTrial',
      `New RS-485 pins will be given up in ${board.pinTrialLeft} s.`,
      'Run "wiregauge config keep-pins".',
    ],
  ]);
}

export function checkLine(board: BlockRecord<'board'>): Finding[] {
  const { busMessages, crcErrors, overruns, echoes } = board;
  const badCharacters = board.parityErrors + board.framingErrors;
  const many = (count: number): boolean => count > Math.max(TOLERATED_FRAMES, TOLERATED_SHARE * busMessages);
  return findings('RS-485 line', [
    [
      many(badCharacters),
      'warning',
      'badCharacters',
      `${badCharacters} characters had parity or framing errors.`,
      'Unless a scan did that, a device has other line settings, or the line lacks its bias resistors.',
    ],
    [
      many(crcErrors) && !many(badCharacters),
      'warning',
      'badFrames',
      `${crcErrors} frames were bad, and ${busMessages} good.`,
      'Check the termination at both ends and the common ground. If the master sends in pieces, raise line.frameGap.',
    ],
    [
      overruns,
      'warning',
      'overruns',
      `Bytes were lost, or a frame was too long, ${times(overruns)}.`,
      'Look for a device that does not speak Modbus RTU, or lower the baud rate.',
    ],
    [
      echoes,
      'note',
      'echo',
      'The board hears its own replies, and drops them.',
      "Tie the transceiver's /RE to its DE to stop that.",
    ],
  ]);
}

export function checkStatus(status: BlockRecord<'status'>): Finding[] {
  return findings('board', [
    [
      status.damagedBlocks,
      'fault',
      'settingsDamaged',
      `Stored settings were damaged, last those at register ${status.damagedAddress}.`,
      'Run "wiregauge config accept-defaults", then import a configuration.',
    ],
    [
      status.shortages,
      'warning',
      'outOfMemory',
      `A feature or a kind of device was refused ${times(status.shortages)} for lack of memory.`,
      'Switch off a feature that you do not need, and restart the board.',
    ],
    [
      status.unlistedDevices,
      'warning',
      'tooManyDevices',
      'There are more devices than the table holds.',
      'Move some to another board.',
    ],
  ]);
}
