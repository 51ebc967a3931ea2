import { DEVICE_MUTANTS } from './devices.js';
import { SHIM_MUTANTS } from './shim.js';
import { TANK_MUTANTS } from './tanks.js';
import { THERMOMETER_MUTANTS } from './thermometers.js';

export const MUTANTS = [...THERMOMETER_MUTANTS, ...TANK_MUTANTS, ...DEVICE_MUTANTS, ...SHIM_MUTANTS];
