// A Modbus write is staged, checked, stored and only then published, so that it applies whole or not at all.
import { runAnalogCommands } from './analog/probe';
import { pokeBuses } from './bus/scheduler';
import { acknowledgeEvents } from './bus/events';
import { acceptTunnelLock, acceptTunnelRequest } from './bus/tunnel';
import { applyBindings, checkBindings, forgetReleases } from './channels/binding';
import { applyBusSettings, applyChannelSettings, checkChannelSettings } from './channels/configure';
import { runCommand } from './commands';
import { checkIoSettings, claimPins } from './io';
import { checkTankSettings, runTankCommands, updateTanks } from './level/tank';
import { runPwmCommand, startOutputs, writeDuties } from './pwm/outputs';
import { Exception } from './registers/exception';
import { wordPointer } from './registers/image';
import * as R from './registers/map';
import { Block, blockAt } from './registers/table';
import { beginChange, commitChange, hasChanged, undoChange } from './settings';
import { teachState } from './sweep/states';
import { planSweep } from './sweep/sweep';

export const WRITE_BUFFER: usize = memory.data(256, 8);

/** The rules that span fields. A command also does its work here, as that may fail. */
function accept(block: Block, address: i32, count: i32): Exception {
  switch (<i32>block.address) {
    case R.BINDING:
    case R.MONITOR_BINDING:
      return checkBindings(block, address, count);
    case R.CHANNEL_SETTING:
      return checkChannelSettings(block, address, count);
    case R.TANK_SETTING:
      return checkTankSettings();
    case R.TANK_COMMAND:
      return runTankCommands();
    case R.ANALOG_SETTING:
    case R.SWEEP_SETTING:
    case R.PWM_SETTING:
      return checkIoSettings();
    case R.ANALOG_COMMAND:
      return runAnalogCommands();
    case R.SWEEP_COMMAND:
      return teachState();
    case R.PWM_DUTY:
      writeDuties(address, count);
      break;
    case R.PWM_COMMAND:
      runPwmCommand();
      break;
    case R.COMMAND:
      return runCommand();
    case R.EVENT_ACKNOWLEDGE:
      return acknowledgeEvents();
    case R.TUNNEL_LOCK:
      return acceptTunnelLock();
    case R.TUNNEL_REQUEST:
      return acceptTunnelRequest(block, address, count);
  }
  return Exception.None;
}

/** Acts on settings once they are stored. */
function apply(block: Block): void {
  switch (<i32>block.address) {
    case R.BINDING:
    case R.MONITOR_BINDING:
      applyBindings();
      break;
    case R.CHANNEL_SETTING:
      applyChannelSettings(block);
      break;
    case R.BUS_SETTING:
      applyBusSettings(block);
      break;
    case R.GENERAL:
      if (hasChanged(block, R.GENERAL_AUTO_BIND, 1)) forgetReleases();
      break;
    case R.TANK_SETTING:
    case R.TANK_COMMAND:
      updateTanks();
      break;
    case R.ANALOG_SETTING:
    case R.ANALOG_COMMAND:
      claimPins();
      break;
    case R.SWEEP_SETTING:
      claimPins();
      planSweep();
      break;
    case R.PWM_SETTING:
      claimPins();
      startOutputs();
      break;
  }
}

function check(block: Block, address: i32, count: i32): Exception {
  // A PLC may write a whole record back, gaps included.
  for (let at = address; at < address + count; at++) {
    if (hasChanged(block, at, 1) && block.fieldAt(at) == null) return Exception.IllegalAddress;
  }
  return block.allows(address, count) ? accept(block, address, count) : Exception.IllegalValue;
}

export function handleWrite(address: i32, count: i32): Exception {
  const block = blockAt(address);
  if (block.access == R.ACCESS_READ) return Exception.IllegalAddress;
  if (block.damaged) return Exception.DeviceFailure;
  beginChange(block);
  memory.copy(wordPointer(address), WRITE_BUFFER, (<usize>count) << 1);
  // PLCs write cyclically.
  if (block.access == R.ACCESS_SETTING && !hasChanged(block, address, count) && !block.unsaved) {
    return Exception.None;
  }
  const refusal = check(block, address, count);
  if (refusal != Exception.None) {
    undoChange(block);
    return refusal;
  }
  if (!commitChange(block)) return Exception.DeviceFailure;
  apply(block);
  pokeBuses();
  return Exception.None;
}
