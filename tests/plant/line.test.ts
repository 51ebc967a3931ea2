import { describe, expect, it } from 'vitest';
import { parsePlant, Plant } from '../../host/plant/index.js';
import { hex } from './master.js';

/** What one port hears in the first second, with "!" after each damaged byte. */
function heard(spec: object, act: (plant: Plant) => void = () => {}, port: 'board' | 'master' = 'board') {
  const plant = new Plant(parsePlant(spec));
  const bytes: string[] = [];
  const timesUs: number[] = [];
  plant.line[port].onByte = (byte, damaged) => {
    bytes.push(hex([byte]) + (damaged ? '!' : ''));
    timesUs.push(Math.round(plant.clock.nowUs));
  };
  act(plant);
  plant.clock.runUntil(1e6);
  return { text: bytes.join(' '), timesUs };
}

const boardSends = ({ line }: Plant) => line.board.send(Uint8Array.of(1, 0xff, 0));

describe('the RS-485 line', () => {
  it("delivers each byte at the end of its character, at the board's settings", () => {
    const spec = { events: [{ at: 0.1, send: '01FF00' }] };
    expect(heard(spec)).toEqual({ text: '01 FF 00', timesUs: [100_573, 101_146, 101_719] });
    const slow = heard(spec, ({ line }) => (line.board.settings = { baud: 1200, parity: 'none', stopBits: 1 }));
    expect(slow).toEqual({ text: '01 FF 00', timesUs: [108_333, 116_667, 125_000] });
  });

  it('gives the master the last byte before the board is done', () => {
    const { clock, line } = new Plant(parsePlant({}));
    const order: unknown[] = [];
    line.master.onByte = (byte) => order.push(byte);
    clock.runUntil(2 ** 32 * 1000 + 0.1);
    line.board.send(Uint8Array.of(1));
    clock.runUntil(line.board.send(Uint8Array.of(2, 3), () => order.push('done')));
    expect(order).toEqual([1, 2, 3, 'done']);
  });

  it.each([
    [{ send: '010203', parity_errors: [2] }, '01 02! 03'],
    [{ send: '0102', parity: 'odd' }, '01! 02!'],
    [{ send: 'FF', baud: 9600, parity: 'none' }, 'FE'],
    [{ send: '00', baud: 9600 }, '00!'],
    [{ send: 'FF', baud: 115200 }, ''],
    [{ send: '55AA', baud: 19500 }, '55 AA'],
  ])('hears %j as "%s"', (event, text) => expect(heard({ events: [{ at: 0, ...event }] }).text).toBe(text));

  it('mixes senders that collide', () => {
    expect(
      heard({
        events: [
          { at: 0, send: '0F' },
          { at: 0, send: '3E' },
        ],
      }).text,
    ).toBe('0E!');
  });

  it('echoes to the board only if asked, and otherwise leaves it deaf while it sends', () => {
    expect(heard({ line: { echo: true } }, boardSends).text).toBe('01 FF 00');
    expect(heard({ events: [{ at: 0, send: '11223344' }] }, boardSends).text).toBe('44');
  });

  it('cuts the board off in a reboot, and tells of its power', () => {
    const power: unknown[] = [];
    const { text } = heard(
      { events: [{ at: 0.001, reboot: true, off_ms: 20 }] },
      (plant) => {
        plant.onPower = (on) => power.push([on, plant.clock.nowUs]);
        boardSends(plant);
      },
      'master',
    );
    expect(text).toBe('01 FF!');
    expect(power).toEqual([
      [false, 1000],
      [true, 21_000],
    ]);
  });
});
