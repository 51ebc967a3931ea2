// The Nordic UART Service through Web Bluetooth, as lines of text.

const uuid = (index: number): string => `6e40000${index}-b5a3-f393-e0a9-e50e24dcca9e`;
const [SERVICE, RX, TX] = [uuid(1), uuid(2), uuid(3)];

// What this uses of Web Bluetooth, which TypeScript's own types lack.
interface Characteristic extends EventTarget {
  value?: DataView;
  startNotifications(): Promise<unknown>;
  writeValueWithResponse(bytes: Uint8Array): Promise<void>;
}

export interface Device extends EventTarget {
  name?: string;
  gatt: {
    connect(): Promise<{
      getPrimaryService(uuid: string): Promise<{ getCharacteristic(uuid: string): Promise<Characteristic> }>;
    }>;
    disconnect(): void;
  };
}

interface Bluetooth {
  requestDevice(options: { filters: { services: string[] }[] }): Promise<Device>;
}

const bluetooth = (): Bluetooth | undefined => (navigator as { bluetooth?: Bluetooth }).bluetooth;

export const hasBluetooth = (): boolean => bluetooth() !== undefined;

/** Undefined if the user chose none. */
export function chooseBoard(): Promise<Device | undefined> {
  return bluetooth()!
    .requestDevice({ filters: [{ services: [SERVICE] }] })
    .catch((error: Error) => {
      if (error.name === 'NotFoundError' && /cancel/i.test(error.message)) return undefined;
      throw error;
    });
}

/** Gives the function that sends a line. `onLine` gets only whole ones, until `closed` aborts. */
export async function openUart(
  device: Device,
  onLine: (line: string) => void,
  closed: AbortSignal,
): Promise<(line: string) => Promise<void>> {
  const service = await (await device.gatt.connect()).getPrimaryService(SERVICE);
  const [rx, tx] = [await service.getCharacteristic(RX), await service.getCharacteristic(TX)];
  const decoder = new TextDecoder();
  let rest = '';
  const receive = (): void => {
    const lines = (rest + decoder.decode(tx.value, { stream: true })).split('\n');
    rest = lines.pop()!;
    lines.forEach(onLine);
  };
  tx.addEventListener('characteristicvaluechanged', receive, { signal: closed });
  await tx.startNotifications();
  // A browser refuses a write while another is under way.
  let last = Promise.resolve();
  return (line) =>
    (last = last.catch(() => undefined).then(() => rx.writeValueWithResponse(new TextEncoder().encode(`${line}\n`))));
}
