import { InputError } from '../input/error.js';
import { formatRom, parseRom } from '../input/rom.js';
import { validate } from '../input/validate.js';
import { Ads1115 } from './ads1115.js';
import { ANALOG_PROBES, AnalogProbe, type AnalogKeys } from './analog.js';
import { Clock, type Timer } from './clock.js';
import { Consistency } from './consistency.js';
import type { Device, DeviceContext, DeviceKeys } from './devices/device.js';
import { modelOf } from './devices/models.js';
import { Phantom } from './devices/phantom.js';
import { Thermometer, type ThermometerKeys } from './devices/thermometer.js';
import { immediateEventSchema, type BusEvent, type DeviceEvent, type PlantEvent, type RebootEvent } from './events.js';
import { BUSES, TANKS } from './keys.js';
import { Line } from './line.js';
import { Loads, type OutputLoad } from './loads.js';
import { PWM_LOADS, PwmLoad } from './pwm-load.js';
import { Random } from './random.js';
import { Resonator, RESONATORS } from './resonator.js';
import type { PlantSpec } from './spec.js';
import { Tank, type TankKeys } from './tank.js';
import { ViolationLog, type Violation } from './violations.js';
import { Bus } from './wire/bus.js';
import { Wire } from './wire/wire.js';

/** Device keys that leave the wiring as it is, and so excuse none of the master's violations. */
const HARMLESS_KEYS = ['at', 'device', 'over', 'celsius', 'humidity', 'inputs', 'pulse', 'pulses', 'count_hz', 'volts'];

/** The world around a board. Buses and tanks count from 0 in these arrays, and from 1 in events. */
export class Plant {
  readonly clock = new Clock();
  readonly buses: readonly Bus[];
  readonly tanks: readonly Tank[];
  readonly analog: readonly AnalogProbe[];
  readonly ads1115: Ads1115;
  /** One for each input. `sweep` is the first. */
  readonly sweeps: readonly Resonator[];
  readonly sweep: Resonator;
  readonly pwm: readonly PwmLoad[] = Array.from({ length: PWM_LOADS }, () => new PwmLoad());
  readonly line = new Line(this.clock);
  /** Called with false when a `reboot` event cuts the board's power, and with true when it is back. */
  onPower: ((on: boolean) => void) | undefined;
  /** Hears each event just before it happens. */
  onEvent: ((event: PlantEvent) => void) | undefined;
  /** While set, the timed events that fall due are skipped. */
  eventsPaused = false;

  private readonly byRom = new Map<string, Device>();
  private readonly log = new ViolationLog();
  private readonly consistency: Consistency;
  private readonly loads: Loads;
  private powerReturn: Timer | undefined;

  /** Takes what `parsePlant` or `readPlantFile` gives. */
  constructor(readonly spec: PlantSpec) {
    this.consistency = new Consistency(spec);
    this.buses = Array.from({ length: BUSES }, (_, index) => this.buildBus(index));
    this.tanks = Array.from({ length: TANKS }, () => new Tank(this.clock));
    spec.tanks.forEach((keys, index) => {
      const isProbe = keys.hz === undefined && Object.keys(keys).length > 0;
      this.changeTank(index, { ...(isProbe && { percent: 0 }), celsius: 20, ...keys });
    });
    this.analog = Array.from(
      { length: ANALOG_PROBES },
      (_, index) => new AnalogProbe(this.clock, new Random(spec.seed, `analog${index}`)),
    );
    spec.analog.forEach((keys, index) => this.changeProbe(index, { celsius: 20, ...keys }));
    this.ads1115 = new Ads1115(this.clock, this.analog);
    if (spec.ads1115) this.ads1115.configure({ connected: true, ...spec.ads1115 });
    this.sweeps = Array.from(
      { length: RESONATORS },
      (_, input) => new Resonator(this.clock, new Random(spec.seed, input === 0 ? 'sweep' : `sweep ${input + 1}`)),
    );
    this.sweep = this.sweeps[0];
    (spec.sweep ? [spec.sweep] : spec.sweeps).forEach((keys, input) =>
      this.sweeps[input].configure({ connected: true, ...keys }),
    );
    this.line.configure(spec.line);
    this.loads = this.buildLoads();
    this.scheduleEvents();
  }

  /** One wave drives every resonator; 0 for none. */
  driveSweeps(hz: number): void {
    for (const resonator of this.sweeps) resonator.drive(hz);
  }

  /** What hangs on each output pin. */
  get outputs(): readonly OutputLoad[] {
    return this.loads.outputs;
  }

  /** The first 1000 datasheet violations by the master. */
  get violations(): readonly Violation[] {
    this.catchUp();
    return this.log.first;
  }

  get violationCount(): number {
    this.catchUp();
    return this.log.count;
  }

  /** Every device of the plant, connected or not. */
  get devices(): Device[] {
    return [...this.byRom.values()];
  }

  get thermometers(): Thermometer[] {
    return this.devices.filter((device) => device instanceof Thermometer);
  }

  /** By a ROM id in any spelling. */
  device(rom: string): Device {
    const device = this.byRom.get(rom) ?? this.byRom.get(formatRom(parseRom(rom)));
    if (!device) throw new InputError(`no bus has the device ${rom}`);
    return device;
  }

  thermometer(rom: string): Thermometer {
    const device = this.device(rom);
    if (!(device instanceof Thermometer)) throw new InputError(`${rom} is not a thermometer`);
    return device;
  }

  /**
   * Makes an event, written as in a plant file but without `at`, happen now.
   * @throws InputError, having changed nothing
   */
  apply(event: object): void {
    const checked = validate(event, immediateEventSchema, 'event');
    const objection = this.consistency.eventObjection(checked);
    if (objection) throw new InputError(`event: ${objection}`);
    this.happen(checked);
  }

  /** Plays every bus's waveform as far as the clock has come. */
  catchUp(): void {
    for (const bus of this.buses) bus.catchUp();
  }

  private contextFor(rom: string, bus: Bus): DeviceContext {
    return { rom, bus, random: new Random(this.spec.seed, rom) };
  }

  private buildBus(index: number): Bus {
    const wire = new Wire(index + 1, new Random(this.spec.seed, `bus${index}`), this.log);
    const bus = new Bus(this.clock, wire);
    const { devices, ...keys } = this.spec.buses[index] ?? { devices: [] };
    for (const entry of devices) {
      const device = modelOf(entry.rom).create(this.contextFor(entry.rom, bus), entry);
      device.configure(entry);
      wire.devices.push(device);
      this.byRom.set(entry.rom, device);
    }
    wire.configure(keys);
    return bus;
  }

  private buildLoads(): Loads {
    return new Loads(this.clock, this.spec.outputs, {
      valueOf: (quantity) => {
        if ('device' in quantity) return this.thermometer(quantity.device).celsius;
        const tank = this.tanks[quantity.tank - 1];
        return quantity.key === 'percent' ? tank.waterPercent : tank.celsius;
      },
      move: (quantity, to, over) => {
        const keys = { [quantity.key]: to, over };
        if ('device' in quantity) this.changeDevice({ device: quantity.device, ...keys });
        else if (quantity.key === 'celsius') this.changeTank(quantity.tank - 1, keys);
        else this.tanks[quantity.tank - 1].moveWater(to, over);
      },
    });
  }

  /** Only the next event is ever in the queue. */
  private scheduleEvents(): void {
    const { repeat } = this.spec;
    const events = this.spec.events.toSorted((a, b) => a.at - b.at);
    const schedule = (count: number): void => {
      const round = Math.floor(count / events.length);
      if (round > 0 && repeat === undefined) return;
      const event = events[count % events.length];
      // To the nanosecond, or 8.2 s would fall just short of 8,200,000 µs.
      this.clock.at(Math.round((round * (repeat ?? 0) + event.at) * 1e9) / 1e3, () => {
        schedule(count + 1);
        if (!this.eventsPaused) this.happen(event);
      });
    };
    if (events.length > 0) schedule(0);
  }

  private happen(event: PlantEvent): void {
    this.onEvent?.(event);
    this.makeLoadsYield(event);
    if ('device' in event) this.changeDevice(event);
    else if ('bus' in event) this.changeBus(event);
    else if ('tank' in event) this.changeTank(event.tank - 1, event);
    else if ('analog' in event) this.changeProbe(event.analog - 1, event);
    else if ('output' in event) this.outputs[event.output - 1].configure(event);
    else if ('ads1115' in event) this.ads1115.configure(event.ads1115);
    else if ('sweep' in event) this.sweeps[(event.input ?? 1) - 1].configure(event.sweep, event.over);
    else if ('line' in event) this.line.configure(event.line);
    else if ('reboot' in event) this.reboot(event);
    else
      this.line.inject(
        Buffer.from(event.send, 'hex'),
        event,
        event.parity_errors?.map((position) => position - 1),
      );
  }

  private makeLoadsYield(event: PlantEvent): void {
    if ('device' in event && 'celsius' in event)
      this.loads.yieldTo({ device: event.device, key: 'celsius' }, event.over);
    if (!('tank' in event)) return;
    for (const key of ['percent', 'celsius'] as const) {
      if (event[key] !== undefined) this.loads.yieldTo({ tank: event.tank, key }, event.over);
    }
  }

  private changeDevice(event: DeviceEvent & DeviceKeys): void {
    const device = this.device(event.device);
    device.sync();
    if (event.bus !== undefined) this.move(device, this.buses[event.bus - 1]);
    device.configure(event);
    if (Object.keys(event).every((key) => HARMLESS_KEYS.includes(key))) return;
    device.bus.wire.refresh();
    device.bus.wire.excuse();
  }

  /** To the far end of the other cable. */
  private move(device: Device, bus: Bus): void {
    const { wire } = device.bus;
    if (bus === device.bus) return;
    device.setPowered(false);
    wire.devices.splice(wire.devices.indexOf(device), 1);
    wire.refresh();
    wire.excuse();
    bus.catchUp();
    device.bus = bus;
    bus.wire.devices.push(device);
  }

  private changeBus(event: BusEvent): void {
    const bus = this.buses[event.bus - 1];
    bus.catchUp();
    if (event.phantom)
      bus.wire.devices.push(new Phantom(this.contextFor(event.phantom, bus), event.phantom_searches ?? 1));
    bus.wire.configure(event);
    bus.wire.excuse();
  }

  private changeTank(index: number, keys: TankKeys): void {
    this.tanks[index].configure(keys);
    const device = this.spec.tanks[index]?.thermometer;
    const water: ThermometerKeys = { celsius: keys.celsius, over: keys.over };
    if (device && water.celsius !== undefined) this.changeDevice({ device, ...water });
  }

  private changeProbe(index: number, keys: AnalogKeys): void {
    this.analog[index].configure(keys);
    const device = this.spec.analog[index]?.thermometer;
    const { celsius, over, connected } = keys;
    const warmth: ThermometerKeys = { celsius, over };
    if (device && celsius !== undefined) this.changeDevice({ device, ...warmth });
    if (device && connected !== undefined) this.changeDevice({ device, connected });
  }

  private reboot({ off_ms: offMs = 0, sensors_stay_powered: stayPowered }: RebootEvent): void {
    for (const bus of this.buses) {
      bus.abort();
      if (!stayPowered) bus.setSupply(false);
    }
    this.line.board.abort();
    for (const load of this.outputs) load.drive(undefined);
    if (this.powerReturn) this.powerReturn.cancel();
    else this.onPower?.(false);
    const restore = (): void => {
      this.powerReturn = undefined;
      for (const bus of this.buses) bus.setSupply(true);
      this.onPower?.(true);
    };
    if (offMs === 0) restore();
    else this.powerReturn = this.clock.at(this.clock.nowUs + offMs * 1000, restore);
  }
}
