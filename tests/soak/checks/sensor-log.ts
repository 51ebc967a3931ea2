// What the board has asked of one thermometer, as the wire shows it.

const CONVERT_T = 0x44;
const READ_SCRATCHPAD = 0xbe;
const WRITE_SCRATCHPAD = 0x4e;
const RECALL_EEPROM = 0xb8;

export class SensorLog {
  /** The time from the read before its last Convert T to that. */
  restUs;
  /** `{ us, isResult, isTurn }`. A result is a read for the temperature, that nothing spoilt. */
  private readonly reads = [];
  private readonly setUpsUs = [];
  private wasAsked = false;
  private isSettingUp = false;
  /** The commands that its set-up has yet to bring. A Convert T to the whole bus may come between them. */
  private owed = [];
  private askedBits;
  private wasRaised = false;

  constructor(
    private readonly watch,
    private readonly sensor,
  ) {
    const command = sensor.command.bind(sensor);
    sensor.command = (code) => {
      this.hear(code);
      return command(code);
    };
  }

  /** Its first reads after a Convert T. The first at a finer resolution may have to be dropped, and is no turn. */
  turnsBetween(fromUs, untilUs) {
    return this.reads.filter(({ us, isTurn }) => isTurn && us > fromUs && us < untilUs).length;
  }

  setUpsSince(sinceUs) {
    return this.setUpsUs.filter((us) => us > sinceUs).length;
  }

  /** Its conversions that were read for their temperature. */
  results() {
    return this.conversionsOf(this.reads.filter(({ isResult }) => isResult));
  }

  /** Its conversions that were read since then. */
  readSince(sinceUs) {
    return this.conversionsOf(this.reads.filter(({ us }) => us >= sinceUs));
  }

  private conversionsOf(reads) {
    return this.sensor.conversions.filter(({ timeUs }, place, all) =>
      reads.some(({ us }) => us >= timeUs && !(us >= all[place + 1]?.timeUs)),
    );
  }

  private hear(code) {
    const { sensor } = this;
    const { nowUs, troubles, plant } = this.watch;
    if (code === this.owed[0]) this.owed.shift();
    if (code === READ_SCRATCHPAD) {
      const isCarried = !sensor.firstBitWrong && troubles.calmUs(`bus ${plant.buses.indexOf(sensor.bus) + 1}`) > 0;
      this.reads.push({
        us: nowUs,
        isResult: !this.isSettingUp && isCarried,
        isTurn: this.wasAsked && !this.wasRaised,
      });
      this.wasAsked = this.wasRaised = false;
      return;
    }
    if (code === CONVERT_T) {
      this.restUs = nowUs - this.reads.at(-1)?.us;
      this.wasAsked = true;
      this.wasRaised ||= sensor.resolution > this.askedBits;
      this.askedBits = sensor.resolution;
    }
    if (code === RECALL_EEPROM) {
      this.setUpsUs.push(nowUs);
      this.owed = sensor.hasAlarmFlag ? [WRITE_SCRATCHPAD, READ_SCRATCHPAD] : [READ_SCRATCHPAD];
    }
    this.isSettingUp = code === WRITE_SCRATCHPAD || this.owed.length > 0;
  }
}
