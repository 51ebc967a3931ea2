import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { VcdRecorder } from '../../host/plant/index.js';
import { missing } from '../support/tools.js';
import { bench, bytesOf, hex, OVERDRIVE, romOf, type Master } from './master.js';

function record(master: Master, act: () => void) {
  let text = '';
  const recorder = new VcdRecorder(master.plant, (piece) => (text += piece));
  act();
  recorder.close();
  return text;
}

function decode(vcd: string) {
  const folder = mkdtempSync(join(tmpdir(), 'wiregauge-'));
  const path = join(folder, 'bus.vcd');
  const show = (annotations: string) =>
    execFileSync(
      'sigrok-cli',
      ['-I', 'vcd', '-i', path, '-P', 'onewire_link:owr=bus1,onewire_network', '-A', annotations],
      { encoding: 'utf8' },
    );
  try {
    writeFileSync(path, vcd);
    const network = show('onewire_network');
    return {
      warnings: show('onewire_link=warnings'),
      roms: Array.from(network.matchAll(/ROM: 0x(\w+)/g), ([, digits]) => hex(bytesOf(digits).reverse())),
      data: Array.from(network.matchAll(/Data: 0x(\w+)/g), ([, digits]) => digits.toUpperCase()).join(''),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describe('a recording', () => {
  it('interleaves the buses in order of time, shorts included', () => {
    const events = [
      { at: 0.00012, bus: 2, shorted: true },
      { at: 0.06, bus: 2, shorted: false },
    ];
    const master = bench([], { rise_us: 1 }, { events });
    const text = record(master, () => {
      master.wait(0.1);
      master.play([
        [10, 60],
        [60, 10],
      ]);
      master.wait(60);
    });
    expect(text.slice(text.indexOf('#100')).replaceAll('\n', ' ')).toBe(
      '#100 0a #111 1a #120 0b #170 0a #231 1a #60000 1b #61000 ',
    );
  });
});

describe.skipIf(missing('sigrok-cli'))('sigrok', () => {
  it('decodes a measurement', () => {
    const rom = romOf(0x28, 1);
    const master = bench([{ rom, celsius: 25.5 }]);
    const vcd = record(master, () => master.measure(rom));
    expect(decode(vcd)).toEqual({ warnings: '', roms: [rom, rom], data: '44BE98014B467FFF081022' });
  });

  it('decodes overdrive', () => {
    const rom = romOf(0x42, 1);
    const master = bench([{ rom }]);
    let pad = '';
    const vcd = record(master, () => {
      master.reset();
      master.write([0x3c]);
      master.speed = OVERDRIVE;
      pad = master.scratchpad(rom);
    });
    expect(pad).toMatch(/^50050303/);
    expect(decode(vcd)).toEqual({ warnings: '', roms: [rom], data: `BE${pad}` });
  });
});
