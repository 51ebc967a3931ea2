// The shim's checks of what masters send.
import { mutant } from './mutant.js';
import * as plants from './plants.js';

export const SHIM_MUTANTS = [
  mutant(
    'the holding of commands',
    'host/shim/supervisor/supervisor.c',
    ['wg_held_drop_repeats(&write);', ''],
    ['heldCommand'],
    'held command',
  ),
  mutant(
    'the holding of a restart',
    'host/shim/supervisor/supervisor.c',
    ['wg_held_start();', ''],
    ['heldRestart'],
    'held command',
  ),
  mutant(
    'the rearming of commands',
    'host/shim/supervisor/held.c',
    ['REARM_US 10000000', 'REARM_US 1000000000'],
    ['heldRestart'],
    'ignored command',
  ),
  mutant(
    'the gathering of long values',
    'host/shim/supervisor/long_values.c',
    ['if (!wg_image_has(address, count)) return', 'return'],
    ['nudgeFullPoint'],
    'no level',
  ),
  mutant(
    'the stepping over a stray byte',
    'host/shim/modbus/salvage.c',
    ['frame_bytes == 0 && after_stray', 'frame_bytes == 0'],
    ['strayByte'],
    'no reply',
  ),
  mutant(
    'the dropping of a last stray byte',
    'host/shim/modbus/salvage.c',
    ['= is_frame_and_stray(rest, left);', '= false;'],
    ['strayByte'],
    'no reply',
  ),
  mutant(
    "the stepping over another's frame",
    'host/shim/modbus/salvage.c',
    ['= wg_leading_frame(rest, left, neighbours);', '= 0;'],
    ['noSilence'],
    'no reply',
  ),
  mutant(
    'the limit of one stray byte',
    'host/shim/modbus/salvage.c',
    ['if (frame_bytes == 0 && after_stray) break;', ''],
    ['requestInsideAnothersFrame'],
    'reply to no request',
  ),
  mutant(
    'the need of a known length after a stray byte',
    'host/shim/modbus/salvage.c',
    ['after_stray && !wg_has_known_lengths(rest[1])', 'false'],
    plants.CUT_FRAME_WITH_A_FALSE_CRC,
    'reply to no request',
  ),
  mutant(
    'the refusal of bad characters',
    'host/shim/modbus/framer.c',
    ['is_unspoilt(framer, found) ? found', 'true ? found'],
    ['spoiltRequest'],
    'reply to no request',
  ),
  mutant(
    'the reading across gaps',
    'host/shim/image/image.c',
    ['if (address++ == first) return', 'return'],
    ['joinedRead'],
    'wrong reply',
  ),
];
