import { Device, type DeviceContext } from './device.js';

/** An id that noise conjures up: some search passes find it, with a good CRC, but nothing is there. */
export class Phantom extends Device {
  constructor(
    context: DeviceContext,
    private searchesLeft: number,
  ) {
    super(context);
  }

  override foundBySearch(): boolean {
    if (--this.searchesLeft === 0) {
      const { wire } = this.bus;
      wire.devices.splice(wire.devices.indexOf(this), 1);
      wire.refresh();
    }
    return false;
  }
}
