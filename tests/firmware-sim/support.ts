import { wholeFirmware } from '../../host/firmware-sim/index.js';
import { withCrc } from '../../host/virtual/index.js';
import { blocks, boot, Quality, sensors } from '../logic/rig.js';

/** What a scenario runs on. `chip` gives the option of `VirtualBoard.create`. */
export const VIRTUAL_BOARD = { name: 'the virtual board', chip: () => undefined };
export const WHOLE_FIRMWARE = { name: 'the whole firmware', chip: wholeFirmware };

/** `firmware` has the options of `wholeFirmware`, which mean nothing to the virtual board. */
export const starter =
  (kind) =>
  (plant, seconds = 3, { firmware = undefined, ...options } = {}) =>
    boot(plant, seconds, { ...options, chip: kind.chip(firmware) });

/** The whole firmware, and its chip since it last got power. */
export async function startFirmware(plant, seconds = 3, { firmware = undefined, ...options } = {}) {
  let chip;
  const spy = async (profile) => {
    const make = await wholeFirmware(firmware)(profile);
    return (setup) => (chip = make(setup));
  };
  return { rig: await boot(plant, seconds, { ...options, chip: spy }), chip: () => chip };
}

export const frame = (hex) => withCrc([...Buffer.from(hex.replaceAll(' ', ''), 'hex')]);

export const busesOf = (count, each, keys = {}) =>
  Array.from({ length: count }, (_, bus) => ({ rise_us: 3, devices: sensors(each, keys, bus * each) }));

/** The sensors that do not read good and right. */
export const wrongIn = (rig, buses) =>
  buses
    .flatMap(({ devices }) => devices)
    .filter(({ rom, celsius }) => rig.quality(rom) !== Quality.good || rig.celsius(rom) !== celsius);

/** Stores pins in one write, and has the buses take them. */
export function movePins(rig, changes) {
  const { pins, boardCommand } = blocks;
  const words = rig.board.peek(pins.address, pins.stride);
  for (const [name, value] of Object.entries(changes)) words[pins.fields[name].offset] = value & 0xffff;
  rig.board.writeRegisters(pins.address, words);
  for (const code of ['none', 'applyBusPins']) rig.set('boardCommand.code', boardCommand.fields.code.values[code]);
}

/** For the plant's default probe. */
export function calibrateTank(rig, tank) {
  rig.set('tankSetting.dryFrequency', 1_000_000, tank);
  rig.set('tankSetting.fullFrequency', 200_000, tank);
}

/** Gives the function that types a line and returns what the console has printed within a while. */
export function consoleOf(board) {
  let text = '';
  board.onConsole = (more) => (text += more);
  return (line, seconds = 0.3) => {
    text = '';
    board.type(line);
    board.advance(seconds);
    return text.replaceAll('\r\n', '\n');
  };
}

export const SLOWEST_FLASH = { pageProgram: [3000, 3000, 3000], sectorErase: [400_000, 400_000, 400_000] };
