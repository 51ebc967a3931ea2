import { blocks, BUSES } from '../../../host/registers/index.js';
import { romOf } from '../../logic/rig.js';
import { diceOf } from '../scenario.js';
import { SET_UP_SECONDS } from './board.js';

/** The slowest edge that a UART reads. */
const UART_RISE_US = 3.5;

export const randomBus = (script) => 1 + script.random.below(BUSES);

export function build(script) {
  for (let bus = 0; bus < BUSES; bus++) script.plant.buses.push({ rise_us: script.pick([0.3, 1, 4, 10]), devices: [] });
}

/** Some runs put one bus on a UART, where the chip has one to spare and the cable suits it. */
export function setUp(script) {
  const { below } = diceOf(script, 'uart');
  const bus = 1 + below(BUSES);
  if (below(2) || script.plant.board === 'esp32-c6' || script.plant.buses[bus - 1].rise_us > UART_RISE_US) return;
  script.uartBus = bus;
  script.incident('uart', () => {
    script.write(SET_UP_SECONDS, `pins.bus${bus}Driver`, 0, [blocks.pins.fields.bus1Driver.values.uart]);
    script.write(SET_UP_SECONDS, 'boardCommand.code', 0, [blocks.boardCommand.fields.code.values.applyBusPins]);
  });
}

function changeRise(script, at) {
  const bus = randomBus(script);
  script.at(at, { bus, rise_us: script.between(0, bus === script.uartBus ? UART_RISE_US : 10) });
}

const lasting = (key, values, after) => (script, at) =>
  script.lasting(at, { bus: randomBus(script) }, key, script.pick(values), after);

export const faults = {
  noise: [5, lasting('bit_error_rate', [1e-4, 1e-3, 3e-3, 0.02], 0)],
  missedPresence: [1, lasting('missed_presence_rate', [0.2], 0)],
  short: [1, lasting('shorted', [true], false)],
  rise: [1, changeRise],
  phantom: [1, (script, at) => script.at(at, { bus: randomBus(script), phantom: romOf(script.nextSerial()) })],
};
