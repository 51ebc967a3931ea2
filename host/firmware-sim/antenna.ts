// Joins the doubles of NimBLE to the air.
import type { Plant } from '../plant/index.js';
import { addressText, uuidText, type Air, type Peripheral, type Service } from '../virtual/air.js';
import { cipherImports, publicAddress } from '../virtual/radio.js';
import type { Core } from './core.js';
import type { Imports, Memory } from './surroundings.js';

const [ADDRESS_BYTES, UUID_BYTES] = [6, 16];

/** `core` gives the running one, and an address in it with room for a packet. */
export function radioImports(plant: Plant, air: Air, { view }: Memory, core: () => [Core, number]): Imports {
  const service: Service = { uuid: '', characteristics: [] };
  const tell = (): Core['exports'] => core()[0].tell();
  const peripheral: Peripheral = {
    service,
    connected: (mtu) => tell().phoneConnects(mtu),
    subscribed: (on) => tell().phoneSubscribes(Number(on)) !== 0,
    written: (bytes) => {
      const [, scratch] = core();
      view(scratch, bytes.length).set(bytes);
      return tell().phoneWrites(scratch, bytes.length) !== 0;
    },
    delivered: () => tell().phoneAcknowledges(),
    disconnected: () => tell().phoneLeaves(),
  };
  return {
    ...cipherImports(view),
    radioService: (uuid) => void (service.uuid = uuidText(view(uuid, UUID_BYTES))),
    radioCharacteristic: (uuid, properties) =>
      void service.characteristics.push({ uuid: uuidText(view(uuid, UUID_BYTES)), properties }),
    radioAdvertise: (address, data, dataBytes, response, responseBytes) =>
      air.advertise(
        {
          address: address === 0 ? publicAddress(plant) : addressText(view(address, ADDRESS_BYTES)),
          data: view(data, dataBytes).slice(),
          ...(response !== 0 && { response: view(response, responseBytes).slice() }),
        },
        response === 0 ? undefined : peripheral,
      ),
    radioStop: () => air.stopAdvertising(),
    radioNotify: (bytes, length) => air.notify(view(bytes, length)),
    radioHangUp: () => air.hangUp(),
  };
}
