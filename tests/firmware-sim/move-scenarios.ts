// Buses that get other pins or another driver without a restart.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { blocks, exceptionOf, Quality } from '../logic/rig.js';
import { busesOf, consoleOf, movePins, startFirmware, wrongIn } from './support.js';

const [RMT, GPIO, UART] = [1, 2, 3];
const BusState = blocks.bus.fields.state.values;
const OutputState = blocks.output.fields.state.values;
const FIRST_LOGIC = new URL('../shim/stored/logic-1.wasm', import.meta.url);

const faultsOf = (rig, bus) => ['crcErrors', 'driverFaults', 'shorts'].map((name) => rig.get(`bus.${name}`, bus));

/** Warms the sensors, and waits until every one has been read since. */
function expectReading(rig, buses, seconds = 4) {
  for (const device of buses.flatMap(({ devices }) => devices))
    rig.apply({ device: device.rom, celsius: ++device.celsius });
  rig.until(() => wrongIn(rig, buses).length === 0, seconds);
}

export function moveScenarios(start) {
  describe("a bus's new pins, without a restart", () => {
    it('go from each driver to each other, at any moment, while the other bus reads on', async () => {
      const buses = busesOf(2, 3);
      const rig = await start({ board: 'esp32-s3', buses });
      const [moved, other] = buses.map(({ devices }) => devices[0]);
      for (const [step, driver] of [GPIO, UART, RMT, UART, GPIO, RMT].entries()) {
        // Every other time in the midst of a waveform.
        const slots = rig.plant.buses[0].slotsPlayed + rig.plant.buses[0].waveformsPlayed;
        rig.set('pins.bus1Data', step % 2 ? 11 : 47);
        while (step % 2 && rig.plant.buses[0].slotsPlayed + rig.plant.buses[0].waveformsPlayed === slots)
          rig.advance(1e-3);
        movePins(rig, { bus1Driver: driver });
        expect(rig.has('board.flags', 'restartNeeded')).toBe(false);
        const seen = rig.watch(() => [moved, other].map(({ rom }) => rig.celsius(rom)).join(), 1);
        expect(seen).toEqual([`${moved.celsius},${other.celsius}`]);
        expectReading(rig, buses);
        expect(rig.has('bus.flags', 'uart')).toBe(driver === UART);
      }
      expect(faultsOf(rig, 1)).toEqual([0, 0, 0]);
      expect(rig.get('bus.driverFaults')).toBeLessThanOrEqual(6);
      expect([rig.get('board.logicRestarts'), rig.get('board.resetCause')]).toEqual([0, 1]);
    });

    it("give no wrong value when they cut a parasite's conversion short", async () => {
      const buses = busesOf(1, 2, { parasite: true });
      const rig = await start({ board: 'esp32-s3', buses });
      const { rom, celsius } = buses[0].devices[0];
      for (const driver of [UART, GPIO, RMT]) {
        movePins(rig, { bus1Driver: driver });
        expect(rig.goodValues(rom, 2.3)).toEqual([celsius]);
      }
      expectReading(rig, buses);
    });

    it('swap two buses, and hand an RMT channel on', async () => {
      const buses = busesOf(3, 1);
      const rig = await start({ board: 'esp32-c3', buses });
      movePins(rig, { bus1Data: 5, bus2Data: 4, bus1Driver: GPIO });
      expectReading(rig, buses);
      expect(consoleOf(rig.board)('status\r').match(/^Bus [123].*/gm)).toEqual([
        'Bus 1: GPIO driver, data GPIO 5',
        'Bus 2: RMT driver, data GPIO 4',
        'Bus 3: RMT driver, data GPIO 3',
      ]);
      expect([rig.get('board.driverFaults'), rig.board.failureText]).toEqual([0, '']);
    });

    it('take a bus away, whose pin goes to the output that waits for it, and bring it back', async () => {
      const buses = busesOf(2, 2);
      const rig = await start({ board: 'esp32-s3', buses });
      rig.set('pins.bus1Data', -1);
      rig.set('outputPins.output1', 11);
      rig.advance(0.3);
      expect(rig.get('output.state')).toBe(OutputState.fault);
      movePins(rig, {});
      rig.until(() => rig.get('bus.devices') === 0, 8);
      expect(rig.get('output.state')).not.toBe(OutputState.fault);
      expect(buses[0].devices.map(({ rom }) => rig.quality(rom))).toEqual([Quality.absent, Quality.absent]);
      expect([rig.get('bus.state'), rig.get('bus.driverFaults')]).toEqual([BusState.unused, 1]);
      movePins(rig, { bus1Data: 47 });
      expectReading(rig, buses, 6);
      expect([rig.get('bus.state'), rig.get('board.logicRestarts')]).toEqual([BusState.ok, 0]);
    });

    it('start a bus that had no pin, from the console', async () => {
      const buses = busesOf(1, 2);
      const rig = await start({ board: 'esp32-s3', buses }, 0.1);
      rig.board.setPins({ bus1Data: -1 });
      rig.advance(1);
      const type = consoleOf(rig.board);
      expect(type('pins bus1Data=47 bus1Driver=uart\r')).toContain('"pins apply"');
      expect(type('pins apply\r')).toMatch(/The buses have their stored pins\.\n(?!These)/);
      expectReading(rig, buses);
    });

    it('are refused while a tank still has the pin, and nothing changes', async () => {
      const buses = busesOf(2, 1);
      const rig = await start({ board: 'esp32-s3', buses });
      expect(exceptionOf(() => movePins(rig, { tank1: -1, bus1Data: 47, bus2Data: 39 }))).toBe(3);
      expect([rig.get('board.pinRefusal'), rig.get('board.pinRefusalAddress')]).toEqual([3, 9114]);
      const type = consoleOf(rig.board);
      expect(type('pins apply\r')).toContain('bus2Data would share its pin with something else. Nothing was changed.');
      expect(type('status\r')).toContain('Bus 1: RMT driver, data GPIO 11');
      expectReading(rig, buses);
      expect(faultsOf(rig, 0)).toEqual([0, 0, 0]);
    });

    it('reach a logic that knows nothing of this, by starting it afresh', async () => {
      const buses = busesOf(1, 2);
      const rig = await start({ board: 'esp32-s3', buses }, 3, { logic: readFileSync(FIRST_LOGIC) });
      for (const driver of [UART, RMT]) {
        movePins(rig, { bus1Driver: driver });
        rig.advance(5);
        expectReading(rig, buses);
      }
      expect([rig.get('board.logicRestarts'), rig.get('board.resetCause')]).toEqual([0, 1]);
    });
  });
}

export function releaseScenarios() {
  it.each([RMT, GPIO, UART])('driver %i leaves none of its old pins driven', async (driver) => {
    const { rig, chip } = await startFirmware({ board: 'esp32-s3', buses: busesOf(1, 1) }, 0.1);
    const pins = { bus1Data: 47, bus1Sense: 48, bus1PullUp: 1, bus1Supply: 2 };
    const drives = () => Object.values(pins).map((pin) => chip().drive(pin));
    const undriven = drives();
    movePins(rig, { ...pins, bus1Driver: driver });
    expect(drives().filter((drive, index) => drive !== undriven[index])).toHaveLength(3);
    movePins(rig, { bus1Data: 11, bus1Sense: -1, bus1PullUp: -1, bus1Supply: -1 });
    expect(rig.watch(() => drives().join(), 1.2)).toEqual([undriven.join()]);
  });
}
