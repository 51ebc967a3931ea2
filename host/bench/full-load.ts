// The run whose instructions, heap and stack are measured: everything that the board does, all at once.
import { ANALOG_INPUTS, BUSES, CHANNELS, PWM_OUTPUTS, SWEEP_STATES, TANKS } from '../registers/index.js';
import { Rig } from './rig.js';
import { Recorder } from './tape.js';

/** It has the shortest capture, so the most waveforms, and RMT channels and counters for everything. */
export const LOAD_BOARD = 'esp32-s3';
/** Two whole rounds of the hot-plug search. */
export const STEADY_SECONDS = 6;
/** Ten reads of 120 registers a second do not fit a slower line of those in common use. */
export const LOAD_BAUD = 115_200;

/** Something that is switched on besides the thermometers. To put a new feature under load, add it to `FEATURES`. */
interface Feature {
  /** Keys for the plant. */
  plant: object;
  /** May restart the board. */
  enable(rig: Rig): Promise<void>;
  /** Throws unless the feature is at work. */
  check(rig: Rig): Promise<void>;
}

const tanks: Feature = {
  plant: { tanks: Array.from({ length: TANKS }, () => ({ percent: 20, dry_hz: 100_000, full_hz: 20_000 })) },
  async enable({ board, client }) {
    for (let tank = 0; tank < TANKS; tank++) {
      const calibration = { dryFrequency: 100_000, fullFrequency: 20_000, temperatureChannel: tank + 1 };
      await client.write('tankSetting', tank, {
        ...calibration,
        shape: 'lyingCylinder',
        fullHeight: 1500,
        capacity: 3000,
      });
      board.apply({ tank: tank + 1, percent: 90, over: 100 });
    }
  },
  async check({ client }) {
    const idle = (await client.readAll('tank')).findIndex(({ quality }) => quality !== 'good');
    if (idle >= 0) throw new Error(`Tank ${idle + 1} does not read good under load.`);
  },
};

/** Two probes on the chip's ADC and two on an ADS1115, all compensated. */
const analog: Feature = {
  plant: { analog: Array.from({ length: ANALOG_INPUTS }, () => ({ millivolts: 1000, noise_mv: 5 })), ads1115: {} },
  async enable({ client }) {
    const scale = { zeroMillivolts: 500, fullMillivolts: 1500, temperatureChannel: 9, temperatureCoefficient: 1 };
    for (const [index, source] of (['chip', 'chip', 'a2', 'a3'] as const).entries()) {
      await client.analog(index + 1).configure({ enabled: 'on', source, ...scale });
    }
  },
  async check({ client }) {
    const idle = (await client.readAll('analog')).findIndex(({ quality }) => quality !== 'good');
    if (idle >= 0) throw new Error(`Analog input ${idle + 1} does not read good under load.`);
  },
};

const sweep: Feature = {
  plant: { sweep: { resonance_hz: 250_000 } },
  async enable({ client }) {
    await client.sweep.configure({ enabled: 'on' });
    for (let state = 0; state < SWEEP_STATES; state++) {
      await client.write('sweepState', state, { peakFrequency: 100_000 + 20_000 * state, peakHeight: 2000 });
    }
  },
  async check({ client }) {
    if (!(await client.sweep.read()).nearest) throw new Error('The sweep finds no state under load.');
  },
};

const pwm: Feature = {
  plant: {},
  async enable({ client }) {
    for (let output = 1; output <= PWM_OUTPUTS; output++) {
      await client.pwm(output).configure({ enabled: 'on', silenceLimit: 0 });
      await client.pwm(output).setDuty(50);
    }
  },
  async check({ client }) {
    if ((await client.readAll('pwm')).some(({ state }) => state !== 'running'))
      throw new Error('PWM stops under load.');
  },
};

const FEATURES: Feature[] = [tanks, analog, sweep, pwm];

export interface LoadOptions {
  sensors?: number;
  logic?: Uint8Array;
}

/** Leaves a tape with the phases `start`, `steady` and `read`, which is one read of 120 registers. */
export async function recordLoad({ sensors = CHANNELS, logic }: LoadOptions = {}): Promise<{
  rig: Rig;
  recorder: Recorder;
}> {
  const recorder = new Recorder();
  const plant = Object.assign({}, ...FEATURES.map((feature) => feature.plant)) as object;
  const { instantiate } = recorder;
  const rig = await Rig.create({
    board: LOAD_BOARD,
    buses: BUSES,
    sensorsOnEach: sensors / BUSES,
    plant,
    logic,
    instantiate,
  });
  await rig.client.setLine({ baud: LOAD_BAUD });
  for (const feature of FEATURES) await feature.enable(rig);
  await rig.settle();
  rig.poll(2);
  recorder.endPhase('start');
  rig.poll(STEADY_SECONDS);
  recorder.endPhase('steady');
  rig.poll(0.1);
  recorder.endPhase('read');
  for (const feature of FEATURES) await feature.check(rig);
  rig.checkConduct();
  return { rig, recorder };
}

/** Adds the phase `upsets`: faults and commands, since the longest call is not one of the steady state's. */
export async function recordUpsets(rig: Rig, recorder: Recorder): Promise<void> {
  const { board, client, sensors } = rig;
  const during = (seconds: number, ...events: object[]): void => {
    for (const event of events) board.apply(event);
    rig.poll(seconds, () => {});
  };
  const device = sensors[0].rom;
  await client.channel(1).readScratchpad();
  await client.bus(1).alarmSearch();
  await client.bus(2).convertAll();
  during(2, { bus: 4, shorted: true }, { bus: 3, bit_error_rate: 0.002 }, { device, connected: false });
  during(4, { bus: 4, shorted: false }, { bus: 3, bit_error_rate: 0 });
  during(1, { device, connected: true }, { device: sensors[1].rom, power_glitch: true });
  await rig.settle();
  await client.clearCounters();
  recorder.endPhase('upsets');
  rig.checkConduct();
}
