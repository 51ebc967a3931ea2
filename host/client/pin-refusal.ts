// Why the board refused a pin, in words.
import { blocks, fieldAddress, type Block } from '../registers/index.js';
import { isPin, type AnyRecord, type BlockName } from './fields.js';
import type { Registers } from './registers.js';

const PIN_REFUSALS: Record<string, string> = {
  unusable: 'the chip lacks that pin, or keeps it for flash, USB, the console or booting',
  inputOnly: 'that pin is only an input',
  usedTwice: 'that pin is used twice',
  required: 'it needs a pin',
  noRmtChannel: 'the chip has no RMT channel left',
  noUart: 'the chip has no UART free: the console, RS-485 and any other bus on one have them all',
  outOfRange: 'the value is out of range',
  noAdc: 'that pin has no ADC',
  noCounter: 'the chip has no pulse counter',
};

interface PinSetting {
  /** As in `pins.bus1Data`. */
  readonly setting: string;
  readonly address: number;
  readonly gpio: unknown;
}

/** Every pin of the board, as it would be after some changes to one block. */
async function readPins(board: Registers, changed: string, changes: object): Promise<PinSetting[]> {
  const pins: PinSetting[] = [];
  for (const [name, block] of Object.entries<Block>(blocks)) {
    const fields = Object.entries(block.fields).filter(([, field]) => isPin(field));
    if (fields.length === 0 || block.access !== 'setting' || block.count > 1) continue;
    const stored = (await board.read(name as BlockName).catch(() => ({}))) as AnyRecord;
    for (const [key, field] of fields) {
      const gpio = (name === changed ? (changes as AnyRecord)[key] : undefined) ?? stored[key];
      pins.push({ setting: `${name}.${key}`, address: fieldAddress(block, field), gpio });
    }
  }
  return pins;
}

/** After a refused write of `changes` to a block: the pin's setting, if a pin was at fault, and the reason. */
export async function explainPinRefusal(
  board: Registers,
  changed: string,
  changes: object,
): Promise<{ setting?: string; why?: string }> {
  const { pinRefusal, pinRefusalAddress } = await board.read('board');
  const pins = await readPins(board, changed, changes);
  const refused = pins.find(({ address }) => address === pinRefusalAddress);
  const why = PIN_REFUSALS[pinRefusal];
  if (refused) {
    const holders = pins.filter(({ gpio }) => gpio === refused.gpio).map(({ setting }) => setting);
    if (pinRefusal !== 'usedTwice') return { setting: refused.setting, why };
    const cause =
      holders.length > 1 ? `${holders.join(' and ')} are each` : 'until the next restart, the earlier pins still hold';
    return { setting: refused.setting, why: `${why}: ${cause} GPIO ${String(refused.gpio)}` };
  }
  const { fields, address }: Block = blocks.pins;
  const key = Object.keys(fields).find((name) => address + fields[name].offset === pinRefusalAddress);
  return { setting: key && `pins.${key}`, why };
}
