// The DS2438 battery monitors, which the board measures by itself.
import type { QualityName } from '../readings.js';
import type { Registers } from '../registers.js';

/** Its values are `null` unless its quality is `good`. */
export interface MonitorReading {
  /** From 0. */
  monitor: number;
  rom: string;
  quality: QualityName;
  celsius: number | null;
  supplyVolts: number | null;
  inputVolts: number | null;
  senseMillivolts: number | null;
  /** `null` also while no shunt is set. */
  milliamps: number | null;
  shuntMilliohms: number | null;
}

const volts = (millivolts: number | null): number | null => (millivolts === null ? null : millivolts / 1000);

/** Those that have a device bound. */
export async function readMonitors(board: Registers): Promise<MonitorReading[]> {
  const bindings = await board.readAll('monitorBinding');
  const settings = await board.readAll('monitorSetting');
  return (await board.readAll('monitor')).flatMap((values, monitor) => {
    const { rom } = bindings[monitor];
    if (rom === null) return [];
    return {
      monitor,
      rom,
      quality: values.quality,
      celsius: values.temperature,
      supplyVolts: volts(values.supplyVoltage),
      inputVolts: volts(values.inputVoltage),
      senseMillivolts: values.senseVoltage,
      milliamps: values.current,
      shuntMilliohms: settings[monitor].shunt || null,
    };
  });
}
