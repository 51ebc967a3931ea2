// An output follows its duty register while the master keeps it alive, and is otherwise at its safe duty.
import { publishWords, stageWide, stageWord, wide, word } from '../registers/image';
import * as R from '../registers/map';
import { pwmFrequency, pwmSet, pwmSynchronise, requestCount } from '../shim';

/** For each output, an i32 of ticks since the master was last heard. */
const SILENT_TICKS: usize = memory.data(R.PWM_COUNT * 4, 4);
let requestsSeen: i32 = 0;

function drive(output: i32, running: bool): void {
  // The settings have the same stride.
  const record = output * R.PWM_STRIDE;
  const safeDuty = word(R.PWM_SETTING_SAFE_DUTY + record);
  const wanted = running ? word(R.PWM_DUTY_VALUE + output) : safeDuty;
  const made = pwmSet(output, wide(R.PWM_SETTING_FREQUENCY + record), wanted, safeDuty);
  const state = made < 0 ? R.PWM_STATE_FAULT : running ? R.PWM_STATE_RUNNING : R.PWM_STATE_SAFE;
  stageWord(R.PWM_STATE + record, word(R.PWM_SETTING_ENABLED + record) ? state : R.PWM_STATE_OFF);
  stageWord(R.PWM_ACTUAL_DUTY + record, max(made, 0));
  stageWide(R.PWM_ACTUAL_FREQUENCY + record, pwmFrequency(output));
  publishWords(R.PWM, R.PWM_LENGTH);
}

/** Counts silence, and brings the outputs up to date with it and with their settings. */
export function tickOutputs(elapsedTicks: i32): void {
  const requests = requestCount();
  for (let output = 0; output < R.PWM_COUNT; output++) {
    const record = output * R.PWM_STRIDE;
    const heard = requests != requestsSeen && word(R.PWM_SETTING_KEPT_ALIVE_BY + record);
    const silentTicks = heard ? 0 : min(load<i32>(output << 2, SILENT_TICKS) + elapsedTicks, 0x10000);
    store<i32>(output << 2, silentTicks, SILENT_TICKS);
    const limit = word(R.PWM_SETTING_SILENCE_LIMIT + record);
    drive(output, word(R.PWM_STATE + record) == R.PWM_STATE_RUNNING && (!limit || silentTicks <= limit));
  }
  requestsSeen = requests;
}

/** At the start, and after a change of their settings. */
export function startOutputs(): void {
  tickOutputs(0);
  pwmSynchronise();
}

export function writeDuties(address: i32, count: i32): void {
  for (let output = address - R.PWM_DUTY; count > 0; count--, output++) {
    store<i32>(output << 2, 0, SILENT_TICKS);
    drive(output, true);
  }
}

export function runPwmCommand(): void {
  if (word(R.PWM_COMMAND_SYNCHRONISE)) pwmSynchronise();
  stageWord(R.PWM_COMMAND_SYNCHRONISE, 0);
}
