import { describeChannels } from '../channel.js';
import { orNoneIfLacking } from '../errors.js';
import { readTanks } from '../readings.js';
import type { Registers } from '../registers.js';
import { checkBluetooth } from './bluetooth.js';
import { checkBoard, checkLine, checkStatus } from './board.js';
import { checkDevices } from './devices.js';
import { findings, type Finding, type Severity } from './finding.js';
import { checkIo } from './io.js';
import { checkOutputPins, checkRules } from './rules.js';
import { checkSaves } from './saves.js';
import { checkSensor } from './sensors.js';
import { checkSettings, checkUnbound } from './set-up.js';
import { checkUpdate } from './update.js';
import { checkUserMap } from './user-map.js';
import { checkBus, checkTank } from './wires.js';

export type { Finding, Severity };

const ORDER: Severity[] = ['fault', 'warning', 'note'];

/** A check that reads what it needs by itself. A new feature adds its file's here. */
type Check = (board: Registers) => Promise<Finding[]>;

/** These need the logic to run. One whose registers the board's firmware lacks finds nothing. */
const LOGIC_CHECKS: Check[] = [checkMeasurements, checkRules, checkUnbound, checkSettings];

async function checkMeasurements(board: Registers): Promise<Finding[]> {
  const buses = await board.readAll('bus');
  const busSettings = await board.readAll('busSetting');
  const channels = await describeChannels(board);
  const tankSettings = await board.readAll('tankSetting');
  const tanks = await readTanks(board);
  const io = await checkIo(board);
  const nothing =
    !io.inUse && channels.length === 0 && buses.every(({ devices }) => devices === 0) && tanks.every(({ hz }) => !hz);
  return [
    ...checkStatus(await board.read('status')),
    ...buses.flatMap((bus, i) => checkBus(i + 1, bus, channels.filter(({ detail }) => detail.bus === i + 1).length)),
    ...channels.flatMap((info) =>
      checkSensor(info, buses[info.detail.bus - 1]?.state, busSettings[info.detail.bus - 1]),
    ),
    ...tanks.flatMap((reading, i) => checkTank(reading, tankSettings[i])),
    ...io.found,
    ...(await checkDevices(board)),
    ...findings('board', [
      [
        nothing,
        'warning',
        'nothingConnected',
        'No sensor and no tank answers.',
        'Compare the wiring with "wiregauge config get pins".',
      ],
    ]),
  ];
}

/** Turns the board's states and counters into advice, the gravest first. It changes nothing. */
export async function diagnose(board: Registers): Promise<Finding[]> {
  const state = await board.read('board');
  const measurements: Finding[] = [];
  for (const check of state.logicState === 'running' ? LOGIC_CHECKS : [])
    measurements.push(...(await check(board).catch(orNoneIfLacking)));
  const update = await board.read('update');
  const uploaded = update.source === 'uploaded' || update.outcome === 'failed';
  const all = [
    ...checkBoard(state, uploaded),
    ...checkSaves(state),
    ...checkOutputPins(state),
    ...checkUpdate(update),
    ...checkLine(state),
    ...(await checkUserMap(board).catch(orNoneIfLacking)),
    ...(await checkBluetooth(board).catch(orNoneIfLacking)),
    ...measurements,
  ];
  return all.sort((a, b) => ORDER.indexOf(a.severity) - ORDER.indexOf(b.severity));
}
