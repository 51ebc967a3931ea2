// Bluetooth, for both kinds of board; and then what only the whole firmware has.
import { describe, expect, it } from 'vitest';
import { loadProfiles } from '../../host/virtual/index.js';
import { KEY, keyWords, listen, Mode, State, visit, visitWithBumble } from '../bluetooth/support.js';
import { blocks, Command, exceptionOf, Quality } from '../logic/rig.js';
import { missingPythonModule } from '../support/tools.js';
import { busesOf, consoleOf, frame, movePins, startFirmware, wrongIn } from './support.js';

const POLL_S = 0.05;
const s3 = (buses) => ({ board: 'esp32-s3', serial: 'A0B765123E9A', buses });

async function connectable(start, plant) {
  const rig = await start(plant, 2.1);
  rig.set('bluetooth.mode', Mode.connectable);
  return rig;
}

/** While a master polls: the longest wait for a reply in ms, and the greatest age of a value in s. */
function poll(rig, seconds, meanwhile = () => undefined) {
  const worst = { waitMs: 0, age: 0, replies: 0 };
  let endUs;
  rig.board.onSend = (_, startUs) => {
    worst.waitMs = Math.max(worst.waitMs, (startUs - endUs) / 1000);
    worst.replies++;
  };
  const bound = rig.board.peek(blocks.channelQuality.address, 120).filter((it) => it !== Quality.unused).length;
  for (let step = 0; step < seconds / POLL_S; step++) {
    meanwhile();
    endUs = rig.plant.line.master.send(frame('01 04 03E8 0004'));
    rig.advance(POLL_S);
    worst.age = Math.max(worst.age, ...rig.board.peek(blocks.channelAge.address, bound).map((age) => age / 10));
  }
  return worst;
}

export function radioScenarios(start) {
  describe('Bluetooth', () => {
    it.skipIf(missingPythonModule('bumble'))(
      "serves bumble's client the lines of the Nordic UART Service",
      async () => {
        const buses = busesOf(1, 2);
        const rig = await connectable(start, s3(buses));
        const { name, text } = await visitWithBumble(rig.board, ['watch 0', 'search', 'scratchpad 0', 'restart']);
        expect(name).toBe('Wiregauge 123E9A');
        for (const { rom, celsius } of buses[0].devices) {
          expect(text.match(new RegExp(`^Channel \\d +${celsius.toFixed(2)} C +good +${rom}$`, 'gm'))).toHaveLength(2);
          expect(text).toContain(`\n  ${rom}\n`);
        }
        expect(text).toMatch(/^Scratchpad 0: 6[08] FF( [\dA-F]{2}){7}, CRC right\nNothing can be changed from here/m);
      },
    );

    it('broadcasts on, with its key, while a phone is connected; and is silent once it is off', async () => {
      const rig = await connectable(start, s3(busesOf(1, 2)));
      rig.set('bluetoothKey.key', keyWords(KEY));
      const heard = listen(rig.board);
      rig.advance(0.5);
      const { phone, ask } = visit(rig.board, { mtu: 247 });
      expect(ask('', 1)).toMatch(/^Wiregauge 123E9A\. .*\nReadings:\n(Channel .* good .*\n){2}/);
      expect(heard.invitations[0].address).toBe('A0:B7:65:12:3E:9C');
      heard.invitations.length = heard.readings.length = 0;
      rig.advance(1.6);
      expect([heard.readings.length, heard.invitations.length]).toEqual([4, 0]);
      expect(heard.readings.map(({ counter }) => counter - heard.readings[0].counter)).toEqual([0, 1, 2, 3]);
      expect(consoleOf(rig.board)('bluetooth\r')).toContain('Bluetooth: connectable, with a key; connected\n');

      rig.set('bluetooth.mode', Mode.off);
      heard.readings.length = 0;
      const other = rig.board.air.connect();
      rig.advance(1);
      expect([phone.state, other.state, heard]).toEqual(['closed', 'connecting', { readings: [], invitations: [] }]);
    });

    it('delays neither Modbus nor the readings for a flood, and hangs up on it', async () => {
      const buses = busesOf(1, 4);
      const rig = await connectable(start, { ...s3(buses), board: 'esp32-c6' });
      const quiet = poll(rig, 2);
      const { phone } = visit(rig.board, { mtu: 247, intervalUs: 7500 });
      const flood = () => phone.write(`read\nconvert\nscratchpad 1\n${'x'.repeat(3000)}`);
      const flooded = poll(rig, 2, flood);
      expect(phone.state).toBe('closed');
      expect(flooded.replies).toBe(quiet.replies);
      // The controller's own task, which outranks all, is the most that can be added.
      expect(flooded.waitMs).toBeLessThan(quiet.waitMs + 1.2);
      expect(flooded.age).toBeLessThanOrEqual(quiet.age + 0.1);
      expect(wrongIn(rig, buses)).toEqual([]);

      const next = visit(rig.board);
      rig.advance(2);
      expect(next.phone.state).toBe('connecting');
      expect(next.ask('', 3)).toContain('Readings:');
    });

    it.each([
      ['esp32', 4],
      ['esp32-s3', 0],
      ['esp32-c3', 0],
      ['esp32-c6', 0],
    ])('on the %s, with its default pins, answers the setting with exception %i', async (board, exception) => {
      const rig = await start({ board, buses: busesOf(1, 1) }, 2.1);
      const heard = listen(rig.board);
      expect(exceptionOf(() => rig.set('bluetooth.mode', Mode.connectable))).toBe(exception);
      rig.advance(1.2);
      expect([heard.readings.length > 0, heard.invitations.length > 0]).toEqual([exception === 0, exception === 0]);
      expect(rig.get('board.heapFree')).toBeGreaterThanOrEqual(24 * 1024);
    });

    it('hangs up on a phone that takes no notification', async () => {
      const rig = await connectable(start, s3(busesOf(1, 2)));
      rig.set('busSetting.samplingPeriod', 600);
      const { phone } = visit(rig.board);
      phone.stalled = true;
      rig.advance(9);
      expect(phone.state).toBe('connected');
      rig.advance(3);
      expect(phone.state).toBe('closed');
    });
  });
}

export function radioPortScenarios() {
  describe("the radio's interrupts", () => {
    // Each far longer than a chip should take, and on the one core that the doubles have.
    const delays = { radioInterrupt: [100, 150, 250], radioTask: [200, 500, 2000] };

    it.each([
      ['esp32-c6', 'the GPIO driver', {}],
      ['esp32-s3', 'a UART', { bus1Driver: blocks.pins.fields.bus1Driver.values.uart }],
    ])('spoil no waveform of an %s, on RMT or on %s', async (board, _, pins) => {
      const buses = busesOf(4, 3).map((bus, index) => ({
        ...bus,
        devices: bus.devices.map((device) => ({ ...device, parasite: index % 2 === 1 })),
      }));
      const { rig } = await startFirmware({ board, buses }, 3, { firmware: { delays } });
      // The change of driver costs a waveform.
      movePins(rig, pins);
      rig.advance(1);
      rig.command(Command.clearCounters);
      rig.set('bluetooth.mode', Mode.connectable);
      const heard = listen(rig.board);
      const { phone } = visit(rig.board, { intervalUs: 7500 });
      phone.write('watch 1\n');
      const before = [0, 1, 2, 3].map((bus) => rig.get('bus.transactions', bus));
      rig.advance(8);
      expect([phone.state, heard.readings.length > 15]).toEqual(['connected', true]);
      expect(rig.plant.violations).toEqual([]);
      for (const index of buses.keys()) {
        expect(rig.get('bus.transactions', index) - before[index]).toBeGreaterThan(30);
        const faults = ['crcErrors', 'searchErrors', 'shorts', 'driverFaults'].map((it) => rig.get(`bus.${it}`, index));
        expect(faults).toEqual([0, 0, 0, 0]);
      }
      expect(wrongIn(rig, buses)).toEqual([]);
    });
  });

  it("gives the heap the ESP32's reserve for Bluetooth", async () => {
    const { rig } = await startFirmware({ board: 'esp32', buses: busesOf(1, 1) });
    const { used } = rig.board.heap;
    const { heapKib } = loadProfiles().find(({ name }) => name === 'esp32');
    expect(rig.get('board.heapFree')).toBeGreaterThanOrEqual(heapKib * 1024 - used);
  });

  describe('a stack that does not start', () => {
    const buses = busesOf(1, 1);

    it('leaves the board measuring, and is named on the console', async () => {
      const { rig, chip } = await startFirmware(s3(buses));
      const type = consoleOf(rig.board);
      chip().failNext('nimble_port_init');
      expect(type('bluetooth connectable\r', 1.5)).toContain('nimble_port_init');
      expect([rig.get('bluetoothStatus.state'), wrongIn(rig, buses)]).toEqual([State.failed, []]);
    });

    it('is not tried again after it has crashed the chip, until the next restart', async () => {
      const { rig } = await startFirmware(s3(buses));
      rig.set('bluetooth.mode', Mode.broadcast);
      rig.advance(0.05);
      rig.board.crash('panic');
      const heard = listen(rig.board);
      rig.advance(4);
      expect([rig.get('bluetoothStatus.state'), heard.readings, wrongIn(rig, buses)]).toEqual([State.failed, [], []]);
      rig.board.type('restart\r');
      rig.advance(4);
      expect([rig.get('bluetoothStatus.state'), heard.readings.length > 0]).toEqual([State.on, true]);
    });
  });
}
