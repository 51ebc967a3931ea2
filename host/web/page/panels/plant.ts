import type { Snapshot } from '../../../client/index.js';
import type { PlantDevice, PlantView } from '../../panels/plant.js';
import { Feed, post } from '../api.js';
import { button, h } from '../dom.js';
import { badge, channelLabel, DASH, qualityBadge, quantity, temperature } from '../format.js';
import { attempt, choiceField, numberField, openDialog, type Section } from '../forms.js';
import type { Card, Panel } from '../panel.js';
import { table } from '../table.js';
import { follow, toggle } from '../toggle.js';

type BusRow = PlantView['buses'][number];
type TankRow = PlantView['tanks'][number];

const isThermometer = ({ celsius }: PlantDevice): boolean => celsius !== undefined;

/** What each is called, its plant keys, and which devices can have it. */
const FAULTS: readonly (readonly [string, object, ((device: PlantDevice) => unknown)?])[] = [
  ['Power glitch, once', { power_glitch: true }],
  ['Spike to 120 °C, once', { spike_celsius: 120 }, isThermometer],
  ['Holds the line low', { latched: true }],
  ['Broken ground', { broken_ground: true }],
  ['Unreadable', { unreadable: true }],
  ['First bit wrong', { first_bit_wrong: true }],
  ['Starved: full scale', { starved: 'full_scale' }, isThermometer],
  ['Starved: resets', { starved: 'reset' }, isThermometer],
  ['Open thermocouple', { thermocouple_fault: 'open' }, ({ model }) => model === 'MAX31850'],
];
const RAMP_LABEL = 'Reached in, s';
const POWER_CUT_MS = 5000;

function apply(event: object): Promise<unknown> {
  return post('plant/apply', { event });
}

function live(): Snapshot | undefined {
  return Feed.of<Snapshot>('live').data;
}

function channelOf({ rom }: PlantDevice): Snapshot['channels'][number] | undefined {
  return live()?.channels.find((channel) => channel.rom === rom);
}

function channelCell(device: PlantDevice): HTMLElement {
  const channel = channelOf(device);
  return h('bdi', {}, channel ? channelLabel(channel) : `(${device.model.replaceAll('/', ', ')})`);
}

/** What the board makes of it, through Modbus. */
function reading(quality: string | undefined, value: string): HTMLElement | string {
  if (quality === undefined) return DASH;
  return quality === 'good' ? value : qualityBadge(quality);
}

function setting(fields: Section['fields'], event: () => object, title?: string): Section {
  return { title, fields, submit: 'Apply', run: () => apply(event()).then(() => 'The plant has changed.') };
}

function editDevice(row: PlantDevice): void {
  const { rom: device } = row;
  const [celsius, over] = [numberField('Temperature, °C', row.celsius?.toFixed(2)), numberField(RAMP_LABEL, 0)];
  const possible = FAULTS.filter(([, , suits]) => !suits || suits(row));
  const fault = choiceField(
    'Fault',
    possible.map(([name], index) => [index, name]),
  );
  const mending = row.faults.map((key) => [key, ['starved', 'thermocouple_fault'].includes(key) ? 'none' : false]);
  openDialog(
    `Simulated ${row.model} ${device}`,
    ...(isThermometer(row)
      ? [setting([celsius, over], () => ({ device, celsius: celsius.value(), over: over.value() }))]
      : []),
    { ...setting([fault], () => ({ device, ...possible[Number(fault.value())][1] })), submit: 'Inject' },
    ...(mending.length > 0
      ? [{ ...setting([], () => ({ device, ...Object.fromEntries(mending) })), submit: 'Mend its faults' }]
      : []),
  );
}

function editBus({ bus, riseUs, bitErrorRate }: BusRow): void {
  const rise = numberField('Rise, µs', riseUs);
  const errors = numberField('Bits flipped, %', (100 * bitErrorRate).toFixed(4).replace(/\.?0+$/, ''));
  openDialog(
    `Simulated bus ${bus}`,
    setting([rise, errors], () => ({ bus, rise_us: rise.value(), bit_error_rate: errors.value() / 100 })),
  );
}

function editTank({ tank, ...row }: TankRow): void {
  const [percent, celsius] = [
    numberField('Level, %', (row.percent ?? 0).toFixed(1)),
    numberField('Water, °C', row.celsius.toFixed(1)),
  ];
  const [over, hz] = [numberField(RAMP_LABEL, 0), numberField('Frequency, Hz; 0 for no signal', row.hz.toFixed(1))];
  openDialog(
    `Simulated tank ${tank}`,
    setting(
      [percent, celsius, over],
      () => ({ tank, percent: percent.value(), celsius: celsius.value(), over: over.value() }),
      'A probe in water',
    ),
    setting([hz], () => ({ tank, hz: hz.value() }), 'A signal generator in its place'),
  );
}

function mountDevices({ body, tools, watch }: Card): void {
  const pause = toggle("Pause the plant's events", (paused) => post('plant/pause', { paused }));
  const pausing = h('label', { class: 'inline' }, pause, "Pause the plant's events");
  const cut = (): Promise<boolean> => attempt(apply({ reboot: true, off_ms: POWER_CUT_MS }), 'The power is cut.');
  tools.append(pausing, button(`Cut the power for ${POWER_CUT_MS / 1000} s`, cut));
  body.classList.add('bounded');
  const show = table<PlantDevice>(body, (row) => row.rom, 'This plant has no devices.', [
    {
      title: 'Plugged',
      look: 'tight',
      controls: (row) => [toggle(`${row().rom} is plugged in`, (connected) => apply({ device: row().rom, connected }))],
      sync: (row, cell) => follow(cell.firstChild as HTMLInputElement, row.connected),
    },
    { title: 'Bus', look: 'number tight wide', steady: true, cell: (row) => row.bus },
    { title: 'ROM id', look: 'mono wide', steady: true, cell: (row) => row.rom },
    {
      title: 'Part',
      look: 'wide',
      steady: true,
      cell: (row) => `${row.model}${row.parasite ? ', parasite' : ''}`,
    },
    { title: 'Channel', look: 'prose', cell: (row) => channelCell(row) },
    { title: 'True', look: 'number', cell: (row) => temperature(row.celsius) },
    {
      title: 'Board reads',
      look: 'number',
      cell: (row) => reading(channelOf(row)?.quality, temperature(channelOf(row)?.celsius)),
    },
    {
      title: 'Faults',
      look: 'wide',
      cell: (row) => (row.faults.length > 0 ? badge(row.faults.join(', ').replaceAll('_', ' '), 'warning') : ''),
    },
    { title: '', look: 'actions', controls: (row) => [button('Set', () => editDevice(row()), `Set ${row().rom}`)] },
  ]);
  watch<PlantView>('plant', (plant) => {
    pausing.hidden = plant?.eventsPaused === null;
    follow(pause, plant?.eventsPaused ?? undefined);
    show(plant?.devices);
  });
}

function mountBuses({ body, watch }: Card): void {
  const show = table<BusRow>(body, (row) => row.bus, '', [
    { title: 'Bus', look: 'number tight', steady: true, cell: (row) => row.bus },
    {
      title: 'Shorted',
      controls: (row) => [toggle(`Bus ${row().bus} is shorted`, (shorted) => apply({ bus: row().bus, shorted }))],
      sync: (row, cell) => follow(cell.firstChild as HTMLInputElement, row.shorted),
    },
    { title: 'Rise', look: 'number', cell: (row) => quantity(row.riseUs, 1, 'µs') },
    { title: 'Bits flipped', look: 'number', cell: (row) => quantity(100 * row.bitErrorRate, 2, '%') },
    { title: '', look: 'actions', controls: (row) => [button('Set', () => editBus(row()), `Set bus ${row().bus}`)] },
  ]);
  watch<PlantView>('plant', (plant) => show(plant?.buses));
}

function mountTanks({ body, watch }: Card): void {
  const measured = ({ tank }: TankRow): HTMLElement | string => {
    const own = live()?.tanks.find((row) => row.tank === tank);
    return reading(own?.quality, quantity(own?.percent, 1, '%'));
  };
  const show = table<TankRow>(body, (row) => row.tank, '', [
    { title: 'Tank', look: 'number tight', steady: true, cell: (row) => row.tank },
    { title: 'True', look: 'number', cell: (row) => quantity(row.percent, 1, '%') },
    { title: 'Board reads', look: 'number', cell: measured },
    { title: 'Water', look: 'number', cell: (row) => temperature(row.percent === null ? null : row.celsius) },
    { title: 'Frequency', look: 'number wide', cell: (row) => quantity(row.hz, 1, 'Hz') },
    { title: '', look: 'actions', controls: (row) => [button('Set', () => editTank(row()), `Set tank ${row().tank}`)] },
  ]);
  watch<PlantView>('plant', (plant) => show(plant?.tanks));
}

const simulation = { tab: 'Simulation', virtualOnly: true };

export const panels: Panel[] = [
  { ...simulation, title: 'Simulated devices', order: 900, mount: mountDevices },
  { ...simulation, title: 'Simulated cables', order: 910, width: 6, mount: mountBuses },
  { ...simulation, title: 'Simulated tanks', order: 920, width: 6, mount: mountTanks },
];
