import type { DeviceKeys } from './devices/device.js';
import { isCoupler } from './devices/ds2409.js';
import { modelOf } from './devices/models.js';
import { thermometerModels } from './devices/thermometer-models.js';
import type { PlantEvent } from './events.js';
import { loadObjection, type LoadSpec } from './loads.js';
import type { DeviceSpec, PlantSpec } from './spec.js';
import { DEFAULT_PROBE, type TankKeys } from './tank.js';

type Complain = (path: (string | number)[], message: string) => void;

/** Keys that name a target or a time, and change nothing. */
const PASSIVE_KEYS = ['at', 'over', 'device', 'tank', 'analog', 'output', 'input', 'phantom_searches'];

/** The rules that span several keys of a plant. */
export class Consistency {
  private readonly entries = new Map<string, DeviceSpec>();

  constructor(private readonly spec: PlantSpec) {
    for (const entry of spec.buses.flatMap((bus) => bus.devices)) {
      if (!this.entries.has(entry.rom)) this.entries.set(entry.rom, entry);
    }
  }

  checkPlant(complain: Complain): void {
    const { buses, tanks, analog, outputs, events, repeat } = this.spec;
    const report = (path: (string | number)[], objection: string | undefined): void => {
      if (objection) complain(path, objection);
    };
    if (this.spec.sweep && this.spec.sweeps.length > 0) {
      complain(['sweeps'], 'give either "sweep", or "sweeps" with that one as the first of its list');
    }
    buses.forEach(({ devices }, bus) =>
      devices.forEach((entry, index) => {
        const twice = this.entries.get(entry.rom) !== entry && `${entry.rom} is in the plant twice`;
        report(['buses', bus, 'devices', index], twice || this.deviceObjection(entry, entry));
      }),
    );
    tanks.forEach((tank, index) => {
      report(['tanks', index], this.tankObjection(index, tank));
      if (tank.thermometer) report(['tanks', index, 'thermometer'], this.thermometerObjection(tank.thermometer));
    });
    analog.forEach(({ thermometer }, index) => {
      if (thermometer) report(['analog', index, 'thermometer'], this.thermometerObjection(thermometer));
    });
    outputs.forEach((load, index) => report(['outputs', index], loadObjection(load) ?? this.targetObjection(load)));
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
      return entry ? this.deviceObjection(entry, event) : absent(event.device);
    }
    if ('tank' in event) {
      const paired = (event.dry_hz === undefined) === (event.full_hz === undefined);
      return paired ? this.tankObjection(event.tank - 1, event) : 'an event changes dry_hz and full_hz together';
    }
    if ('output' in event) return loadObjection({ ...this.spec.outputs[event.output - 1], ...event });
    if ('send' in event) {
      const beyond = event.parity_errors?.find((position) => position > event.send.length / 2);
      if (beyond) return `there is no byte ${beyond} to damage`;
    }
    return undefined;
  }

  private deviceObjection(entry: DeviceSpec, keys: DeviceKeys): string | undefined {
    return this.branchObjection(entry, keys) ?? modelOf(entry.rom).objection?.(entry, keys);
  }

  private branchObjection(entry: DeviceSpec, keys: DeviceKeys): string | undefined {
    const { coupler, branch } = keys;
    if (coupler === undefined) return branch === 'main' || branch === 'aux' ? 'a branch needs its coupler' : undefined;
    if (branch === 'trunk') return 'a device on the trunk has no coupler';
    if (!this.entries.has(coupler)) return absent(coupler);
    if (!isCoupler(coupler)) return `${coupler} is no DS2409 coupler, whose family is 1F`;
    if (keys !== entry) return isCoupler(entry.rom) ? 'an event cannot put a coupler behind another' : undefined;
    const { devices } = this.spec.buses.filter((bus) => bus.devices.includes(entry))[0];
    const nearer = devices.slice(0, devices.indexOf(entry));
    return nearer.some(({ rom }) => rom === coupler)
      ? undefined
      : `list the coupler ${coupler} before it, on the same bus`;
  }

  private targetObjection({ fills_tank: filled, heats }: LoadSpec): string | undefined {
    if (heats !== undefined) {
      return this.thermometerObjection(heats) ?? (isThermometer(heats) ? undefined : `${heats} is not a thermometer`);
    }
    const tank = filled === undefined ? undefined : this.spec.tanks[filled - 1];
    const hasWater = filled === undefined || (tank !== undefined && tank.percent !== undefined);
    return hasWater ? undefined : `tank ${filled} needs a percent to start from`;
  }

  private thermometerObjection(rom: string): string | undefined {
    if (!this.entries.has(rom)) return absent(rom);
    return 'celsius' in modelOf(rom).keys ? undefined : `${rom} measures no temperature`;
  }

  private tankObjection(index: number, keys: TankKeys): string | undefined {
    if (keys.hz !== undefined && keys.percent !== undefined) return 'give either hz or percent, not both';
    const entry = this.spec.tanks[index];
    const dryHz = keys.dry_hz ?? entry?.dry_hz ?? DEFAULT_PROBE.dry_hz;
    const fullHz = keys.full_hz ?? entry?.full_hz ?? DEFAULT_PROBE.full_hz;
    return fullHz < dryHz
      ? undefined
      : `water lowers the frequency, so full_hz (${fullHz}) must be below dry_hz (${dryHz})`;
  }
}

function isThermometer(rom: string): boolean {
  return thermometerModels.includes(modelOf(rom));
}

function absent(rom: string): string {
  return `no bus has the device ${rom}; list one that arrives later with "connected: false"`;
}
