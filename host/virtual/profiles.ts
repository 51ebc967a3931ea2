// The files in boards/. One named after a chip describes that chip on its development board. Any other is a ready-made
// board, which names its chip and says only what is its own.
import { readFileSync, readdirSync } from 'node:fs';
import { z } from 'zod';
import { decodeText, lineAt, wideEncoding } from '../input/text.js';
import { packagePath } from '../paths.js';
import { ANALOG_INPUTS, BUSES, PIN_OUTPUTS, PWM_OUTPUTS, TANKS } from '../registers/index.js';

export const CHIPS = ['esp32', 'esp32-s3', 'esp32-c3', 'esp32-c6'] as const;
export type ChipName = (typeof CHIPS)[number];

const gpio = z.int().min(0).max(63);
const gpios = z.array(gpio);
const noneOrSome = gpios.default([]);
const noneOrOne = gpio.nullable().default(null);

const shared = {
  /** It is also a plant's `board`, a PlatformIO environment and part of a C name. */
  name: z.string().regex(/^[a-z][a-z\d]*(-[a-z\d]+)*$/, 'A name has lower-case letters, digits and hyphens.'),
  chip: z.enum(CHIPS),
  title: z.string(),
  pins: z.strictObject({
    lineTx: gpio,
    lineRx: gpio,
    lineEnable: gpio.nullable(),
    led: noneOrOne,
    buses: gpios.max(BUSES),
    tanks: gpios.max(TANKS),
  }),
  /** The board's relays, which are on when high. Only the outputs may have these pins. */
  outputs: gpios.max(PIN_OUTPUTS).default([]),
  /** Claimed only while enabled, so on a small board they may overlap. */
  ioPins: z
    .strictObject({
      analog: gpios.max(ANALOG_INPUTS).default([]),
      i2cData: noneOrOne,
      i2cClock: noneOrOne,
      sweepSense: noneOrOne,
      sweepDrive: noneOrOne,
      pwm: gpios.max(PWM_OUTPUTS).default([]),
      /** The default of PWM output 1 in an earlier firmware, which an output that was enabled then keeps. */
      formerPwm: noneOrOne,
    })
    .prefault({}),
};

const chipSchema = z.strictObject({
  ...shared,
  /** Buses that can have a pair of RMT channels, and the slots that one of their captures holds. */
  rmtBuses: z.int().min(0).max(BUSES),
  rmtMaxSlots: z.int().min(8).max(256),
  /** UARTs that can reach any pin, beside those of the console and the RS-485 line. The port drives at most one. */
  uartBuses: z.int().min(0).max(1),
  counters: z.int().min(0).max(TANKS),
  /** An estimate of what ESP-IDF, its drivers and the tasks' stacks leave for wasm3 and the shim. */
  heapKib: z.int().positive(),
  /** And of what the Bluetooth stack takes of that once it runs. */
  radioKib: z.int().positive(),
  gpio: z.strictObject({
    count: z.int().min(1).max(64),
    /** `boot` is the button, and pins on which a pull-up would keep the chip from starting. */
    refused: z.strictObject({ missing: gpios, flash: gpios, usb: gpios, console: gpios, boot: gpios }),
    inputOnly: gpios,
    strapping: gpios,
    adc: gpios,
    button: gpio,
  }),
});

const readyMadeSchema = z.strictObject({
  ...shared,
  /** Where its pins are from. */
  source: z.string().min(1),
  /** The pins that a user can reach and use. */
  free: gpios,
  /** Set before anything else, and kept through a restart. `off` is not driven. */
  held: z.strictObject({ high: noneOrSome, low: noneOrSome, off: noneOrSome }).prefault({}),
});

type ChipProfile = z.infer<typeof chipSchema>;
type ReadyMade = z.infer<typeof readyMadeSchema>;

export interface Profile extends Omit<ChipProfile, 'gpio'> {
  source?: string;
  held: ReadyMade['held'];
  gpio: Omit<ChipProfile['gpio'], 'refused' | 'button'> & {
    /** `board` is what a ready-made board uses itself, or does not bring out. */
    refused: ChipProfile['gpio']['refused'] & { board: number[] };
    button: number | null;
  };
}

const present = (pins: (number | number[] | null)[]): number[] => pins.flatMap((pin) => pin ?? []);

export function usablePins({ gpio: { count, refused } }: Profile): number[] {
  const taken = Object.values(refused).flat();
  return [...Array(count).keys()].filter((pin) => !taken.includes(pin));
}

function onDevelopmentBoard(chip: ChipProfile): Profile {
  const refused = { ...chip.gpio.refused, board: [] };
  return { ...chip, held: { high: [], low: [], off: [] }, gpio: { ...chip.gpio, refused } };
}

function onReadyMade({ free, ...board }: ReadyMade, chip: ChipProfile): Profile {
  const { lineTx, lineRx, lineEnable, led } = board.pins;
  const own = present([free, lineTx, lineRx, lineEnable, led]);
  const but = (pins: number[]): number[] => pins.filter((pin) => !own.includes(pin));
  const { refused, count, adc, button } = chip.gpio;
  const { flash, boot } = refused;
  return {
    ...chip,
    ...board,
    gpio: {
      ...chip.gpio,
      // A module without PSRAM frees some pins, and a maker may put the line on one that matters at boot.
      refused: { ...refused, flash: but(flash), boot: but(boot), board: but([...Array(count).keys()]) },
      adc: adc.filter((pin) => free.includes(pin)),
      button: own.includes(button) ? null : button,
    },
  };
}

function objectionTo(profile: Profile): string | undefined {
  const { pins, ioPins, held, outputs, gpio: facts, counters } = profile;
  const usable = usablePins(profile);
  const fixed = present([...Object.values(pins), ...Object.values(held), outputs]);
  const driven = present([
    pins.lineTx,
    pins.lineEnable,
    pins.led,
    pins.buses,
    held.high,
    held.low,
    ioPins.pwm,
    outputs,
  ]);
  const rules: [number[], (pin: number, index: number) => boolean, string][] = [
    [fixed, (pin, index) => fixed.indexOf(pin) !== index, 'is used twice'],
    [present([...Object.values(pins), ...Object.values(ioPins)]), (pin) => !usable.includes(pin), 'is not free'],
    [present(Object.values(held)), (pin) => usable.includes(pin), 'is both held and free'],
    [present(Object.values(held)), (pin) => pin >= facts.count || facts.refused.missing.includes(pin), 'is missing'],
    [driven, (pin) => facts.inputOnly.includes(pin), 'is an input only'],
    [present([ioPins.analog, ioPins.sweepSense]), (pin) => !facts.adc.includes(pin), 'has no ADC'],
    [pins.tanks, (_, index) => index >= counters, 'has no counter'],
  ];
  for (const [some, isWrong, what] of rules) {
    const wrong = some.find(isWrong);
    if (wrong !== undefined) return `GPIO ${wrong} ${what}.`;
  }
  return undefined;
}

/** `source` is the content of boards/NAME.json. */
export function parseProfile(name: string, source: unknown): Profile {
  const fail = (why: string): never => {
    throw new Error(`boards/${name}.json: ${why}`);
  };
  const check = <Shape>(schema: z.ZodType<Shape>, value: unknown): Shape => {
    const result = schema.safeParse(value);
    return result.success ? result.data : fail(z.prettifyError(result.error));
  };
  const board = CHIPS.some((chip) => chip === name) ? undefined : check(readyMadeSchema, source);
  const profile = board
    ? onReadyMade(board, check(chipSchema, readProfile(board.chip)))
    : onDevelopmentBoard(check(chipSchema, source));
  const objection = profile.name === name ? objectionTo(profile) : `Its name must be "${name}", as the file's.`;
  return objection === undefined ? profile : fail(objection);
}

/** CMake reads these files too, so they are strict JSON in UTF-8. */
export function decodeProfile(name: string, bytes: Buffer): unknown {
  const path = `boards/${name}.json`;
  const { text, guessed } = decodeText(bytes, path);
  if (guessed || wideEncoding(bytes)) throw new Error(`${path}: it is in another encoding; save it as UTF-8`);
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const position = /at position (\d+)/.exec(message)?.[1];
    const line = position === undefined ? '' : `:${lineAt(text, Number(position))}`;
    throw new Error(`${path}${line}: this is not JSON, which has no comments or last commas: ${message}`, {
      cause: error,
    });
  }
}

function readProfile(name: string): unknown {
  return decodeProfile(name, readFileSync(packagePath('boards', `${name}.json`)));
}

let loaded: Profile[] | undefined;

/** Every profile in boards/, by name. The C table of profiles has the same order. */
export function loadProfiles(): Profile[] {
  const names = readdirSync(packagePath('boards')).flatMap((file) => /^(.*)\.json$/.exec(file)?.[1] ?? []);
  loaded ??= names.sort().map((name) => parseProfile(name, readProfile(name)));
  return structuredClone(loaded);
}
