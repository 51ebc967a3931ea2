// What the shim guarantees whatever the logic does.
import { describe, expect, it } from 'vitest';
import { exceptionOf, order, Order, Puppet, puppetBoard, status } from '../support/puppet.js';
import { blocks } from '../../host/registers/index.js';

const { fields } = blocks.ioPins;
const pins = (...names: (keyof typeof fields)[]) => names.reduce((bits, name) => bits | (1 << fields[name].offset), 0);

describe('when the logic fails', () => {
  it.each(['trap', 'spin', 'fallSilent'] as const)(
    'by %s, PWM is safe and the probe unfed, and stay so',
    async (how) => {
      const board = await puppetBoard();
      board.writeRegisters(blocks.ioPins.address + fields.excitation1.offset, [32]);
      order(board, Order.ioClaim, pins('pwm1', 'excitation1'));
      order(board, Order.analogExcite, 0);
      expect(order(board, Order.pwmSet, 0, 1000, 7500, 1250)).toBe(7500);
      expect(board.plant.analog[0].excitedSinceUs).toBeDefined();
      exceptionOf(() => order(board, Order[how]));
      for (const seconds of [how === 'fallSilent' ? 1.1 : 0, 5]) {
        board.advance(seconds);
        expect(board.plant.pwm[0].signal).toMatchObject({ hz: 1000, duty: 0.125 });
        expect(board.plant.analog[0].excitedSinceUs).toBeUndefined();
      }
      expect(status(board, 'logicRestarts')).toBe(1);
    },
  );

  it('a sweep stops, and writes nothing into the next module', async () => {
    const board = await puppetBoard({ plant: { sweep: { resonance_hz: 65_536 } } });
    order(board, Order.ioClaim, pins('sweepSense', 'sweepDrive'));
    order(board, Order.fillSlots, 1, 0);
    order(board, Order.sweepStart, Puppet.slotsAt, Puppet.scratchAt, 16, 100_000);
    expect(board.plant.sweep.driveHz).toBeCloseTo(65_536, 0);
    exceptionOf(() => order(board, Order.trap));
    expect(board.plant.sweep.driveHz).toBe(0);
    board.advance(2);
    expect(board.peek(Puppet.scratch, 16)).toEqual(Array(16).fill(0));
  });
});

describe('an import', () => {
  it.each<[keyof typeof Order, ...number[]]>([
    ['ioCheck', 1 << 17],
    ['ioClaim', -1],
    ['analogExcite', 4],
    ['analogExcite', -2],
    ['analogRead', 4],
    ['analogRead', -1],
    ['i2cStart', 0, 0, 0],
    ['i2cStart', 0x78, 0, 0],
    ['i2cStart', 0x48, 256, 0],
    ['i2cStart', 0x48, 0, 0x10000],
    ['i2cStart', 0x48, 0, -2],
    ['sweepStart', 0, 0, 201, 1000],
    ['sweepStart', 0, 0, 8, -1],
    ['sweepStart', 65_508, 0, 8, 1000],
    ['sweepStart', 0, 65_522, 8, 1000],
    ['sweepStart', 0, 1, 8, 1000],
    ['sweepSelect', 4],
    ['sweepSelect', -1],
    ['pwmSet', 2, 1000, 0, 0],
    ['pwmSet', 0, 9, 0, 0],
    ['pwmSet', 0, 1_000_001, 0, 0],
    ['pwmSet', 0, 1000, 10_001, 0],
    ['pwmSet', 0, 1000, 0, -1],
    ['pwmFrequency', 2],
  ])('%s traps at %d, %d, %d, %d', async (name, ...values) => {
    const board = await puppetBoard();
    expect(exceptionOf(() => order(board, Order[name], ...values))).toBe(4);
    expect(board.failureText).toContain(`bad call: ${name}`);
  });

  it('gives a fault for a pin that is not claimed, and for a frequency that cannot be made', async () => {
    const board = await puppetBoard();
    order(board, Order.analogExcite, 0);
    expect([order(board, Order.analogRead, 0), order(board, Order.pwmSet, 0, 1000, 0, 0)]).toEqual([-1, -1]);
    order(board, Order.ioClaim, pins('sweepSense', 'sweepDrive'));
    order(board, Order.fillSlots, 0xffff, 0xffff);
    order(board, Order.sweepStart, Puppet.slotsAt, Puppet.scratchAt, 8, 1000);
    expect(order(board, Order.sweepResult)).toBe(-1);
    expect(board.failureText).toBe('');
  });
});
