import type { Bus, Plant, Timer } from '../plant/index.js';
import { Driver } from '../registers/index.js';
import { UartSlots } from './uart-slots.js';

/** What a chip's driver and scheduler are taken to add to each waveform: half before it and half after. */
export const HAND_OVER_US = 100;

const MAX_SLOTS = 256;
const MAX_TICKS = 0x7fff;
/** A shorter slot is an overdrive slot, which a GPIO driver cannot time. */
const MIN_GPIO_SLOT_TICKS = 300;
const PROGRAM_PULSE_US = 500;
const DRIVER_FAULT = -2;
const BUSY = -3;

const TICKS_PER_US = 10;
/** A UART takes no notice of a silence, so the plant's capture must outlast a presence pulse's delay and any rise. */
const UART_CAPTURE_TICKS = 1000;

export interface BusWiring {
  driver: number;
  hasSupplySwitch: boolean;
  isolated: boolean;
}

/** One bus's driver: the port's side of a wire of the plant. */
export class BusDriver {
  private readonly slots = new Uint16Array(2 * MAX_SLOTS);
  private readonly widths = new Uint16Array(MAX_SLOTS + 1);
  private readonly wire: Bus;
  private lows = BUSY;
  private timer?: Timer;

  constructor(
    private readonly plant: Plant,
    bus: number,
    private readonly wiring: BusWiring,
    private readonly onDone: () => void,
  ) {
    this.wire = plant.buses[bus];
  }

  play(slots: Uint16Array, idleTicks: number, pullUp: boolean): void {
    const count = slots.length / 2;
    this.lows = BUSY;
    if (!this.canPlay(slots) || idleTicks === 0 || idleTicks > MAX_TICKS) return this.refuse();
    this.slots.set(slots);
    if (this.wiring.driver === Driver.uart) return this.playByUart(count, pullUp);
    this.afterHalfHandOver(() =>
      this.wire.play(this.slots, count, idleTicks, pullUp, (lows, widths) => {
        const kept = Math.min(lows, count + 1);
        for (let i = 0; i < kept; i++) this.widths[i] = widths[i];
        this.finish(kept);
      }),
    );
  }

  /** As `wg_port_bus_result`, into `memory` from the word `at` on. */
  result(memory: Uint16Array, at: number, capacity: number): number {
    const lows = Math.min(this.lows, capacity);
    for (let i = 0; i < lows; i++) memory[at + i] = this.widths[i];
    return lows;
  }

  control(supplyOn: boolean): void {
    this.wire.endPullUp();
    if (this.wiring.hasSupplySwitch) this.wire.setSupply(supplyOn);
  }

  /** The pulse of 12 V that the user's circuit makes of the programming pin. */
  program(): void {
    this.wire.programPulse(PROGRAM_PULSE_US);
  }

  release(): void {
    this.halt();
    this.wire.abort();
    this.control(true);
    if (this.wiring.driver === Driver.uart) this.wire.pullUpDelayUs = 0;
  }

  /** Stops without touching the wire, as when the power has gone. */
  halt(): void {
    this.timer?.cancel();
  }

  private refuse(): void {
    this.wire.endPullUp();
    this.finish(DRIVER_FAULT);
  }

  private playByUart(count: number, pullUp: boolean): void {
    const { wire } = this;
    const uart = new UartSlots(this.slots.subarray(0, 2 * count));
    if (!uart.playable) return this.refuse();
    // Behind an isolator only the switch can power the line, and that waits for the end of the character.
    if (this.wiring.isolated) wire.pullUpDelayUs = uart.lastHighTicks / TICKS_PER_US;
    const idleTicks = count > 1 ? uart.characterTicks : this.slots[0] + UART_CAPTURE_TICKS;
    this.afterHalfHandOver(() =>
      wire.play(this.slots, count, idleTicks, pullUp, (lows) =>
        this.finish(lows < 0 ? lows : uart.read(wire.wire.capture, this.widths)),
      ),
    );
  }

  private canPlay(slots: Uint16Array): boolean {
    for (let i = 0; i < slots.length; i += 2) {
      const low = slots[i];
      const high = slots[i + 1];
      if (low === 0 || high === 0 || low > MAX_TICKS || high > MAX_TICKS) return false;
      if (this.wiring.driver === Driver.gpio && low + high < MIN_GPIO_SLOT_TICKS) return false;
    }
    return true;
  }

  private finish(lows: number): void {
    this.afterHalfHandOver(() => {
      this.lows = lows;
      this.onDone();
    });
  }

  private afterHalfHandOver(action: () => void): void {
    const { clock } = this.plant;
    this.timer = clock.at(clock.nowUs + HAND_OVER_US / 2, action);
  }
}
