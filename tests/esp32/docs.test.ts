import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../host/paths.js';
import { loadProfiles, usablePins, type Profile } from '../../host/virtual/profiles.js';

const text = (path: string) => readFileSync(packagePath(path), 'utf8');
const profiles = loadProfiles().filter(({ name, chip }) => name === chip);

/** The cells of the tables that have a column for each board: row by row, by board. */
function boardRows(page: string): Map<string, Record<string, string>> {
  const rows = new Map<string, Record<string, string>>();
  for (const table of text(page).split('\n\n')) {
    if (!table.startsWith('| | `esp32`')) continue;
    const [heading = [], , ...body] = table.split('\n').map((line) => line.split('|').slice(1, -1));
    const boards = heading.slice(1).map((cell) => cell.trim().replaceAll('`', ''));
    for (const [label = '', ...cells] of body) {
      rows.set(label.trim(), Object.fromEntries(boards.map((board, column) => [board, cells[column]?.trim() ?? ''])));
    }
  }
  return rows;
}

function spell(value: string | number | number[] | null): string {
  return [value ?? []].flat().join(', ') || 'none';
}

const facts: [string, string, (profile: Profile) => string | number | number[] | null][] = [
  ['wiring', 'Board', ({ title }) => title],
  ['wiring', 'DI', ({ pins }) => pins.lineTx],
  ['wiring', 'RO', ({ pins }) => pins.lineRx],
  ['wiring', 'DE and /RE', ({ pins }) => pins.lineEnable],
  ['wiring', 'Buses, from 1', ({ pins }) => pins.buses],
  ['wiring', 'Tanks, from 1', ({ pins }) => pins.tanks],
  ['wiring', 'LED', ({ pins }) => pins.led],
  ['wiring', 'BOOT button', ({ gpio }) => gpio.button],
  ['wiring', 'Flash and PSRAM', ({ gpio }) => gpio.refused.flash],
  ['wiring', 'USB', ({ gpio }) => gpio.refused.usb],
  ['wiring', 'Console', ({ gpio }) => gpio.refused.console],
  ['wiring', 'Booting', ({ gpio }) => gpio.refused.boot],
  ['wiring', 'As outputs', ({ gpio }) => gpio.inputOnly],
  ['wiring', 'Strapping', ({ gpio }) => gpio.strapping],
  ['wiring', 'Analog inputs, from 1', ({ ioPins }) => ioPins.analog],
  ['wiring', 'SDA, SCL', ({ ioPins }) => [ioPins.i2cData, ioPins.i2cClock]],
  ['wiring', 'Sweep drive, sense', ({ ioPins }) => [ioPins.sweepDrive, ioPins.sweepSense]],
  ['wiring', 'PWM, from 1', ({ ioPins }) => ioPins.pwm],
  ['wiring', 'Pins with an ADC', ({ gpio }) => gpio.adc],
  ['firmware', 'Buses on RMT', ({ rmtBuses }) => rmtBuses],
  ['firmware', 'Slots in an RMT waveform', ({ rmtMaxSlots }) => rmtMaxSlots],
  ['firmware', 'Buses on a UART', ({ uartBuses }) => uartBuses],
  ['firmware', 'Tanks', ({ counters }) => counters],
];

describe('the pages on hardware', () => {
  it.each(facts)('%s.md gives "%s" as boards/ has it', (page, label, fact) => {
    const expected = Object.fromEntries(profiles.map((profile) => [profile.name, spell(fact(profile))]));
    expect(boardRows(`docs/${page}.md`).get(label)).toEqual(expected);
  });

  it("draws the ESP32's default pins", () => {
    const { pins } = profiles.find(({ name }) => name === 'esp32')!;
    const drawn = [...text('docs/wiring.svg').matchAll(/>GPIO (\d+)</g)].map(([, pin]) => Number(pin));
    expect(drawn).toEqual([pins.lineTx, pins.lineRx, pins.lineEnable, pins.buses[0], pins.tanks[0]]);
  });

  it.each(loadProfiles().filter(({ name, chip }) => name !== chip))('boards.md gives the pins of $name', (profile) => {
    const { lineTx, lineRx, lineEnable, buses, tanks } = profile.pins;
    const line = [lineTx, lineRx, lineEnable ?? []].flat();
    const others = usablePins(profile).filter((pin) => ![...line, ...buses, ...tanks].includes(pin));
    const cells = [
      `\`${profile.name}\``,
      profile.title,
      `\`${profile.chip}\``,
      ...[line, buses, tanks, others].map(spell),
    ];
    expect(text('docs/boards.md')).toContain(`| ${cells.join(' | ')} |`);
  });

  it('lists every command of the console', () => {
    const sources = text('host/shim/console/session.c') + text('host/esp32/console_task.c');
    const commands = [...sources.matchAll(/^ {4}\{"(\w+)",/gm)].map(([, name]) => name);
    expect(commands).toEqual(expect.arrayContaining(['selftest', 'read']));
    for (const name of commands) expect(text('docs/console.md')).toMatch(new RegExp(`^\\| \`${name}\\b`, 'm'));
  });
});

describe("the wiring page's figures follow from the values that it gives", () => {
  const PREFIXES: Record<string, number> = { k: 1e3, m: 1e-3 };
  const value = (cell: string) => parseFloat(cell) * (PREFIXES[/^[\d.]+ ([km])[ΩHV]/.exec(cell)?.[1] ?? ''] ?? 1);
  function rows(heading: string) {
    const table = text('docs/wiring.md')
      .split('\n\n')
      .find((each) => each.startsWith(`| ${heading} |`))!;
    return table
      .trim()
      .split('\n')
      .slice(2)
      .map((line) =>
        line
          .split('|')
          .slice(1, -1)
          .map((cell) => cell.trim()),
      );
  }
  /** A length is rounded down, by a tenth or a metre at most. */
  function expectCable(cell: string, faradsAllowed: number) {
    const metres = (faradsAllowed - 100e-12) / 52e-12;
    expect(value(cell)).toBeLessThanOrEqual(metres);
    expect(value(cell)).toBeGreaterThan(Math.min(0.9 * metres, metres - 1));
  }

  it.each(rows('Pull-up | Longest cable with 10 sensors'))('a pull-up of %s', (ohms, ...lengths) => {
    const farads = 7e-6 / (Math.log(4) * value(ohms));
    [10, 30].forEach((sensors, column) => expectCable(lengths[column], farads - sensors * 25e-12));
  });

  it.each(rows('Dry frequency'))('a tank at %s', (hertz, length) => {
    const shorterHalfSeconds = 47 / (10 + 2 * 47) / value(hertz);
    expectCable(length, shorterHalfSeconds / 3 / (1000 + 0.5 / 0.3e-3));
  });

  it.each(rows('Bias resistors'))(
    'a bias of %s from %s, terminators: %s',
    (ohms, supply, terminators, idle, verdict) => {
      const load = 1 / (28 / 12e3 + (terminators.includes('1 nF') ? 0 : 2 / 120));
      const volts = (value(supply) * load) / (load + 2 * value(ohms));
      expect(value(idle)).toBeCloseTo(volts, 3);
      expect(verdict === 'Too little').toBe(volts < 0.2);
    },
  );
});
