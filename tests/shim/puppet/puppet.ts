// AssemblyScript. A logic with no job but to do what a test writes to its order registers, however wrong.
import * as shim from '../../../assembly/shim';

const STORED = 100; // 200 words that keep what is written, and are saved; 110-113 are two 32-bit values
const STORED_WORDS = 200;
const STORED_KEY = 0x10000 | STORED;
const REPORT = 1000; // Load result, a count of wakes, the order's result, lows seen, then what the order left at SCRATCH
const ORDER = 2000; // Its code, then six 32-bit arguments
const REFUSED_WORD = 0xbad;

// Beyond the module's own data.
const STORED_AT: usize = 0x4000;
const WRITE_AT: usize = 0x5000;
const REPORT_AT: usize = 0x6000 - 8;
const SLOTS_AT: usize = 0x7000;

let publishing = true;
let hasty = false;

export function interfaceVersion(): i32 {
  return 1;
}

export function logicVersion(): i32 {
  return 0x010203;
}

export function writeBuffer(): usize {
  return WRITE_AT;
}

export function start(nowUs: i64): void {
  shim.declareRegisters(STORED, STORED_WORDS);
  shim.declareRegisters(REPORT, 20);
  shim.declareRegisters(ORDER, 13);
  shim.declareWide(110);
  shim.declareWide(112);
  shim.declareInputs(8, 40, STORED);
  store<i16>(REPORT_AT, shim.settingsLoad(STORED_KEY, STORED_AT, 2 * STORED_WORDS));
  shim.publish(STORED, STORED_AT, STORED_WORDS);
  wake(nowUs);
}

export function wake(nowUs: i64): void {
  store<u16>(REPORT_AT + 2, load<u16>(REPORT_AT + 2) + 1);
  if (publishing) shim.publish(REPORT, REPORT_AT, 20);
  shim.wakeAt(hasty ? 0 : nowUs + 100_000);
}

export function waveDone(_bus: i32, lows: i32, _nowUs: i64): void {
  store<i16>(REPORT_AT + 6, lows);
  shim.publish(REPORT, REPORT_AT, 20);
}

function argument(index: i32): i32 {
  return rotl(load<i32>(WRITE_AT + 2 + 4 * index), 16);
}

function recurse(depth: i32): i32 {
  return depth == -1 ? 0 : recurse(depth + 1) ^ recurse(depth + 2);
}

function callImport(code: i32, a: i32, b: i32, c: i32): i32 {
  if (code == 20) shim.declareRegisters(a, b);
  if (code == 21) shim.declareWide(a);
  if (code == 22) shim.declareInputs(a, b, c);
  if (code == 23) shim.publish(a, b, c);
  if (code == 60) return shim.blockLoad(a, b);
  if (code == 61) return i32(shim.blockSave(a, b, c, argument(3)));
  if (code == 62) shim.declareMarks(a, b);
  if (code == 63) shim.shareRegisters(a, b);
  if (code == 24) return shim.settingsLoad(a, b, c);
  if (code == 25) return i32(shim.settingsSave(a, b, c));
  if (code == 26) return shim.busCaptureLimit(a);
  if (code == 27) return shim.busFeatures(a);
  if (code == 28) shim.busPlay(a, b, c, argument(3), argument(4), argument(5) != 0);
  if (code == 29) shim.busControl(a, b != 0);
  if (code == 30) return i32(shim.counterRead(a, b));
  if (code == 31) return i32(shim.ioCheck(a));
  if (code == 32) shim.ioClaim(a);
  if (code == 33) shim.analogExcite(a);
  if (code == 34) return shim.analogRead(a);
  if (code == 35) shim.i2cStart(a, b, c);
  if (code == 36) shim.sweepStart(a, b, c, argument(3));
  if (code == 70) shim.sweepSelect(a);
  if (code == 37) return shim.sweepResult();
  if (code == 38) return shim.pwmSet(a, b, c, argument(3));
  if (code == 39) return shim.pwmFrequency(a);
  return 0;
}

function obey(code: i32): i32 {
  if (code == 1) unreachable();
  if (code == 2) while (true);
  if (code == 3) while (true) shim.publish(REPORT, REPORT_AT, 20);
  if (code == 4) return recurse(0);
  if (code == 5) publishing = false;
  if (code == 6) hasty = true;
  if (code == 7) return memory.grow(argument(0));
  if (code == 8) for (let i = 0; i < 256; i++) store<i32>(SLOTS_AT + 4 * i, argument(0) | (argument(1) << 16));
  if (code == 9) for (let i = 0; ; i++) shim.settingsSave(0x10000 | REPORT, SLOTS_AT, i & 1);
  return callImport(code, argument(0), argument(1), argument(2));
}

export function write(address: i32, count: i32, _nowUs: i64): i32 {
  if (address == ORDER) {
    const code = i32(load<u16>(WRITE_AT));
    if (code == 10) return argument(0);
    store<i16>(REPORT_AT + 4, obey(code));
    shim.publish(REPORT, REPORT_AT, 20);
    return 0;
  }
  if (address >= REPORT) return 2;
  for (let i = 0; i < count; i++) if (load<u16>(WRITE_AT + 2 * i) == REFUSED_WORD) return 3;
  const copy = STORED_AT + 2 * STORED_WORDS;
  memory.copy(copy, STORED_AT, 2 * STORED_WORDS);
  memory.copy(copy + 2 * (address - STORED), WRITE_AT, 2 * count);
  if (!shim.settingsSave(STORED_KEY, copy, 2 * STORED_WORDS)) return 4;
  memory.copy(STORED_AT, copy, 2 * STORED_WORDS);
  shim.publish(STORED, STORED_AT, STORED_WORDS);
  return 0;
}
