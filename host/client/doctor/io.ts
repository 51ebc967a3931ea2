// Analog probes, the sweep and the PWM outputs.
import { orNoneIfLacking } from '../errors.js';
import type { BlockRecord } from '../fields.js';
import type { Registers } from '../registers.js';
import { findings, withUnexplained, type Finding } from './finding.js';

const PINS_ADVICE = 'Compare "wiregauge config get ioPins" with "wiregauge config get pins".';

function checkProbe({ quality }: BlockRecord<'analog'>, index: number): Finding[] {
  const found = findings(`analog ${index + 1}`, [
    [quality === 'probeFault', 'fault', 'analogPin', 'Its pin is taken, or the ADC failed.', PINS_ADVICE],
    [
      quality === 'absent',
      'fault',
      'analogAbsent',
      'Its ADS1115 or its thermometer does not answer.',
      "Check the plug, the ADS1115's supply, and addressPin.",
    ],
    [
      quality === 'outOfRange',
      'fault',
      'analogOutOfRange',
      'Its input is at a rail, or far outside its calibration.',
      'Check the wiring, the excitation and the range.',
    ],
    [
      quality === 'notCalibrated',
      'warning',
      'analogNotCalibrated',
      'It is not calibrated.',
      'Use "wiregauge analog take".',
    ],
  ]);
  return withUnexplained(`analog ${index + 1}`, quality, found);
}

function checkSweep({ quality }: BlockRecord<'sweep'>, index: number): Finding[] {
  const subject = index === 0 ? 'sweep' : `sweep ${index + 1}`;
  const curve = `wiregauge sweep curve${index === 0 ? '' : ` --input ${index + 1}`}`;
  const found = findings(subject, [
    [quality === 'probeFault', 'fault', 'sweepPin', 'One of its pins is taken, or a driver failed.', PINS_ADVICE],
    [quality === 'noSignal', 'fault', 'sweepNoPeak', 'The curve is flat.', 'Check the coil and the detector.'],
    [
      quality === 'outOfRange',
      'fault',
      'sweepOutOfRange',
      'The peak is at an end of the range, or there are several.',
      `Look at "${curve}", and move the range.`,
    ],
  ]);
  return withUnexplained(subject, quality, found);
}

function checkOutput({ state }: BlockRecord<'pwm'>, index: number): Finding[] {
  return findings(`PWM ${index + 1}`, [
    [state === 'fault', 'fault', 'pwmPin', 'Its pin is taken, or its driver failed.', PINS_ADVICE],
    [state === 'safe', 'note', 'pwmSafe', 'It is at its safe duty.', 'It runs once the master writes a duty.'],
  ]);
}

export async function checkIo(board: Registers): Promise<{ inUse: boolean; found: Finding[] }> {
  const probes = await board.readAll('analog');
  const sweeps = [await board.read('sweep'), ...(await board.readAll('extraSweep').catch(orNoneIfLacking))];
  const outputs = await board.readAll('pwm');
  return {
    inUse:
      [...probes, ...sweeps].some(({ quality }) => quality !== 'unused') ||
      outputs.some(({ state }) => state !== 'off'),
    found: [...probes.flatMap(checkProbe), ...sweeps.flatMap(checkSweep), ...outputs.flatMap(checkOutput)],
  };
}
