// What is switched on besides the thermometers. To put a new feature under load, add it to a list at the end.
import {
  ANALOG_INPUTS,
  BLUETOOTH_KEY_BYTES,
  PWM_OUTPUTS,
  RULES,
  SWEEP_INPUTS,
  SWEEP_STATES,
  TANKS,
} from '../registers/index.js';
import type { Rig } from './rig.js';

export interface Feature {
  /** Keys for the plant. */
  plant: object;
  /** Devices that it plugs in. */
  devices?: readonly { rom: string }[];
  enable(rig: Rig): Promise<void>;
  /** Whether it is at work. */
  works(rig: Rig): Promise<boolean>;
}

const allGood = (records: { quality: unknown }[]): boolean => records.every(({ quality }) => quality === 'good');

const tanks: Feature = {
  plant: { tanks: Array.from({ length: TANKS }, () => ({ percent: 20, dry_hz: 100_000, full_hz: 20_000 })) },
  async enable({ board, client }) {
    const calibration = { dryFrequency: 100_000, fullFrequency: 20_000 };
    const geometry = { shape: 'lyingCylinder', fullHeight: 1500, capacity: 3000 } as const;
    for (let tank = 0; tank < TANKS; tank++) {
      await client.write('tankSetting', tank, { ...calibration, ...geometry, temperatureChannel: tank + 1 });
      board.apply({ tank: tank + 1, percent: 90, over: 100 });
    }
  },
  works: async ({ client }) => allGood(await client.readAll('tank')),
};

const probes: Feature = {
  plant: { analog: Array.from({ length: ANALOG_INPUTS }, () => ({ millivolts: 1000, noise_mv: 5 })), ads1115: {} },
  async enable({ client }) {
    const scaling = { zeroMillivolts: 500, fullMillivolts: 1500, temperatureCoefficient: 1 };
    for (const [input, source] of (['chip', 'chip', 'a2', 'a3'] as const).entries()) {
      await client.write('analogSetting', input, { enabled: 'on', source, temperatureChannel: input + 1, ...scaling });
    }
  },
  works: async ({ client }) => allGood(await client.readAll('analog')),
};

const sweep: Feature = {
  plant: { sweeps: Array.from({ length: SWEEP_INPUTS }, () => ({ resonance_hz: 250_000 })) },
  async enable({ client }) {
    await client.write('sweepPins', 0, { sense2: 3, sense3: 4, sense4: 5 });
    for (let input = 1; input <= SWEEP_INPUTS; input++) await client.sweepInput(input).configure({ enabled: 'on' });
    for (let state = 0; state < SWEEP_STATES; state++) {
      await client.write('sweepState', state, { peakFrequency: 100_000 + 20_000 * state, peakHeight: 2000 });
    }
  },
  works: async ({ client }) =>
    Boolean((await client.sweep.read()).nearest) && allGood(await client.readAll('extraSweep')),
};

const uart: Feature = {
  plant: {},
  async enable({ client }) {
    await client.setPins({ bus2Driver: 'uart' });
    await client.applyBusPins();
  },
  async works({ client }) {
    const { state, flags } = await client.read('bus', 1);
    return state === 'ok' && flags.includes('uart');
  },
};

const outputs: Feature = {
  plant: {},
  async enable({ client }) {
    for (let output = 1; output <= PWM_OUTPUTS; output++) {
      await client.pwm(output).configure({ enabled: 'on', silenceLimit: 0 });
      await client.pwm(output).setDuty(50);
    }
  },
  works: async ({ client }) => (await client.readAll('pwm')).every(({ state }) => state === 'running'),
};

const COUPLER = '1f-000000000001';
/** One of each kind, which loads all their code. More take no more RAM. */
const POLLED = [
  { rom: COUPLER },
  { rom: '29-000000000001' },
  { rom: '1d-000000000001', coupler: COUPLER },
  { rom: '20-000000000001' },
  { rom: '26-000000000001' },
];
const FINDING_SECONDS = 10;

const devices: Feature = {
  plant: {},
  devices: POLLED,
  async enable({ board, client }) {
    for (const { rom } of POLLED) board.apply({ device: rom, connected: true });
    board.advance(FINDING_SECONDS);
    await client.write('switchOutput', 0, { value: 1 });
  },
  async works({ client }) {
    const records = [];
    for (const kind of ['switch', 'counter', 'converter', 'monitor'] as const) records.push(await client.read(kind));
    return allGood(records);
  },
};

/** Free on the benchmark's board with every other feature on. */
const OUTPUT_PINS = [10, 38, 47, 48];

/** Half of them on a difference, which costs the most. Some stay on, and so count their time. */
const rules: Feature = {
  plant: {},
  async enable({ client }) {
    for (let rule = 1; rule <= RULES; rule++) {
      const source = rule <= TANKS ? `tank${rule}` : `channel${rule - 1 - TANKS}`;
      const subtract = rule > RULES / 2 ? `channel${(rule - TANKS) % (RULES - TANKS)}` : null;
      await client
        .rule(rule)
        .configure({ source, subtract, on: 60, off: 80, offDelaySeconds: 1, longestOnSeconds: 3600 });
    }
    for (const [index, pin] of OUTPUT_PINS.entries())
      await client.output(index + 1).configure({ pin, rule: index + 1 });
  },
  works: async ({ client }) =>
    (await client.readAll('rule')).every(({ state }) => state === 'following') &&
    (await client.readAll('output', 0, OUTPUT_PINS.length)).every(({ state }) => state === 'rule'),
};

const steadiness: Feature = {
  plant: {},
  async enable({ client }) {
    for (let tank = 1; tank <= TANKS; tank++) await client.tank(tank).configure({ dampingSeconds: 2 });
    for (let input = 1; input <= ANALOG_INPUTS; input++) await client.analog(input).setDamping(2);
    await client.channel(0).setCorrection({ gainPercent: 0.001, offsetCelsius: 0 });
    await client.userMap.fill();
  },
  works: async ({ client }) => (await client.readTanks()).every(({ litresPerMinute }) => litresPerMinute !== null),
};

const VISIT_SECONDS = 4;

/** Encrypted, and after a phone has asked for a scratchpad, which loads the rest of its code. */
const bluetooth: Feature = {
  plant: {},
  async enable({ board, client }) {
    await client.bluetooth.setKey('01'.repeat(BLUETOOTH_KEY_BYTES));
    await client.bluetooth.setMode('connectable');
    const phone = board.air.connect();
    phone.subscribe();
    phone.write('scratchpad 0\n');
    board.advance(VISIT_SECONDS);
    phone.close();
  },
  async works({ client }) {
    const { state, advertisements } = await client.bluetooth.status();
    return state === 'on' && advertisements > 0;
  },
};

/** What the smaller heap figure is taken with. */
export const BASE: Record<string, Feature> = { tanks };
/** Those that the budget of instructions a second covers. */
export const FULL_LOAD: Record<string, Feature> = { ...BASE, rules };
/** Those that are off until enabled. The longest call, the heap and the stack are taken with these on too. */
export const EXTRAS: Record<string, Feature> = { steadiness, probes, sweep, uart, outputs, devices, bluetooth };
