// The one register table: the source of the logic's constants, the shim's, the client and the docs.
import { analogBlocks } from './analog.js';
import { bluetoothBlocks } from './bluetooth.js';
import { busBlocks } from './buses.js';
import { channelBlocks } from './channels.js';
import { CHANNELS } from './common.js';
import { controlBlocks } from './control.js';
import { deviceBlocks } from './devices.js';
import { extremeBlocks } from './extremes.js';
import { identityBlocks } from './identity.js';
import { ioPinBlocks } from './io-pins.js';
import { measuredFieldsOf } from './measurements.js';
import { outputBlocks } from './outputs.js';
import { polledBlocks } from './polled.js';
import { pwmBlocks } from './pwm.js';
import { ruleBlocks, RULES } from './rules.js';
import { checkBlocks, fieldAddress, type Block, type InputBlock } from './schema.js';
import { shimBlocks } from './shim.js';
import { sweepBlocks } from './sweep.js';
import { tankBlocks } from './tanks.js';
import { tunnelBlocks } from './tunnel.js';
import { updateBlocks } from './update.js';
import { userMapBlocks } from './user-map.js';

export * from './common.js';
export * from './schema.js';
export { ANALOG_INPUTS } from './analog.js';
export { BLUETOOTH_KEY_BYTES } from './bluetooth.js';
export { Model } from './channels.js';
export { Command } from './control.js';
export { MONITORS } from './devices.js';
export type { MeasuredField } from './measurements.js';
export { OUTPUTS, PIN_OUTPUTS } from './outputs.js';
export { CONVERTERS, COUNTERS, NO_COUNT, SWITCHES } from './polled.js';
export { PWM_OUTPUTS } from './pwm.js';
export { RULES } from './rules.js';
export { Driver } from './shim.js';
export { SWEEP_INPUTS, SWEEP_POINTS, SWEEP_STATES } from './sweep.js';
export { TANK_TABLE_POINTS } from './tanks.js';
export { TUNNEL_KEY, TUNNEL_READ_BYTES, TUNNEL_WRITE_BYTES } from './tunnel.js';
export { NO_ADDRESS, USER_MAP_PLACES } from './user-map.js';

export const blocks = {
  ...shimBlocks,
  ...identityBlocks,
  ...updateBlocks,
  ...tankBlocks,
  ...busBlocks,
  ...channelBlocks,
  ...controlBlocks,
  ...deviceBlocks,
  ...polledBlocks,
  ...tunnelBlocks,
  ...analogBlocks,
  ...sweepBlocks,
  ...pwmBlocks,
  ...ioPinBlocks,
  ...extremeBlocks,
  ...ruleBlocks,
  ...outputBlocks,
  ...userMapBlocks,
  ...bluetoothBlocks,
} as const satisfies Record<string, Block>;

/** How many records of the block that it follows come before this block's first. */
export function recordsBefore({ follows }: Block): number {
  return follows === undefined ? 0 : (blocks as Record<string, Block>)[follows].count;
}

export const measuredFields = measuredFieldsOf(blocks);

const { channelBits: bits, ruleBits } = blocks;
const eachRule = { count: RULES, index: 'r' };

export const inputs = {
  good: { address: 0, count: CHANNELS, register: fieldAddress(bits, bits.fields.good), doc: 'Channel c is good' },
  alarm: { address: 200, count: CHANNELS, register: fieldAddress(bits, bits.fields.alarm), doc: 'It is in alarm' },
  searchHit: {
    address: 400,
    count: CHANNELS,
    register: fieldAddress(bits, bits.fields.searchHit),
    doc: 'It answered the last alarm search',
  },
  ruleOn: { ...eachRule, address: 600, register: fieldAddress(ruleBits, ruleBits.fields.on), doc: 'Rule r is on' },
  ruleLatched: {
    ...eachRule,
    address: 700,
    register: fieldAddress(ruleBits, ruleBits.fields.latched),
    doc: 'It has latched off',
  },
} as const satisfies Record<string, InputBlock>;

checkBlocks(blocks);
