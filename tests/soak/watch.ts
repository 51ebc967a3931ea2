import { blocks } from '../../host/registers/index.js';
import { BusLogs } from './checks/bus-log.js';
import { SECOND_US } from './checks/promises.js';
import { SensorLog } from './checks/sensor-log.js';
import { Image } from './image.js';
import { Troubles } from './troubles.js';

const MAX_FINDINGS = 20;

/** What the files of checks/ share: the plant's truth, the board's registers, and what has been found. */
export class Watch {
  /** `{ kind, seconds, text }`, the first for each kind and subject. */
  readonly findings = [];
  /** By name: what was checked. */
  readonly counts = {};
  /** By name: the wrong values that are among what docs/quality.md says cannot be caught. */
  readonly uncaught = {};
  readonly plant;
  readonly troubles;
  readonly buses;
  /** By thermometer. */
  readonly sensorLogs;
  /** When the board last started, or will have. */
  startedUs;
  /** What a start and a save may take. */
  readonly bootUs;
  readonly saveUs;
  checks = [];
  image;
  private readonly reported = new Set();

  constructor(
    readonly board,
    timing,
  ) {
    this.saveUs = timing.saveSeconds * SECOND_US;
    this.startedUs = this.bootUs = timing.bootSeconds * SECOND_US;
    this.plant = board.plant;
    this.troubles = new Troubles(this.plant);
    this.buses = new BusLogs(this);
    this.sensorLogs = new Map(this.plant.thermometers.map((sensor) => [sensor, new SensorLog(this, sensor)]));
  }

  get nowUs() {
    return this.plant.clock.nowUs;
  }

  get hasRunForUs() {
    return this.nowUs - this.startedUs;
  }

  /** Takes the registers anew. False while there is no logic to give any. */
  refresh() {
    this.image = new Image(this.board);
    const { running } = blocks.board.fields.logicState.values;
    return this.board.powered && this.image.getOne('board.logicState') === running;
  }

  /** Calls this hook of every check that has it. */
  tell(hook, ...details) {
    for (const check of this.checks) check[hook]?.(...details);
  }

  /** `cause` is `power` or `restart`. */
  noteStart(cause, atUs = this.nowUs) {
    this.startedUs = atUs + this.bootUs;
    this.tell('started', cause);
  }

  find(kind, subject, text) {
    if (this.reported.has(kind + subject) || this.findings.length >= MAX_FINDINGS) return;
    this.reported.add(kind + subject);
    this.findings.push({ kind, seconds: this.nowUs / SECOND_US, text: `${subject} ${text}` });
  }

  count(name) {
    this.counts[name] = (this.counts[name] ?? 0) + 1;
  }

  excuse(name) {
    this.uncaught[name] = (this.uncaught[name] ?? 0) + 1;
  }
}
