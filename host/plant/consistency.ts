import { modelOf } from './devices/models.js';
import type { PlantEvent } from './events.js';
import type { DeviceSpec, PlantSpec } from './spec.js';
import { DEFAULT_PROBE, type TankKeys } from './tank.js';

type Complain = (path: (string | number)[], message: string) => void;

/** Keys that name a target or a time, and change nothing. */
const PASSIVE_KEYS = ['at', 'over', 'device', 'tank', 'analog', 'phantom_searches'];

/** The rules that span several keys of a plant. */
export class Consistency {
  private readonly entries = new Map<string, DeviceSpec>();

  constructor(private readonly spec: PlantSpec) {
    for (const entry of spec.buses.flatMap((bus) => bus.devices)) {
      if (!this.entries.has(entry.rom)) this.entries.set(entry.rom, entry);
    }
  }

  checkPlant(complain: Complain): void {
    const { buses, tanks, analog, events, repeat } = this.spec;
    const report = (path: (string | number)[], objection: string | undefined): void => {
      if (objection) complain(path, objection);
    };
    buses.forEach(({ devices }, bus) =>
      devices.forEach((entry, index) => {
        const twice = this.entries.get(entry.rom) !== entry && `${entry.rom} is in the plant twice`;
        report(['buses', bus, 'devices', index], twice || modelOf(entry.rom).objection?.(entry, entry));
      }),
    );
    tanks.forEach((tank, index) => {
      report(['tanks', index], this.tankObjection(index, tank));
      if (tank.thermometer) report(['tanks', index, 'thermometer'], this.thermometerObjection(tank.thermometer));
    });
    analog.forEach(({ thermometer }, index) => {
      if (thermometer) report(['analog', index, 'thermometer'], this.thermometerObjection(thermometer));
    });
    events.forEach((event, index) => {
      const late = repeat !== undefined && event.at > repeat && `comes after the events repeat, at ${repeat} s`;
      report(['events', index], late || this.eventObjection(event));
    });
  }

  eventObjection(event: PlantEvent): string | undefined {
    const changes = Object.keys(event).filter(
      (key) => !PASSIVE_KEYS.includes(key) && (key !== 'bus' || 'device' in event),
    );
    if (changes.length === 0) return 'this event changes nothing';
    if ('device' in event) {
      const entry = this.entries.get(event.device);
      return entry ? modelOf(entry.rom).objection?.(entry, event) : absent(event.device);
    }
    if ('tank' in event) {
      const paired = (event.dry_hz === undefined) === (event.full_hz === undefined);
      return paired ? this.tankObjection(event.tank - 1, event) : 'an event changes dry_hz and full_hz together';
    }
    if ('send' in event) {
      const beyond = event.parity_errors?.find((position) => position > event.send.length / 2);
      if (beyond) return `there is no byte ${beyond} to damage`;
    }
    return undefined;
  }

  private thermometerObjection(rom: string): string | undefined {
    if (!this.entries.has(rom)) return absent(rom);
    return 'celsius' in modelOf(rom).keys ? undefined : `${rom} measures no temperature`;
  }

  private tankObjection(index: number, keys: TankKeys): string | undefined {
    if (keys.hz !== undefined && keys.percent !== undefined) return 'give either hz or percent, not both';
    const { dry_hz: dryHz, full_hz: fullHz } = { ...DEFAULT_PROBE, ...this.spec.tanks[index], ...keys };
    return fullHz < dryHz
      ? undefined
      : `water lowers the frequency, so full_hz (${fullHz}) must be below dry_hz (${dryHz})`;
  }
}

function absent(rom: string): string {
  return `no bus has the device ${rom}; list one that arrives later with "connected: false"`;
}
