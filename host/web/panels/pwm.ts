import { z } from 'zod';
import type { PwmReading, PwmSettings } from '../../client/index.js';
import { action, view, type Panel } from '../panel.js';

export type PwmView = PwmReading & { output: number; settings: PwmSettings };

const output = z.int();

export const routes: Panel = ({ board }) => [
  view('pwm', 1500, async (): Promise<PwmView[]> => {
    const settings = await board.readAll('pwmSetting');
    const readings = await board.readAll('pwm');
    return readings.map((reading, index) => ({ output: index + 1, ...reading, settings: settings[index] }));
  }),
  action('pwm/configure', { output, settings: z.looseObject({}) }, (body) =>
    board.pwm(body.output).configure(body.settings),
  ),
  action('pwm/duty', { output, percent: z.number() }, (body) => board.pwm(body.output).setDuty(body.percent)),
  action('pwm/synchronise', {}, () => board.synchronisePwm()),
];
