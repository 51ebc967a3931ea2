// Switches, counters, converters, monitors and couplers.
import { listDevices, type PresentDevice } from '../devices/families.js';
import { readMonitors, type MonitorReading } from '../devices/monitors.js';
import { readConverters, readCounters, readSwitches } from '../devices/polled.js';
import type { ConverterReading, CounterReading, SwitchReading } from '../devices/polled.js';
import type { BlockRecord } from '../fields.js';
import type { QualityName } from '../readings.js';
import type { Registers } from '../registers.js';
import { findings, times, type Finding, type Rule } from './finding.js';

/** By family. */
const BINDINGS: Record<string, string | undefined> = {
  '12': 'switchBinding',
  '1D': 'counterBinding',
  '20': 'converterBinding',
  '26': 'monitorBinding',
  '29': 'switchBinding',
  '3A': 'switchBinding',
};

const WANT_LONG_RESETS = ['29', '3A', '41'];

const POWER_ADVICE = 'Give it a steady supply at VCC, and look for shorts on its bus.';

/** What is the same for every kind. */
function faults(quality: QualityName, rom: string, binding: string): Rule[] {
  const freeing = `If it has gone for good, use "wiregauge config set ${binding}.rom=none".`;
  return [
    [quality === 'absent', 'fault', 'deviceAbsent', `${rom} does not answer.`, `Check its wiring. ${freeing}`],
    [quality === 'crcErrors', 'fault', 'deviceGarbled', 'Its answers keep failing their checks.', 'Check its cable.'],
    [quality === 'busShorted', 'fault', 'deviceShorted', 'Its bus or its branch is shorted.', 'Find the short.'],
    [quality === 'sensorReset', 'fault', 'deviceReset', 'It keeps losing its power.', POWER_ADVICE],
    [
      quality === 'noMemory',
      'fault',
      'deviceNoMemory',
      'The board has no RAM for its driver.',
      'Turn another feature off, and restart.',
    ],
    [
      quality === 'stale',
      'fault',
      'deviceStale',
      'Its bus has no time to read it.',
      'Spread the devices over more buses.',
    ],
  ];
}

function checkSwitches(readings: SwitchReading[]): Finding[] {
  return readings.flatMap(({ number, rom, quality, upsets }) =>
    findings(`switch ${number}`, [
      ...faults(quality, rom, `switchBinding.${number}`),
      [
        quality === 'probeFault',
        'fault',
        'switchDisobeys',
        'Its outputs do not follow what is written.',
        'On a DS2408, see that RSTZ is high. Otherwise replace it.',
      ],
      [
        upsets,
        'warning',
        'switchUpset',
        `It was reset, or its outputs changed unbidden, ${times(upsets)}.`,
        POWER_ADVICE,
      ],
    ]),
  );
}

function checkCounters(readings: CounterReading[]): Finding[] {
  return readings.flatMap(({ number, rom, quality, setbacks }) =>
    findings(`counter ${number}`, [
      ...faults(quality, rom, `counterBinding.${number}`),
      [setbacks, 'warning', 'counterSetBack', `A count has gone back ${times(setbacks)}.`, 'Replace its battery.'],
    ]),
  );
}

function checkConverters(readings: ConverterReading[]): Finding[] {
  return readings.flatMap(({ number, rom, quality, volts }) => {
    const clipped = volts.flatMap((value, input) => (value === null ? 'ABCD'[input] : []));
    return findings(`converter ${number}`, [
      ...faults(quality, rom, `converterBinding.${number}`),
      [
        (quality === 'good' || quality === 'outOfRange') && clipped.length,
        quality === 'good' ? 'warning' : 'fault',
        'converterClipped',
        `It is at the top of its range on ${clipped.join(', ')}.`,
        `Check the voltage, and "wiregauge config get converterSetting.${number}".`,
      ],
    ]);
  });
}

function checkMonitors(readings: MonitorReading[]): Finding[] {
  return readings.flatMap(({ monitor, rom, quality, hygrometer }) =>
    findings(`monitor ${monitor}`, [
      ...faults(quality, rom, `monitorBinding.${monitor + 1}`),
      [
        quality === 'outOfRange' && hygrometer !== 'none',
        'fault',
        'hygrometerOutOfRange',
        'Its input has a voltage that its humidity sensor cannot give.',
        "Check the sensor's wiring, and that the right one is set.",
      ],
      [
        quality === 'supplyTooWeak',
        'fault',
        'hygrometerSupply',
        'Its supply is too low for its humidity sensor.',
        'An HIH-4000 needs 4 V, and an HIH-5030 2.7 V.',
      ],
    ]),
  );
}

function checkCoupler({ rom, bus, shortedBranches = [] }: PresentDevice): Finding[] {
  return findings(
    `bus ${bus}`,
    shortedBranches.map((branch) => [
      true,
      'fault',
      'branchShorted',
      `The ${branch} branch of coupler ${rom} is shorted, and has been turned off.`,
      'Find the short. The branch comes back by itself.',
    ]),
  );
}

function checkUnbound({ rom, name, family, bus }: PresentDevice, bound: readonly { rom: string }[]): Finding[] {
  const section = BINDINGS[family];
  return findings(`bus ${bus}`, [
    [
      section && !bound.some((reading) => reading.rom === rom),
      'note',
      'deviceUnbound',
      `The ${name} ${rom} has no record, so it is not read.`,
      `Its records are all taken, or it was freed, or automatic binding is off. See "wiregauge config get ${section}".`,
    ],
  ]);
}

/** The board cannot tell the pull-up's voltage, and its own is 3.3 V. */
function checkResets(present: readonly PresentDevice[], settings: readonly BlockRecord<'busSetting'>[]): Finding[] {
  return settings.flatMap(({ longReset }, index) => {
    const demanding = present.find(({ bus, family }) => bus === index + 1 && WANT_LONG_RESETS.includes(family));
    return findings(`bus ${index + 1}`, [
      [
        demanding && longReset === 'off',
        'note',
        'shortResets',
        `On a pull-up below 4.5 V, its ${demanding?.name} asks for longer resets than it gets.`,
        `If so, use "wiregauge config set busSetting.${index + 1}.longReset=on".`,
      ],
    ]);
  });
}

export async function checkDevices(board: Registers): Promise<Finding[]> {
  const present = await listDevices(board);
  const switches = await readSwitches(board);
  const counters = await readCounters(board);
  const converters = await readConverters(board);
  const monitors = await readMonitors(board);
  const bound = [...switches, ...counters, ...converters, ...monitors];
  return [
    ...present.flatMap((device) => [...checkCoupler(device), ...checkUnbound(device, bound)]),
    ...checkResets(present, await board.readAll('busSetting')),
    ...checkSwitches(switches),
    ...checkCounters(counters),
    ...checkConverters(converters),
    ...checkMonitors(monitors),
  ];
}
