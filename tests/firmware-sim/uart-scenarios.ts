// What is particular to a bus on a UART. It also runs the scenarios that every driver does.
import { describe, expect, it } from 'vitest';
import { blocks, exceptionOf, oneBus, Quality, sensors } from '../logic/rig.js';
import { busesOf, consoleOf, movePins, startFirmware, wrongIn } from './support.js';

const UART = 3;
const Refusal = blocks.board.fields.pinRefusal.values;

export function uartScenarios(start) {
  /** The devices are plugged in once the UART has the bus, so all that is known of them came through it. */
  async function onUart(devices, busKeys = {}, pins = {}, board = 'esp32-s3') {
    const unplugged = devices.map((device) => ({ ...device, connected: false }));
    const rig = await start(oneBus(unplugged, busKeys, { board }), 0.1);
    movePins(rig, { bus1Driver: UART, ...pins });
    for (const { rom } of devices) rig.apply({ device: rom, connected: true });
    return rig;
  }

  describe('a UART as bus master', () => {
    it.each(['esp32', 'esp32-s3'])('is to be had for one bus of an %s, and no second', async (board) => {
      const devices = sensors(2);
      const rig = await onUart(devices, { rise_us: 2 }, {}, board);
      rig.until(() => wrongIn(rig, [{ devices }]).length === 0, 5);
      expect([0, 1].map((bus) => rig.has('bus.flags', 'uart', bus))).toEqual([true, false]);
      expect(rig.get('bus.riseTime')).toBe(0);
      expect(consoleOf(rig.board)('status\r')).toMatch(/^Bus 1: UART driver/m);
      expect(exceptionOf(() => rig.set('pins.bus4Driver', UART))).toBe(3);
      expect([rig.get('board.pinRefusal'), rig.get('board.pinRefusalAddress')]).toEqual([Refusal.noUart, 9130]);
    });

    it.each(['esp32-c3', 'esp32-c6'])('is refused on an %s, with the cause', async (board) => {
      const rig = await start({ board }, 0.1);
      expect(exceptionOf(() => rig.board.writeRegisters(9112, [UART]))).toBe(3);
      expect([rig.get('board.pinRefusal'), rig.get('board.pinRefusalAddress')]).toEqual([Refusal.noUart, 9112]);
      expect(consoleOf(rig.board)('pins bus2Driver=uart\r')).toContain('bus2Driver finds no UART free');
    });

    it.each([
      ['early', 0, 0, true],
      ['late', 3.7, 0, true],
      ['early', 4.1, 1, true],
      ['late', 7.3, 1, true],
      ['typical', 4.1, 0, false],
      ['early', 3.7, 1, false],
      ['typical', 12, 1, false],
      ['typical', 30, 0, false],
    ])('with %s devices, a rise of %f µs and lateSampling %i reads: %s', async (timing, riseUs, late, reads) => {
      const devices = sensors(2, { timing });
      const rig = await onUart(devices, { rise_us: riseUs });
      rig.set('busSetting.lateSampling', late);
      expect(rig.goodValues(devices[1].rom, 4)).toEqual(reads ? [devices[1].celsius] : []);
      expect(rig.devices()).toEqual(reads ? devices.map(({ rom }) => rom).sort() : []);
      if (reads) expect([rig.plant.violations, rig.get('bus.crcErrors')]).toEqual([[], 0]);
    });

    it('gives no wrong value while a cable grows too slow, and reads again once it is mended', async () => {
      const devices = sensors(2);
      const rig = await onUart(devices);
      rig.until(() => wrongIn(rig, [{ devices }]).length === 0, 5);
      rig.apply({ bus: 1, rise_us: 5 });
      rig.advance(0.05);
      rig.apply({ device: devices[0].rom, celsius: 50 });
      // What was read before may stand until the next reading fails.
      expect(rig.goodValues(devices[0].rom, 4).filter((value) => value !== devices[0].celsius)).toEqual([]);
      expect(rig.quality(devices[0].rom)).not.toBe(Quality.good);
      rig.apply({ bus: 1, rise_us: 1 });
      rig.until(() => rig.celsius(devices[0].rom) === 50, 8);
    });

    it('closes the switch of an isolated bus too late for a parasite, which then gives no value', async () => {
      const devices = sensors(2, { parasite: true });
      const rig = await onUart(devices, {}, { bus1Sense: 2, bus1PullUp: 1 });
      expect(rig.goodValues(devices[0].rom, 12)).toEqual([]);
      expect([Quality.sensorReset, Quality.supplyTooWeak]).toContain(rig.quality(devices[0].rom));
      expect(new Set(rig.plant.violations.map(({ kind }) => kind))).toEqual(new Set(['pull-up-late']));
    });

    it('keeps 25 thermometers at their full rate', async () => {
      const devices = sensors(25);
      const rig = await onUart(devices, { rise_us: 3 });
      rig.until(() => wrongIn(rig, [{ devices }]).length === 0, 10);
      rig.advance(5);
      expect(Math.max(...devices.map(({ rom }) => rig.refreshMs(rom)))).toBeLessThanOrEqual(800);
      expect(rig.plant.violations).toEqual([]);
    });
  });
}

export function uartSelfTestScenarios() {
  it.each([
    [1, 'Self-test passed.'],
    [5, 'FAIL  bus 1 loop-back timing: the UART finds the line still low'],
  ])('the self-test of a UART bus with a rise of %i µs says "%s"', async (riseUs, verdict) => {
    const buses = busesOf(1, 1).map((bus) => ({ ...bus, rise_us: riseUs }));
    const { rig } = await startFirmware({ board: 'esp32-s3', buses }, 0.1);
    rig.set('pins.bus1Driver', UART);
    const text = consoleOf(rig.board)('selftest\r', 7);
    expect(text).toContain('bus 1: a device answers');
    expect(text).toContain(verdict);
  });
}
