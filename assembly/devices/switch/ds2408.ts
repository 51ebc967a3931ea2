// The DS2408: eight pins with activity latches. It may power up in a test mode, and with any outputs on.
import { AT_ONCE } from '../../channels/channel';
import { endsInCrc16 } from '../../onewire/crc';
import { Select, Transaction } from '../../onewire/transaction';
import * as R from '../../registers/map';
import { CONFIRMATION, finishWrite, SEND_COMPLEMENT, startWrite } from './guarded-write';
import { addPart, Phase, Switch } from './switch';

const LEAVE_TEST_MODE: i32 = SEND_COMPLEMENT + 1;
const CLEAR_RESET_FLAG: i32 = SEND_COMPLEMENT + 2;

const READ_PIO_REGISTERS: i32 = 0xf0;
const WRITE_REGISTER: i32 = 0xcc;
const RESET_ACTIVITY_LATCHES: i32 = 0xc3;
const TEST_MODE: i32 = 0x96;
const TEST_MODE_OFF: i32 = 0x3c;
/** Levels, output latch, activity, two bytes for the conditional search, control, and two of FF. */
const FIRST_REGISTER: i32 = 0x88;
const REGISTER_BYTES: i32 = 8;
const CONTROL_REGISTER: i32 = 0x8d;
const WAS_RESET: i32 = 0x08;
const CONTROL_BITS: i32 = 0x0f;

function start(device: Switch, transaction: Transaction): void {
  const phase = device.phase;
  if (phase == Phase.Write || phase == SEND_COMPLEMENT) return startWrite(device, transaction);
  if (phase == LEAVE_TEST_MODE) {
    transaction.begin(Select.ResetOnly, 0);
    transaction.put(TEST_MODE);
    transaction.putRom(device.rom);
    transaction.put(TEST_MODE_OFF);
    return transaction.run(0);
  }
  if (phase == Phase.ClearLatches) {
    // A pulse that comes between the read and this is lost, so it takes the shortest way.
    transaction.begin(Select.Resume, device.rom);
    transaction.put(RESET_ACTIVITY_LATCHES);
    return transaction.run(1);
  }
  const reads = phase == Phase.Read;
  transaction.command(device.rom, reads ? READ_PIO_REGISTERS : WRITE_REGISTER);
  transaction.put(reads ? FIRST_REGISTER : CONTROL_REGISTER);
  transaction.put(0);
  if (!reads) transaction.put(0);
  transaction.run(reads ? REGISTER_BYTES + 2 : 0);
}

/** `device.flag` is set from a reset until a read shows the part set up. */
function takeRegisters(device: Switch, registers: usize): void {
  if (!endsInCrc16(registers - 3, 3 + REGISTER_BYTES + 2)) return device.reject(load<u8>(registers, REGISTER_BYTES));
  if (device.needsRereading(registers)) return device.goOn(Phase.Read);
  const control: i32 = load<u8>(registers, CONTROL_REGISTER - FIRST_REGISTER);
  const outputs = (<i32>load<u8>(registers, 1)) ^ 0xff;
  device.countPins(8);
  if (control & (device.flag ? CONTROL_BITS : WAS_RESET)) {
    device.noteReset(outputs);
    device.dueUs = AT_ONCE;
    if (device.flag) device.fail(R.QUALITY_SENSOR_RESET);
    device.flag = true;
    device.phase = LEAVE_TEST_MODE;
    return;
  }
  device.flag = false;
  device.takeReading(load<u8>(registers), outputs, load<u8>(registers, 2));
  // A second reset in the middle of the set-up leaves no flag, and only a write that fails shows the test mode.
  if (device.phase == Phase.Write && device.failures) device.phase = LEAVE_TEST_MODE;
}

function finish(device: Switch, transaction: Transaction): void {
  const phase = device.phase;
  if (phase == Phase.Read) takeRegisters(device, transaction.reply);
  else if (phase == LEAVE_TEST_MODE) device.goOn(Phase.Write);
  else if (phase == CLEAR_RESET_FLAG) device.goOn(Phase.Read);
  else if (phase != Phase.ClearLatches) finishWrite(device, transaction, device.flag ? CLEAR_RESET_FLAG : Phase.Read);
  else if (load<u8>(transaction.reply) == CONFIRMATION) device.rest();
  else device.reject(load<u8>(transaction.reply));
}

export const ds2408: i32 = addPart(start, finish);
