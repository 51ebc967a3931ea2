// Small plants, each of which needs one check of the firmware where a storm hardly ever does.
// Where a fault must fall into a short window, many sensors or many events sweep across that.
import { toHex } from '../../../host/input/rom.js';
import { withCrc } from '../../../host/virtual/rtu.js';
import { addressOf, Command, romOf, romWords, sensors, wideWords } from '../../logic/rig.js';
import { readFrame, writeFrame } from '../frames.js';

/** As long as a hunt runs each. */
const WARMING_SECONDS = 40;

const write = (at, path, words, index = 0) => ({ at, send: toHex(writeFrame(addressOf(path, index), words)) });
const times = (count, from, gap) => Array.from({ length: count }, (_, place) => from + gap * place);
const warming = (devices) =>
  devices.map(({ rom, celsius }) => ({ at: 0, device: rom, celsius: celsius + 16, over: WARMING_SECONDS }));
const stopping = (devices, at) => devices.map(({ rom }) => ({ at, device: rom, lose_conversions: 1e6 }));

/** A bus with a long sampling period, where one of ten stops converting and no other has a fault. */
export const STEADY_PARASITES = {
  buses: [{ devices: sensors(10, { parasite: true }) }],
  events: [write(1, 'busSetting.samplingPeriod', [60]), { at: 15, device: romOf(0), lose_conversions: 1e6 }],
};

const COUPLER = romOf(8, 0x1f);
const CONVERTERS = Array.from({ length: 8 }, (_, serial) => romOf(serial, 0x20));
/** Only a cut within a Convert's last byte loses it unseen, so the coupler glitches all the time. */
export const CONVERTERS_CUT_OFF = {
  buses: [{ devices: [{ rom: COUPLER }, ...CONVERTERS.map((rom) => ({ rom, coupler: COUPLER, branch: 'main' }))] }],
  events: [
    ...CONVERTERS.map((device) => ({ at: 0, device, volts: [5], over: 40 })),
    ...Array.from({ length: 700 }, (_, count) => ({ at: 3 + 0.0517 * count, device: COUPLER, power_glitch: true })),
  ],
};

export const MEASUREMENT_CUT_OFF = {
  buses: [{ devices: [{ rom: COUPLER }, { rom: romOf(0), coupler: COUPLER, branch: 'main' }] }],
  events: [
    write(3, 'command.code', [Command.measureConversion, 0, 0]),
    ...[3.6, 4].map((at) => ({ at, device: COUPLER, power_glitch: true })),
  ],
};

const FOUR_BUSES = [0, 1, 2, 3];

/** Each fails a proof, and the conversion that was too late for that ends during the next. */
export const SLOW_BETWEEN_SAMPLES = {
  buses: FOUR_BUSES.map((bus) => ({ devices: sensors(3, { clone: 'A3' }, 3 * bus) })),
  events: [
    ...warming(sensors(12)),
    ...FOUR_BUSES.map((bus) => write(1 + bus / 10, 'busSetting.samplingPeriod', [30], bus)),
    ...sensors(12).map(({ rom }, place) => ({ at: 5, device: rom, conversion_ms: 820 + 40 * place })),
  ],
};

const QUIET_PARASITES = sensors(12, { parasite: true });
/** No bytes change after the restart, so only a flag that noise has silenced could make them pass for new. */
export const STOPPED_IN_NOISE = {
  seed: 2,
  buses: FOUR_BUSES.map((bus) => ({ devices: QUIET_PARASITES.slice(3 * bus, 3 * bus + 3) })),
  events: [
    ...stopping(QUIET_PARASITES, 3),
    { at: 4, reboot: true, sensors_stay_powered: true },
    ...FOUR_BUSES.map((bus) => ({ at: 4, bus: bus + 1, bit_error_rate: 0.003 })),
  ],
};

const FINE = sensors(4, { model: 'GX20MH01', resolution: 14, parasite: true });
/** A recall overwrites the two lowest bits of a temperature that no conversion then renews. */
export const RECALLED_FINE_BITS = {
  buses: [{ devices: FINE.map((entry, place) => ({ ...entry, celsius: 20 + (1 + place) / 64 })) }],
  events: [
    ...stopping(FINE, 9),
    ...times(4, 9, 0.1).map((at, channel) => write(at, 'command.code', [Command.restoreEeprom, channel, 0])),
  ],
};

/** Its neighbours wait while it is timed, again and again, and then for their bulk conversion. */
export const SLOW_NEIGHBOUR_TIMED = {
  buses: [{ devices: [...sensors(1, { conversion_ms: 1800 }), ...sensors(10, { parasite: true }, 1)] }],
  events: [
    write(0.1, 'binding.rom', romWords(romOf(0))),
    ...[14, 26].map((at) => write(at, 'command.code', [Command.measureConversion, 0, at])),
  ],
};

const behindCoupler = (devices) => [
  { rom: COUPLER },
  ...devices.map((entry) => ({ ...entry, coupler: COUPLER, branch: 'main' })),
];
const glitches = (count, from, gap) =>
  times(count, from, gap).map((at) => ({ at, device: COUPLER, power_glitch: true }));

/** A poll that is cut off says "done" at once, and a steady sensor's old bytes are then like new ones. */
export const POLLS_CUT_OFF = {
  buses: [{ devices: [...behindCoupler(sensors(1)), ...sensors(1, {}, 1)] }],
  events: [
    ...[0, 1].map((channel) => write(1 + channel / 10, 'channelSetting.polling', [1], channel)),
    write(1.3, 'busSetting.samplingPeriod', [10]),
    ...glitches(31, 5, 1.07),
  ],
};

const QUICK = { rom: romOf(0, 0x3b), model: 'MAX31850' };
/** Its coupler is reset `count` times, from `after` each command to time it. */
const measurementsCutOff = (count, after, gap) => ({
  buses: [{ devices: behindCoupler([QUICK]) }],
  events: [
    write(1, 'busSetting.samplingPeriod', [10]),
    ...times(12, 3, 3).flatMap((at, round) => [
      write(at, 'command.code', [Command.measureConversion, 0, round]),
      ...glitches(count, at + after + 0.003 * round, gap),
    ]),
  ],
});
export const FIRST_POLL_CUT_OFF = measurementsCutOff(3, 0.12, 0.09);
export const LATER_POLLS_CUT_OFF = measurementsCutOff(2, 0.24, 0.06);

/** While the cycles are long, it has its bytes ready each time. Then a sampling period is set. */
export const SLOW_BEFORE_A_REST = {
  buses: [{ devices: [...behindCoupler(sensors(4)), ...sensors(4, {}, 4), ...sensors(1, { parasite: true }, 9)] }],
  events: [
    ...warming(sensors(8)),
    ...sensors(8).map(({ rom }, place) => ({ at: 9, device: rom, conversion_ms: 800 + 20 * place })),
    write(13, 'busSetting.samplingPeriod', [60]),
  ],
};

const WAITING = sensors(24, { parasite: true }, 1);
/** They miss the conversion of a long cycle, and noise has them stale by the time that they are read. */
export const STALE_THEN_REPEATED = {
  seed: 2,
  buses: [{ devices: [...sensors(1, { conversion_ms: 1800 }), ...WAITING] }],
  events: [
    write(0.1, 'binding.rom', romWords(romOf(0))),
    ...warming(WAITING),
    ...[12, 26].flatMap((at) => [
      write(at, 'command.code', [Command.measureConversion, 0, at]),
      ...WAITING.map(({ rom }) => ({ at: at + 2, device: rom, lose_conversions: 1 })),
      { at: at + 4, bus: 1, bit_error_rate: 0.003 },
      { at: at + 9, bus: 1, bit_error_rate: 0 },
    ]),
  ],
};

const MONITORS = Array.from({ length: 8 }, (_, serial) => romOf(40 + serial, 0x26));
/** A Convert T to the whole bus comes between a monitor's reset and its recall. */
export const MONITORS_RESET_BEFORE_A_BULK = {
  buses: [{ devices: [...sensors(1), ...MONITORS.map((rom) => ({ rom, input_volts: 2 }))] }],
  events: times(17, 3, 2.13).flatMap((at) => [
    write(at, 'command.code', [Command.bulkConvert, 0, 0]),
    ...MONITORS.map((device) => ({ at: at + 0.005, device, power_glitch: true })),
  ]),
};

/** Each slows down during a long rest, by a little more than the one before. */
const slowedAndThen = (events) => ({
  buses: FOUR_BUSES.map((bus) => ({ devices: sensors(3, {}, 3 * bus) })),
  events: [
    ...warming(sensors(12)),
    ...FOUR_BUSES.map((bus) => write(1 + bus / 10, 'busSetting.samplingPeriod', [60], bus)),
    ...sensors(12).map(({ rom }, place) => ({ at: 5, device: rom, conversion_ms: 780 + 8 * place })),
    ...events,
  ],
});
export const SLOW_AND_RESET = slowedAndThen(sensors(12).map(({ rom }) => ({ at: 5, device: rom, power_glitch: true })));
/** The conversion that follows the first restart ends while the one after the second is being asked for. */
export const SLOW_AND_RESTARTED = slowedAndThen(
  [5.1, 5.92].map((at) => ({ at, reboot: true, sensors_stay_powered: true })),
);

/** Each misses its own first Convert T and hears the one to all, so none has said busy when it stops converting. */
export const NEVER_SAID_BUSY = {
  buses: [{ devices: [...sensors(3, { lose_conversions: 1 }), ...sensors(1, { parasite: true }, 3)] }],
  events: [...warming(sensors(3)), ...stopping(sensors(3), 0.8)],
};

const TANKS = [0, 1, 2, 3];
/** Their probes come off and back, each time a little later in a gate. */
const probesOff = (percent, offSeconds) => ({
  tanks: TANKS.map(() => ({ dry_hz: 150_000, full_hz: 13_107.2, percent })),
  events: TANKS.flatMap((tank) => [
    write(0.1 + tank / 10, 'tankSetting.dryFrequency', [...wideWords(1_500_000), ...wideWords(131_072)], tank),
    ...times(12, 3 + 0.025 * tank, 3.007).flatMap((at) => [
      { at, tank: tank + 1, fault_hz: 225_000 },
      { at: at + offSeconds, tank: tank + 1, fault_hz: null },
    ]),
  ]),
});
export const PROBES_BACK_WITHIN_A_GATE = probesOff(14, 1);
/** For under two gates, at a level where the gate on either side makes no leap. */
export const PROBES_OFF_ACROSS_THREE_GATES = probesOff(16, 0.184);

/** Each new conversion would come before the last has been read. */
export const PULL_UP_TOGGLED = {
  buses: [{ devices: sensors(30) }],
  events: times(330, 6, 0.1).map((at, count) => write(at, 'busSetting.strongPullUp', [2 - (count % 2)])),
};

const EVERY_THIRD = sensors(25).filter((_, place) => place % 3 === 0);
/** They are steady until they slow down. One whose proof is read late passes it. */
export const STEADY_THEN_SLOW = {
  buses: [{ devices: sensors(25) }],
  events: [
    write(1, 'busSetting.samplingPeriod', [25]),
    ...EVERY_THIRD.map(({ rom, celsius }, place) => ({
      at: 8,
      device: rom,
      conversion_ms: 790 + 3 * place,
      celsius: celsius + 10,
      over: 32,
    })),
  ],
};

/** Its coupler keeps being reset, so that no poll of its bus is to be trusted. */
export const POLLS_NEVER_WHOLE = {
  buses: [{ devices: [...behindCoupler(sensors(3)), ...sensors(1, {}, 3)] }],
  events: [
    ...warming(sensors(3)),
    ...[0, 1, 2, 3].map((channel) => write(1 + channel / 10, 'channelSetting.polling', [1], channel)),
    ...times(8, 3, 4.3).flatMap((at) => [
      { at, device: COUPLER, connected: false },
      { at: at + 1, device: COUPLER, connected: true },
    ]),
    ...glitches(63, 3, 0.57),
  ],
};

/** A late conversion turns the flag while the limits are tried, as in a part whose flag proves nothing. */
export const SLOW_CLONES_THAT_STOP = {
  buses: FOUR_BUSES.map((bus) => ({ devices: sensors(6, { clone: 'A3' }, 6 * bus) })),
  events: [
    ...warming(sensors(24)),
    ...sensors(24).map(({ rom }, place) => ({ at: 3, device: rom, conversion_ms: 780 + 3 * place })),
    ...stopping(sensors(24), 30),
  ],
};

/** A bulk conversion takes them along before their own Convert T has failed four times. */
export const STOPPED_BESIDE_A_PARASITE = {
  buses: [{ devices: [...sensors(28), ...sensors(1, { parasite: true }, 28)] }],
  events: [...warming(sensors(28)), ...stopping(sensors(28), 8)],
};

/** A slow conversion that began at 9 bits ends after the resolution has been raised. */
export const RESOLUTION_RAISED = {
  buses: [{ devices: sensors(1, { clone: 'D' }) }],
  events: [
    { at: 0, device: romOf(0), conversion_ms: 1320 },
    ...warming(sensors(1)),
    ...times(40, 3, 0.83).map((at, count) => write(at, 'channelSetting.resolution', [count % 2 ? 12 : 9])),
  ],
};

/** They have stopped converting, and a contact that keeps breaking silences their flags. */
export const STOPPED_WITH_BROKEN_CONTACTS = {
  buses: FOUR_BUSES.map((bus) => ({ devices: QUIET_PARASITES.slice(3 * bus, 3 * bus + 3) })),
  events: [
    ...stopping(QUIET_PARASITES, 3),
    { at: 4, reboot: true, sensors_stay_powered: true },
    ...QUIET_PARASITES.flatMap(({ rom }, place) =>
      times(9, 5.5 + 0.07 * place, 3.7).flatMap((at) => [
        { at, device: rom, broken_ground: true },
        { at: at + 0.7, device: rom, broken_ground: false },
      ]),
    ),
  ],
};

/** The same wrong value comes just before and just after a spell beyond its range. */
export const SPIKES_ROUND_A_FAULT = {
  buses: [{ devices: sensors(1) }],
  events: [
    { at: 3, device: romOf(0), spike_celsius: 80, celsius: 126, over: 0.1 },
    { at: 8, device: romOf(0), spike_celsius: 80, celsius: -10, over: 0.1 },
  ],
};

const spikes = (from, values) =>
  values.map((celsius, place) => ({ at: from + 0.77 * place, device: romOf(0), spike_celsius: celsius }));
/** Its last good value lines up with three wrong ones that follow a fault. */
export const RAMP_FROM_A_FAULT = {
  buses: [{ devices: sensors(1) }],
  events: [
    { at: 3, device: romOf(0), connected: false },
    { at: 6, device: romOf(0), connected: true },
    ...spikes(6.5, [10, 30, 50]),
  ],
};
/** The same, with the fault before the last of them. */
export const RAMP_ACROSS_A_FAULT = {
  buses: [{ devices: sensors(1) }],
  events: [...spikes(3.6, [10, 30]), { at: 5.2, device: romOf(0), power_glitch: true }, ...spikes(5.2, [50])],
};

const BRANCH_PARASITES = ['main', 'aux'].map((branch, serial) => ({
  rom: romOf(serial),
  parasite: true,
  coupler: COUPLER,
  branch,
}));
/** The start of another's reply, cut before its CRC, has a good CRC of its own from its second byte on. */
export const CUT_FRAME_WITH_A_FALSE_CRC = {
  buses: [{ devices: sensors(1) }],
  events: [{ at: 2, send: toHex([0x50, ...withCrc([0x04, 0x0a]), ...readFrame(0, 1)]) }],
};

/** One branch or another is always waiting for a bulk conversion. */
export const COMMAND_ON_BRANCHES = {
  buses: [{ devices: [{ rom: COUPLER }, ...BRANCH_PARASITES, { rom: romOf(2) }] }],
  events: [write(6, 'command.code', [Command.bulkConvert, 0, 0])],
};
/** After each restart, a burst of noise falls on the first two askings of a flag that should answer. */
export const BURSTS_ON_A_PROOF = {
  seed: 1,
  buses: FOUR_BUSES.map((bus) => ({ devices: [QUIET_PARASITES[bus]] })),
  events: [
    ...stopping(QUIET_PARASITES.slice(0, 4), 3),
    ...times(28, 4, 1.25).flatMap((at) => [
      { at, reboot: true, sensors_stay_powered: true },
      ...FOUR_BUSES.flatMap((bus) => [
        { at: at + 0.84, bus: bus + 1, bit_error_rate: 0.01 },
        { at: at + 0.87, bus: bus + 1, bit_error_rate: 0 },
      ]),
    ]),
  ],
};

const QUICK_PARTS = sensors(24, { conversion_ms: 60 });
/** Those that slow down between their own Convert T and the one to all have ended the first by then. */
export const SLOW_BETWEEN_TWO_CONVERTS = {
  buses: [{ devices: [...QUICK_PARTS, ...sensors(1, { parasite: true }, 24)] }],
  events: [
    ...warming(QUICK_PARTS),
    write(1, 'busSetting.samplingPeriod', [60]),
    ...QUICK_PARTS.map(({ rom }) => ({ at: 18.77, device: rom, conversion_ms: 1320 })),
  ],
};

const branchedBus = (bus) => {
  const coupler = romOf(bus, 0x1f);
  const parasites = sensors(3, { parasite: true }, 3 * bus);
  return [
    { rom: coupler },
    parasites[0],
    ...['main', 'aux'].map((branch, at) => ({ ...parasites[1 + at], coupler, branch })),
  ];
};
/** A Convert T whose echo was spoilt may have been heard. The next comes after the other branches', and may be missed. */
export const SPOILT_THEN_MISSED = {
  seed: 5,
  buses: FOUR_BUSES.map((bus) => ({ devices: branchedBus(bus) })),
  events: [
    ...warming(sensors(12)),
    ...FOUR_BUSES.map((bus) => ({ at: 8, bus: bus + 1, bit_error_rate: 0.002 })),
    ...times(10, 9, 3).flatMap((at) => sensors(12).map(({ rom }) => ({ at, device: rom, lose_conversions: 1 }))),
  ],
};
