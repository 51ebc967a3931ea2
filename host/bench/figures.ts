// Every figure that the benchmark gives, with its budget. tests/bench holds the build to these.

export interface Figure {
  title: string;
  unit: string;
  decimals: number;
  /** The most that it may be. A figure without one explains another. */
  budget?: number;
  /** Never measured by this benchmark. */
  comparison?: string;
}

const ms = { unit: 'ms', decimals: 1 };
const seconds = { unit: 's', decimals: 1 };
const lineMs = { unit: 'ms', decimals: 3 };
const instructions = { unit: 'instructions', decimals: 0 };
const kib = { unit: 'KiB', decimals: 1 };
const share = { unit: '%', decimals: 0, budget: 50 };

const CHARACTER_MS = 11 / 19.2;
/** What the Modbus specification puts in place of 3.5 characters above 19200 baud. */
const FIXED_SILENCE_MS = 1.75;

export const FIGURES = {
  refresh20: {
    ...ms,
    title: 'Refresh of each of 20 powered 12-bit sensors (750 ms parts) on one bus',
    budget: 790,
    comparison: 'Floor 766; DallasTemperature 993; OneWireNg 1,102; ESPHome about 970',
  },
  refresh20Measured: {
    ...ms,
    title: 'The same with 600 ms parts, conversion time measured, 20 % added',
    budget: 745,
    comparison: 'DallasTemperature 844',
  },
  refresh120: {
    ...ms,
    title: 'Refresh of each of 120 sensors on 4 buses',
    budget: 800,
    comparison: 'Wiren Board WB-M1W2: 40 sensors, every 2 s by default',
  },
  refreshCharged: {
    ...ms,
    title: "The same at full load, with the code's time charged to one 240 MHz core",
    budget: 790,
  },
  coreCharged: { title: 'Share of that core', unit: '%', decimals: 1 },
  refreshGpio40: { ...ms, title: 'Refresh of each of 40 sensors on a C6, half of them on the GPIO driver, charged' },
  refreshGpio120: { ...ms, title: 'The same with 120 sensors' },
  refresh20Parasite: { ...ms, title: 'Refresh of each of 20 parasite sensors', budget: 1050, comparison: 'Floor 957' },
  searchUnknown: {
    ...ms,
    title: 'Search of an unknown bus, for each device',
    budget: 25,
    comparison: "Floor 13.2; bit-banged libraries 14–15; Espressif's RMT driver about 98",
  },
  searchConfirmed: { ...ms, title: 'The same with the pass that confirms a new id before it takes a channel' },
  searchKnown: { ...ms, title: 'Search for an id that is known', budget: 25 },
  lossOneBus: { ...seconds, title: 'A loss shows, with 120 sensors on one bus', budget: 5 },
  returnOneBus: { ...seconds, title: 'A sensor that returns to that bus is read', budget: 15 },
  replyDelay: {
    ...lineMs,
    title: 'End of request to start of reply at 19200 baud (3.5 characters: 2.005 ms)',
    budget: 4.5 * CHARACTER_MS,
  },
  replyDelayFast: {
    ...lineMs,
    title: "The same at 115200 baud (the specification's fixed 1.750 ms)",
    budget: FIXED_SILENCE_MS + 1,
  },
  read120: { ...instructions, title: 'A read of 120 registers', budget: 15_000 },
  fullLoad: {
    title: 'Instructions a second at full load',
    unit: 'million',
    decimals: 2,
    budget: 12,
    comparison: 'A tenth of a 160 MHz core at one a cycle',
  },
  fullLoadNoTailCalls: { title: 'The same without tail calls, as on Xtensa', unit: 'million', decimals: 2, budget: 25 },
  everything: {
    title: 'Full load with every other feature on as well',
    unit: 'million',
    decimals: 2,
  },
  longestCall: {
    ...instructions,
    title: 'Longest call into the logic, outside start-up, settings writes and compiling',
    budget: 150_000,
  },
  longestCompile: { ...instructions, title: "Longest compiling of a feature's code, at its first use after start-up" },
  meanWaveform: { ...instructions, title: 'Mean call for a finished waveform' },
  waveforms: { title: 'Waveforms a second at full load', unit: '', decimals: 0 },
  growth: { title: 'Cost of 120 sensors against that of 12 (linear: 10)', unit: 'times', decimals: 1, budget: 10 },
  firstSensors: { ...instructions, title: 'Cost a second of each sensor from the 13th to the 60th' },
  lastSensors: { ...instructions, title: 'The same from the 61st to the 120th' },
  heapBase: { ...kib, title: '32-bit heap and statics at their peak, with 120 thermometers and 4 tanks', budget: 160 },
  heap: {
    ...kib,
    title: 'The same with every feature on',
    budget: 215,
    comparison: 'An ESP32 has 178 + 111 KiB',
  },
  largestBlock: { ...kib, title: 'Largest block', budget: 65 },
  logicSize: { ...kib, title: 'Size of the logic', budget: 80 },
  stackNoTailCalls: { ...share, title: "Logic's native stack without tail calls, of its task's" },
  stackTailCalls: { ...share, title: 'The same with tail calls' },
  lineStack: { ...share, title: "Modbus's native stack without tail calls, of its task's" },
} as const satisfies Record<string, Figure>;

export type FigureId = keyof typeof FIGURES;
export type Measurements = Partial<Record<FigureId, number>>;
