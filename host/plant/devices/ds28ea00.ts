import { RECEIVE, type Exchange } from '../wire/link.js';
import { Thermometer } from './thermometer.js';

const CHAIN = 0x99;
const CHAIN_STATES: Record<number, 'off' | 'on' | 'done'> = { 0x3c: 'off', 0x5a: 'on', 0x96: 'done' };
const CONFIRMED = 0xaa;

/** A thermometer with chain mode: each one's DONE pin enables the next along the cable. */
export class Ds28ea00 extends Thermometer {
  private chain: 'off' | 'on' | 'done' = 'off';

  override *command(code: number): Exchange {
    if (code !== CHAIN) return yield* super.command(code);
    const control = yield RECEIVE;
    const inverted = yield RECEIVE;
    const valid = control in CHAIN_STATES && (control ^ inverted) === 0xff;
    if (valid) this.chain = CHAIN_STATES[control];
    for (;;) yield valid ? CONFIRMED : 0;
  }

  override answersConditionalRead(): boolean {
    if (this.chain !== 'on') return false;
    const chained = this.bus.devices.filter(
      (device): device is Ds28ea00 => device instanceof Ds28ea00 && device.connected,
    );
    const index = chained.indexOf(this);
    return index === 0 || chained[index - 1].chain === 'done';
  }

  protected override powerUp(): void {
    super.powerUp();
    this.chain = 'off';
  }
}
