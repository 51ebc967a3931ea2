// The run whose instructions, heap and stack are measured: everything that the board does, all at once.
import { BUSES, CHANNELS, TANKS } from '../registers/index.js';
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

const FEATURES: Feature[] = [tanks];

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
