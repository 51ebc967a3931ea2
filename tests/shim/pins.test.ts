import { describe, expect, it } from 'vitest';
import { blocks, fieldAddress } from '../../host/registers/index.js';
import { MemoryFlash, loadProfiles, type PinName, type VirtualBoard } from '../../host/virtual/index.js';
import { Order, ask, exceptionOf, order, puppetBoard, signed, status } from '../support/puppet.js';

const { pins, boardCommand, line } = blocks;
const Command = boardCommand.fields.code.values;
const Flags = blocks.board.fields.flags.flags;
const Refusal = blocks.board.fields.pinRefusal.values;
const ResetCause = blocks.board.fields.resetCause.values;

const addressOf = (name: PinName) => fieldAddress(pins, pins.fields[name]);
const pin = (board: VirtualBoard, name: PinName) => signed(board.peek(addressOf(name), 1)[0]);
const command = (board: VirtualBoard, code: number) => board.writeRegisters(boardCommand.address, [code]);
const eachBus = (board: VirtualBoard, code: number) => [0, 1, 2, 3].map((bus) => order(board, code, bus));

describe.each(loadProfiles())('the $name profile', (profile) => {
  it('has valid default pins, which on a development board leave two ADC pins free', async () => {
    const board = await puppetBoard({ plant: { board: profile.name } });
    const defaults = board.readRegisters(pins.address, pins.stride);
    expect(exceptionOf(() => board.writeRegisters(pins.address, defaults))).toBe(0);
    expect(pin(board, 'bus4Data')).toBe(profile.pins.buses[3] ?? -1);
    if (profile.name !== profile.chip) return;
    expect(
      profile.gpio.adc.filter((gpio) => !Object.values(profile.pins).flat().includes(gpio)).length,
    ).toBeGreaterThan(1);
  });

  it('refuses every pin that is missing or kept for something else', async () => {
    const board = await puppetBoard({ plant: { board: profile.name } });
    for (const gpio of [
      ...Object.values(profile.gpio.refused).flat(),
      profile.gpio.button ?? [],
      profile.gpio.count,
      64,
      -2,
    ].flat()) {
      expect(exceptionOf(() => board.writeRegisters(addressOf('bus1Sense'), [gpio]))).toBe(3);
      expect(status(board, 'pinRefusal')).toBe(Refusal.unusable);
    }
  });
});

describe('a write of pins is refused, with its cause and place,', () => {
  it.each<[string, string, Partial<Record<PinName, number>>, number, PinName]>([
    ['for an output on an input-only pin', 'esp32', { bus2Data: 34 }, Refusal.inputOnly, 'bus2Data'],
    ['for a pin used twice', 'esp32', { bus1Supply: 23 }, Refusal.usedTwice, 'bus1Supply'],
    ['for a line without a receive pin', 'esp32', { lineRx: -1 }, Refusal.required, 'lineRx'],
    ['for inverted data without a sense pin', 'esp32', { bus3Polarity: 4 }, Refusal.required, 'bus3Sense'],
    ['for an unknown driver', 'esp32', { bus1Driver: 4 }, Refusal.outOfRange, 'bus1Driver'],
    ['for a tank on a chip without counters', 'esp32-c3', { tank1: 0 }, Refusal.noCounter, 'tank1'],
    [
      'for a third RMT bus on a C6',
      'esp32-c6',
      { bus1Driver: 1, bus3Driver: 1, bus4Driver: 1 },
      Refusal.noRmtChannel,
      'bus4Driver',
    ],
  ])('%s', async (_name, name, changes, refusal, place) => {
    const flash = new MemoryFlash();
    const board = await puppetBoard({ plant: { board: name }, flash });
    const before = board.peek(pins.address, pins.stride);
    expect(exceptionOf(() => board.setPins(changes))).toBe(3);
    expect([status(board, 'pinRefusal'), status(board, 'pinRefusalAddress')]).toEqual([refusal, addressOf(place)]);
    expect([board.peek(pins.address, pins.stride), flash.steps]).toEqual([before, 0]);
  });
});

describe('pins', () => {
  it('apply at the restart, which follows its reply and shows as the reset cause', async () => {
    const board = await puppetBoard();
    board.writeRegisters(addressOf('bus2Data'), [-1]);
    expect([status(board, 'flags'), status(board, 'resetCause')]).toEqual([Flags.restartNeeded, ResetCause.powerOn]);
    expect(eachBus(board, Order.busCaptureLimit)).toEqual([63, 63, 63, 63]);
    command(board, Command.restart);
    expect([status(board, 'flags'), status(board, 'resetCause')]).toEqual([0, ResetCause.command]);
    expect(eachBus(board, Order.busCaptureLimit)).toEqual([63, 0, 63, 63]);
    command(board, Command.defaultPins);
    expect(pin(board, 'bus2Data')).toBe(13);
  });

  it('can be swapped in one write, and a tank may have an input-only pin', async () => {
    const board = await puppetBoard();
    board.setPins({ bus1Data: 13, bus2Data: 4, tank1: 34 });
    expect((['bus1Data', 'bus2Data', 'tank1'] as const).map((name) => pin(board, name))).toEqual([13, 4, 34]);
  });

  it('give RMT channels first to the buses that insist, and then in order', async () => {
    const board = await puppetBoard({ plant: { board: 'esp32-c3' } });
    expect(eachBus(board, Order.busFeatures)).toEqual([1, 1, 0, 0]);
    board.setPins({ bus4Driver: 1, bus1Driver: 2, bus3Supply: 0 });
    expect(eachBus(board, Order.busFeatures)).toEqual([0, 1, 2, 1]);
  });

  it("stored for another board give way to this one's defaults, and are reported", async () => {
    const flash = new MemoryFlash();
    (await puppetBoard({ flash })).setPins({ led: -1 });
    const board = await puppetBoard({ plant: { board: 'esp32-c3' }, flash });
    expect([status(board, 'flags'), pin(board, 'lineTx')]).toEqual([Flags.pinsDamaged, 6]);
  });
});

describe('new RS-485 pins', () => {
  async function boardOnTrial(flash = new MemoryFlash()) {
    const board = await puppetBoard({ flash });
    board.setPins({ led: -1 });
    board.setPins({ lineTx: 32, bus1Data: 23 });
    expect(status(board, 'flags')).toBe(Flags.pinsOnTrial);
    return board;
  }

  it('are given up after 5 minutes, though requests arrive and the flash is full', async () => {
    const flash = new MemoryFlash();
    const board = await boardOnTrial(flash);
    flash.capacityBytes = flash.usedBytes;
    board.advance(290);
    board.readRegisters(0, 1);
    expect([pin(board, 'lineTx'), status(board, 'pinTrialLeft')]).toEqual([32, 10]);
    board.advance(12);
    expect([pin(board, 'lineTx'), pin(board, 'bus1Data'), pin(board, 'led'), status(board, 'flags')]).toEqual([
      23, 4, -1, 0,
    ]);
  });

  it('stay on trial through a power cut, and stay for good once kept', async () => {
    const board = await boardOnTrial();
    board.apply({ reboot: true });
    board.advance(1);
    expect(status(board, 'flags')).toBe(Flags.pinsOnTrial);
    command(board, Command.keepPins);
    board.apply({ reboot: true });
    board.advance(310);
    expect([pin(board, 'lineTx'), status(board, 'flags')]).toEqual([32, 0]);
  });

  it('give way to the default line when BOOT is held, as do the line settings and listen-only mode', async () => {
    const board = await boardOnTrial();
    command(board, Command.keepPins);
    board.writeRegisters(line.address, [9, 96, 0, 2, 1]);
    board.holdBootButton();
    expect(board.readRegisters(line.address, 5)).toEqual([1, 192, 2, 1, 0]);
    expect([pin(board, 'lineTx'), pin(board, 'bus1Data'), pin(board, 'led'), status(board, 'flags')]).toEqual([
      23, -1, -1, 0,
    ]);

    ask(board, '01 08 0004 0000');
    board.holdBootButton();
    expect(board.readRegisters(0, 1)).toEqual([0x5747]);
  });
});
