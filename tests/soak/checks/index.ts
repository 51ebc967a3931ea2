// The oracle. To add a check, add a class that takes the Watch and has any of these hooks, and a line here:
//
//   sampleTruth()             every 25 ms, and before each event
//   look()                    several times a second while the logic runs, with watch.image fresh
//   event(event)              before an event of the plant
//   started(cause)            the board starts again: `power` or `restart`
//   writing(request)          a write has reached the board, which has yet to act
//   written(request, outcome) it was `taken`, `refused`, or is `unknown`
//
// A check states what the docs promise, in terms of the plant. It shares no code and no constant with the logic.
import { Bindings } from './bindings.js';
import { Commands } from './commands.js';
import { Line } from './line.js';
import { Meters } from './meters.js';
import { Monitors } from './monitors.js';
import { Outputs } from './outputs.js';
import { Probes } from './probes.js';
import { Settings } from './settings.js';
import { Switches } from './switches.js';
import { Tanks } from './tanks.js';
import { Thermometers } from './thermometers.js';

export const CHECKS = [
  Line,
  Commands,
  Settings,
  Bindings,
  Thermometers,
  Tanks,
  Probes,
  Monitors,
  Switches,
  Meters,
  Outputs,
];
