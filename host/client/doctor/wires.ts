import type { BlockRecord } from '../fields.js';
import type { TankReading } from '../readings.js';
import { findings, times, withUnexplained, type Finding } from './finding.js';

// The rise is about R × C. With 4.7 kΩ and 50 to 100 pF a metre, 4 µs is 10 to 20 m; the board adapts up to 10 µs.
const LONG_CABLE_RISE_US = 4;
const WEAK_PULL_UP_RISE_US = 8;
const TOLERATED_ERRORS = 2;
const TOLERATED_SHARE = 0.001;
/** From here on retries run out, and the noise must rank with the bad qualities that it causes. */
const FAULTY_SHARE = 0.05;

/** `expected` is the number of channels whose sensors were last seen on this bus. */
export function checkBus(number: number, bus: BlockRecord<'bus'>, expected: number): Finding[] {
  const { state, riseTime, shorts, transactions } = bus;
  const errors = bus.crcErrors + bus.searchErrors;
  const noisy = errors > Math.max(TOLERATED_ERRORS, TOLERATED_SHARE * transactions);
  const rise = state === 'ok' ? riseTime : 0;
  const byUart = bus.flags.includes('uart');
  return findings(`bus ${number}`, [
    [
      state === 'shorted',
      'fault',
      'shorted',
      'The data line is held low.',
      'Look for a missing pull-up, a crushed or wet cable, or a sensor wired backwards. Unplug half the bus at a time.',
    ],
    [
      state !== 'shorted' && shorts,
      'warning',
      'wasShorted',
      `The data line has been held low ${times(shorts)}.`,
      'Look for water in a probe, or a chafed cable.',
    ],
    [
      state === 'empty' && expected,
      'fault',
      'busSilent',
      'Nothing answers, though it had sensors.',
      'Check the connector, and the first stretch of cable.',
    ],
    [
      rise >= WEAK_PULL_UP_RISE_US,
      'warning',
      'weakPullUp',
      `The line takes ${rise} µs to rise: the pull-up is too weak for this long a cable.`,
      'Fit 2.2 kΩ or 1.5 kΩ in place of 4.7 kΩ, or split the cable between two buses.',
    ],
    [
      rise >= LONG_CABLE_RISE_US && rise < WEAK_PULL_UP_RISE_US,
      'note',
      'longCable',
      `The line takes ${rise} µs to rise, as a long cable does.`,
      'The board allows for it. Fit a 2.2 kΩ pull-up before adding more cable.',
    ],
    [
      byUart && state === 'ok' && bus.devices === 0 && errors > TOLERATED_ERRORS,
      'fault',
      'uartCannotRead',
      'Something answers, but the UART cannot read it. Its sample point suits only some cables.',
      `Switch busSetting.${number}.lateSampling the other way, fit a 2.2 kΩ pull-up, or give the bus another driver.`,
    ],
    [
      byUart,
      'note',
      'uartDriver',
      'Its driver is a UART, which measures no rise time and has no overdrive.',
      'See docs/onewire.md for what else it cannot do.',
    ],
    [
      noisy,
      errors > FAULTY_SHARE * transactions ? 'fault' : 'warning',
      'noise',
      `${errors} of ${transactions} transactions had wrong bits.`,
      'Use twisted pair, in one run with short stubs, away from motor and mains cables.',
    ],
    [
      bus.driverFaults,
      'warning',
      'driverFaults',
      `The driver failed to play a waveform ${times(bus.driverFaults)}.`,
      'Run the self-test on the USB console.',
    ],
  ]);
}

export function checkTank(reading: TankReading, settings: BlockRecord<'tankSetting'>): Finding[] {
  const { tank, quality, hz } = reading;
  const calibrated = settings.dryFrequency > 0 && settings.fullFrequency > 0;
  const found = findings(`tank ${tank}`, [
    [
      calibrated && settings.fullFrequency > settings.dryFrequency,
      'warning',
      'pointsSwapped',
      'Its full frequency is above its dry one, though water lowers the frequency.',
      `If the two are swapped, run "wiregauge calibrate ${tank}".`,
    ],
    [
      quality === 'noSignal' && calibrated,
      'fault',
      'noSignal',
      'It is calibrated, but gives no signal.',
      "Check the oscillator's supply, and its wire to the board.",
    ],
    [
      quality === 'notCalibrated',
      'note',
      'notCalibrated',
      `It gives ${hz} Hz, but is not calibrated.`,
      `Run "wiregauge calibrate ${tank}".`,
    ],
    [
      quality === 'outOfRange',
      'fault',
      'levelOutOfRange',
      `Its ${hz} Hz is outside the range of the input or of its calibration.`,
      'Clean the probe, check its insulation, and calibrate again.',
    ],
    [
      hz && !['starting', 'otherSensor'].includes(quality) && reading.flags.includes('temperatureLost'),
      quality === 'absent' ? 'fault' : 'warning',
      'temperatureLost',
      `Channel ${settings.temperatureChannel - 1} gives it no water temperature.`,
      'Mend that sensor, or choose another with "wiregauge calibrate".',
    ],
  ]);
  // An input with nothing on it has no signal.
  return calibrated ? withUnexplained(`tank ${tank}`, quality, found) : found;
}
