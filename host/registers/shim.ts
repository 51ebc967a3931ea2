import { BUSES, OFF_ON, TANKS } from './common.js';
import { SERIAL } from './identity.js';
import type { Block, Field } from './schema.js';

const counter = { type: 'u16' } as const;
const pin = { type: 'i16', min: -1, max: 63 } as const;
const single = { count: 1, owner: 'shim' } as const;

const FIRST_TANK_PIN = 4;
const FIRST_BUS_PIN = FIRST_TANK_PIN + TANKS;
const WORDS_A_BUS = 6;

export const Driver = { automatic: 0, rmt: 1, gpio: 2, uart: 3 } as const;
const Polarity = { pullUpActiveLow: 0x1, supplyActiveLow: 0x2, dataInverted: 0x4 } as const;

type BusPinField = 'Data' | 'Sense' | 'PullUp' | 'Supply' | 'Driver' | 'Polarity';

type BusPins<Bus extends number> = Record<`bus${Bus}${BusPinField}`, Field> &
  Record<`bus${Bus}Driver`, { values: typeof Driver }> &
  Record<`bus${Bus}Polarity`, { flags: typeof Polarity }>;

// One block holds every pin, so that one write can swap any two.
function busPins<Bus extends 1 | 2 | 3 | 4>(bus: Bus): BusPins<Bus> {
  const first = FIRST_BUS_PIN + (bus - 1) * WORDS_A_BUS;
  const fields: Record<BusPinField, Field> = {
    Data: { ...pin, offset: first, doc: `Data line of bus ${bus}` },
    Sense: { ...pin, offset: first + 1, doc: 'Reads an isolated bus; the data pin then only drives' },
    PullUp: { ...pin, offset: first + 2, doc: 'Switches the strong pull-up; without it the data pin does that' },
    Supply: { ...pin, offset: first + 3, doc: "Switches the sensors' supply" },
    Driver: {
      offset: first + 4,
      type: 'u16',
      values: Driver,
      doc: '`automatic` takes RMT while channels last. One bus of an ESP32 or S3 can have `uart`',
    },
    Polarity: {
      offset: first + 5,
      type: 'u16',
      max: 7,
      flags: Polarity,
      doc: '`dataInverted` needs a sense pin',
    },
  };
  const named = Object.entries(fields).map(([name, field]) => [`bus${bus}${name}`, field]);
  return Object.fromEntries(named) as BusPins<Bus>;
}

export const shimBlocks = {
  board: {
    ...single,
    title: 'Board',
    doc: 'These answer even while the logic has failed. The line counters wrap, as those of function 08 do.',
    address: 0,
    stride: 100,
    access: 'read',
    fields: {
      signature: { offset: 0, type: 'u16', initial: 0x5747, doc: 'Always 0x5747' },
      mapVersion: { offset: 1, type: 'u16', initial: 1, doc: 'Version of this map' },
      testInteger: { offset: 2, type: 'u32', doc: 'Always 0x12345678, to check word order and numbering' },
      testFloat: { offset: 4, type: 'f32', doc: 'Always 1234.5, likewise' },
      uptime: { offset: 6, type: 'u32', unit: 's', doc: 'Time since power-up' },
      type: {
        offset: 8,
        type: 'u16',
        values: { esp32: 1, esp32S3: 2, esp32C3: 3, esp32C6: 4 },
        doc: 'The chip. Function 17 names the board',
      },
      resetCause: {
        offset: 9,
        type: 'u16',
        values: { unknown: 0, powerOn: 1, external: 2, command: 3, panic: 4, watchdog: 5, brownout: 6 },
        doc: 'Why the board last started',
      },
      firmwareVersion: { offset: 10, type: 'u32', doc: 'Of the shim: major × 65536 + minor × 256 + patch' },
      logicVersion: { offset: 12, type: 'u32', doc: 'Of the logic, likewise' },
      logicState: {
        offset: 14,
        type: 'u16',
        values: { starting: 0, running: 1, failed: 2 },
        doc: "Unless it is running, the logic's registers and inputs give exception 04",
      },
      logicRestarts: { offset: 15, type: 'u16', doc: 'Failures of the logic since power-up; stops at 65535' },
      logicFailure: {
        offset: 16,
        type: 'u16',
        values: { none: 0, trap: 1, endlessLoop: 2, silent: 3, badCall: 4, badModule: 5, outOfMemory: 6 },
        doc: 'The last one. `silent`: it published nothing for a second. `badCall`: the shim refused an argument',
      },
      flags: {
        offset: 17,
        type: 'u16',
        flags: {
          lineSettingsDamaged: 0x1,
          pinsDamaged: 0x2,
          restartNeeded: 0x4,
          pinsOnTrial: 0x8,
          ioPinsDamaged: 0x100,
          outputPinsDamaged: 0x200,
          userMapDamaged: 0x400,
          secondAddressDamaged: 0x800,
        },
        doc: 'Damaged settings give way to the defaults until they are next written. `restartNeeded`: the stored pins are not those in use',
      },
      logicFailureUptime: { offset: 18, type: 'u32', unit: 's', doc: 'When the logic last failed' },
      heapFree: { offset: 20, type: 'u32', unit: 'B', doc: 'Now' },
      heapLeastFree: { offset: 22, type: 'u32', unit: 'B', doc: 'Since power-up' },
      stackLeastFree: { offset: 24, type: 'u32', unit: 'B', doc: "Of the logic's task; 0 on a virtual board" },
      driverFaults: {
        offset: 26,
        type: 'u16',
        flags: {
          bus1: 0x1,
          bus2: 0x2,
          bus3: 0x4,
          bus4: 0x8,
          tank1: 0x10,
          tank2: 0x20,
          tank3: 0x40,
          tank4: 0x80,
          line: 0x100,
          flash: 0x200,
          led: 0x400,
        },
        doc: 'Drivers that did not start',
      },
      damagedSettings: { offset: 27, type: 'u16', doc: "Stored records found damaged, the logic's included" },
      flashSaves: { offset: 28, type: 'u16', doc: 'Records written since power-up; wraps' },
      flashFailures: { offset: 29, type: 'u16', doc: 'Saves that the flash refused; wraps' },
      busMessages: { ...counter, offset: 30, doc: 'Frames with a good CRC, for any address' },
      crcErrors: { ...counter, offset: 31, doc: 'Frames with a bad CRC or a bad character, or too short or long' },
      exceptions: { ...counter, offset: 32, doc: 'Requests that ended in an exception' },
      requests: { ...counter, offset: 33, doc: 'Frames for this board, and broadcasts' },
      unanswered: { ...counter, offset: 34, doc: 'Those of them that got no reply' },
      busyReplies: { ...counter, offset: 35, doc: 'Replies with exception 06' },
      overruns: { ...counter, offset: 36, doc: 'Times that the UART lost bytes, or a frame passed 256 bytes' },
      parityErrors: { ...counter, offset: 37, doc: 'Characters with the wrong parity' },
      framingErrors: { ...counter, offset: 38, doc: 'Breaks, and characters without a stop bit' },
      echoes: { ...counter, offset: 39, doc: "The board's own replies, heard back and dropped" },
      pinRefusal: {
        offset: 40,
        type: 'u16',
        values: {
          none: 0,
          unusable: 1,
          inputOnly: 2,
          usedTwice: 3,
          required: 4,
          noRmtChannel: 5,
          noCounter: 6,
          outOfRange: 7,
          noAdc: 8,
          noUart: 9,
        },
        doc: 'Why the last write of pins, or of a setting that claims some, was refused. `unusable`: missing, or kept for flash, USB, the console or booting. `noUart`: the console, RS-485 and any other bus have them all',
      },
      pinRefusalAddress: { offset: 41, type: 'u16', doc: 'The register at fault' },
      pinTrialLeft: { offset: 42, type: 'u16', unit: 's', doc: 'Until RS-485 pins that are on trial are given up' },
      interfaceRevision: {
        offset: 43,
        type: 'u16',
        initial: 2,
        doc: "Which additions to the logic's interface the shim has",
      },
      serial: { ...SERIAL, offset: 44, doc: "Serial number: the chip's factory MAC address, first byte high" },
      unsavedRecords: {
        offset: 47,
        type: 'u16',
        doc: 'Blocks of settings whose last change waits in RAM, to spare the flash',
      },
      restlessAddress: {
        offset: 48,
        type: 'u16',
        doc: 'The last setting that changed too often to be saved each time; 0 once there has been none for 10 minutes',
      },
    },
  },
  line: {
    ...single,
    title: 'Line settings',
    doc: 'A change applies once its reply has been sent.',
    address: 9000,
    stride: 10,
    access: 'setting',
    fields: {
      address: { offset: 0, type: 'u16', min: 1, max: 247, initial: 1, doc: "The board's Modbus address" },
      baud: {
        offset: 1,
        type: 'u16',
        unit: 'baud',
        scale: 100,
        min: 12,
        max: 1152,
        initial: 192,
        doc: '12, 24, 48, 96, 144, 192, 288, 384, 560, 576, 768 or 1152',
      },
      parity: { offset: 2, type: 'u16', values: { none: 0, odd: 1, even: 2 }, initial: 2, doc: 'Of 8 data bits' },
      stopBits: { offset: 3, type: 'u16', min: 1, max: 2, initial: 1, doc: '1 or 2' },
      lowWordFirst: { offset: 4, type: 'u16', values: OFF_ON, doc: 'Order of 32-bit values, read and written' },
      frameGap: {
        offset: 5,
        type: 'u16',
        unit: 'ms',
        scale: 0.1,
        max: 2000,
        doc: 'Pieces of a request less than this apart are joined. Never less than 3.5 characters',
      },
      replyDelay: {
        offset: 6,
        type: 'u16',
        unit: 'ms',
        scale: 0.1,
        max: 2000,
        doc: 'Added to the 3.5 characters before a reply',
      },
    },
  },
  boardCommand: {
    ...single,
    title: 'Board commands',
    address: 9020,
    stride: 1,
    access: 'command',
    fields: {
      code: {
        offset: 0,
        type: 'u16',
        values: { none: 0, restart: 1, keepPins: 2, defaultPins: 3, clearCounters: 4, applyBusPins: 5 },
        held: true,
        doc: "`restart` follows its reply. `keepPins` ends the trial of new RS-485 pins. `clearCounters` clears those of the line. `applyBusPins` puts the buses' stored pins and drivers to use; it gets exception 03 if something else holds such a pin until the restart, and 04 if a driver does not start",
      },
    },
  },
  pins: {
    ...single,
    title: 'Pins',
    doc: 'GPIO numbers, or −1 for none; the defaults are those of the board. They apply at the next restart, and those of the buses also with the command `applyBusPins`. New RS-485 pins are then on trial: without the command `keepPins` within 5 minutes, the board goes back to the pins that worked.',
    address: 9100,
    stride: FIRST_BUS_PIN + BUSES * WORDS_A_BUS,
    access: 'setting',
    fields: {
      lineTx: { ...pin, offset: 0, doc: "To the transceiver's DI" },
      lineRx: { ...pin, offset: 1, doc: 'From its RO' },
      lineEnable: { ...pin, offset: 2, doc: 'To its DE and /RE; none if it turns round by itself' },
      led: { ...pin, offset: 3, doc: 'Status LED, lit when high' },
      tank1: { ...pin, offset: FIRST_TANK_PIN, doc: 'Oscillator of tank 1' },
      tank2: { ...pin, offset: FIRST_TANK_PIN + 1, doc: 'Of tank 2' },
      tank3: { ...pin, offset: FIRST_TANK_PIN + 2, doc: 'Of tank 3' },
      tank4: { ...pin, offset: FIRST_TANK_PIN + 3, doc: 'Of tank 4' },
      ...busPins(1),
      ...busPins(2),
      ...busPins(3),
      ...busPins(4),
    },
  },
} as const satisfies Record<string, Block>;
