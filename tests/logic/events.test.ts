import { describe, expect, it } from 'vitest';
import { boot, oneBus, Quality, romOf, sensors } from './rig.js';

const key = romOf(1, 0x01);

/** Reads and acknowledges every waiting event, as a PLC would. */
function drain(rig) {
  const events = [];
  while (rig.get('event.kind') !== 0) {
    for (let place = 0; place < 8 && rig.get('event.kind', place) !== 0; place++) {
      const [number, kind, rom, bus] = ['number', 'kind', 'rom', 'bus'].map((field) =>
        rig.get(`event.${field}`, place),
      );
      events.push({ number, kind: kind === 1 ? 'arrival' : 'departure', rom, bus });
    }
    rig.set('eventAcknowledge.number', events.at(-1).number);
  }
  return events;
}

describe('arrivals and departures', () => {
  it('are numbered, and none is lost to a burst or a repeated acknowledgement', async () => {
    const rig = await boot({ buses: [{ devices: sensors(60) }, { devices: sensors(60, {}, 60) }] }, 4);
    rig.set('eventAcknowledge.number', 3);
    rig.set('eventAcknowledge.number', 3);
    rig.set('eventAcknowledge.number', 500);
    expect(drain(rig).map(({ number }) => number)).toEqual(Array.from({ length: 117 }, (_, index) => index + 4));
    expect(rig.get('eventQueue.lost')).toBe(0);
  });

  it('count those that nobody acknowledged in time', async () => {
    const keys = Array.from({ length: 150 }, (_, index) => ({ rom: romOf(index, 0x01) }));
    const rig = await boot(oneBus(keys), 7);
    for (const { rom } of keys) rig.apply({ device: rom, connected: false });
    rig.advance(8);
    expect([rig.get('eventQueue.lost'), rig.get('event.number')]).toEqual([44, 45]);
  });

  it('wait for the set number of misses', async () => {
    const rig = await boot(oneBus([{ rom: key }]), 1);
    rig.set('busSetting.departureMisses', 5);
    rig.apply({ device: key, connected: false });
    rig.advance(3.5);
    rig.apply({ device: key, connected: true });
    rig.advance(2);
    expect(drain(rig)).toEqual([{ number: 1, kind: 'arrival', rom: key, bus: 1 }]);
    rig.apply({ device: key, connected: false });
    rig.advance(6);
    expect(drain(rig)).toEqual([{ number: 2, kind: 'departure', rom: key, bus: 1 }]);
    expect(rig.devices()).toEqual([]);
  });

  it.each([0, 20])('show every 100 ms touch of a key once, on a fast bus with %i thermometers', async (count) => {
    const rig = await boot(oneBus([{ rom: key, connected: false }, ...sensors(count)]), 4);
    rig.set('busSetting.fastScan', 1);
    drain(rig);
    for (let touch = 0; touch < 12; touch++) {
      rig.advance(0.0137 * touch);
      rig.apply({ device: key, connected: true });
      rig.advance(0.1);
      rig.apply({ device: key, connected: false });
      rig.advance(1);
      expect(drain(rig).map(({ kind }) => kind)).toEqual(['arrival', 'departure']);
    }
    expect(rig.board.peek(1400, count + 1)).toEqual([...Array(count).fill(Quality.good), 0]);
  });

  it('show a bouncing contact as one touch', async () => {
    const rig = await boot(oneBus([{ rom: key, connected: false }]), 1);
    rig.set('busSetting.fastScan', 1);
    for (let bounce = 0; bounce < 20; bounce++) {
      rig.apply({ device: key, connected: bounce % 2 === 0 });
      rig.advance(bounce % 2 ? 0.05 : 0.1);
    }
    rig.advance(1);
    expect(drain(rig).map(({ kind }) => kind)).toEqual(['arrival', 'departure']);
  });
});
