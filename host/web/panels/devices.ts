import { z } from 'zod';
import {
  listDevices,
  waitingEvents,
  type BlockRecord,
  type DeviceEvent,
  type PresentDevice,
} from '../../client/index.js';
import { action, view, type Panel } from '../panel.js';

export interface DevicesView {
  autoBind: boolean;
  devices: PresentDevice[];
}

export type EventsView = BlockRecord<'eventQueue'> & { oldest: DeviceEvent[] };

export const routes: Panel = ({ board }) => [
  // The table of devices is long: at 19200 baud it takes more than a second.
  view('devices', 4000, async (): Promise<DevicesView> => ({
    devices: await listDevices(board),
    autoBind: (await board.readField('general', 'autoBind')) === 'on',
  })),
  action('devices/auto-bind', { on: z.boolean() }, ({ on }) =>
    board.write('general', 0, { autoBind: on ? 'on' : 'off' }),
  ),
  view('events', 2000, async (): Promise<EventsView> => ({
    oldest: await waitingEvents(board),
    ...(await board.read('eventQueue')),
  })),
  action('events/acknowledge', { number: z.int() }, ({ number }) =>
    board.write('eventAcknowledge', 0, { number }, { repeatable: true }),
  ),
];
