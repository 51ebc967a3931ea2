import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../host/paths.js';
import { loadProfiles, type Profile } from '../../host/virtual/profiles.js';

const text = (path: string) => readFileSync(packagePath(path), 'utf8');
const profiles = loadProfiles();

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

  it('lists every command of the console', () => {
    const commands = [...text('host/esp32/console.c').matchAll(/^ {4}\{"(\w+)",/gm)].map(([, name]) => name);
    expect(commands).toContain('selftest');
    for (const name of commands) expect(text('docs/firmware.md')).toMatch(new RegExp(`^\\| \`${name}\\b`, 'm'));
  });
});
