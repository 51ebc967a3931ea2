// What is true of a thermometer, a bit each: as bytes, those of 120 channels would take 2.4 KB more.
import { Channel } from '../../channels/channel';

const enum Fact {
  Distrusted = 1 << 0,
  HasLast = 1 << 1,
  /** A jump awaits confirmation. */
  HasCandidate = 1 << 2,
  HasUserBytes = 1 << 3,
  LiveCount = 1 << 4,
  Copied = 1 << 5,
  WantsSetup = 1 << 6,
  /** Its RAM must get the mark again; and has got one since it was last read. */
  MarkIsOld = 1 << 7,
  MarkIsNew = 1 << 8,
  /** Its bytes have been shown to be a conversion's since it was found or reset. */
  Proven = 1 << 9,
  /** The last conversion is known to have ended before it was read. */
  Settled = 1 << 10,
  Moving = 1 << 11,
  /** The next conversion needs a proof. */
  Doubted = 1 << 12,
  /** Its value has been published, so it may rest; and it has. */
  MayRest = 1 << 13,
  Rested = 1 << 14,
  /** It has answered busy to a Convert T of its own since it was last read. */
  Acknowledged = 1 << 15,
  FromBulk = 1 << 16,
  /** Its alarm flag can serve for a proof; has last been used so; and how it stands. */
  HasAlarmFlag = 1 << 17,
  FlagIsOurs = 1 << 18,
  AlarmFlag = 1 << 19,
  NeedsMeasuring = 1 << 20,
  /** A poll has seen a conversion end, and no Convert T has gone out since. */
  KnownIdle = 1 << 21,
  /** This conversion is timed from such a state. */
  Timed = 1 << 22,
  /** A conversion may have ended since it was last read, other than the one that it is about to be asked for. */
  MayLag = 1 << 23,
  /** Its last step was like the one before. */
  Ramping = 1 << 24,
  /** Its next result may be of a conversion that began at a coarser resolution. */
  MayBeCoarse = 1 << 25,
  /** It is read before the datasheet's time, on the word of a poll that no other has borne out. */
  PollMayBeCut = 1 << 26,
}

// prettier-ignore
@unmanaged
export class ThermometerFacts extends Channel {
  private facts: i32;

  get distrusted(): bool { return (this.facts & Fact.Distrusted) != 0; }
  @inline set distrusted(on: bool) { this.note(Fact.Distrusted, on); }
  get hasLast(): bool { return (this.facts & Fact.HasLast) != 0; }
  @inline set hasLast(on: bool) { this.note(Fact.HasLast, on); }
  get hasCandidate(): bool { return (this.facts & Fact.HasCandidate) != 0; }
  @inline set hasCandidate(on: bool) { this.note(Fact.HasCandidate, on); }
  get hasUserBytes(): bool { return (this.facts & Fact.HasUserBytes) != 0; }
  @inline set hasUserBytes(on: bool) { this.note(Fact.HasUserBytes, on); }
  get liveCount(): bool { return (this.facts & Fact.LiveCount) != 0; }
  @inline set liveCount(on: bool) { this.note(Fact.LiveCount, on); }
  get copied(): bool { return (this.facts & Fact.Copied) != 0; }
  @inline set copied(on: bool) { this.note(Fact.Copied, on); }
  get wantsSetup(): bool { return (this.facts & Fact.WantsSetup) != 0; }
  @inline set wantsSetup(on: bool) { this.note(Fact.WantsSetup, on); }
  get markIsOld(): bool { return (this.facts & Fact.MarkIsOld) != 0; }
  @inline set markIsOld(on: bool) { this.note(Fact.MarkIsOld, on); }
  get markIsNew(): bool { return (this.facts & Fact.MarkIsNew) != 0; }
  @inline set markIsNew(on: bool) { this.note(Fact.MarkIsNew, on); }
  get proven(): bool { return (this.facts & Fact.Proven) != 0; }
  @inline set proven(on: bool) { this.note(Fact.Proven, on); }
  get settled(): bool { return (this.facts & Fact.Settled) != 0; }
  @inline set settled(on: bool) { this.note(Fact.Settled, on); }
  get moving(): bool { return (this.facts & Fact.Moving) != 0; }
  @inline set moving(on: bool) { this.note(Fact.Moving, on); }
  get doubted(): bool { return (this.facts & Fact.Doubted) != 0; }
  @inline set doubted(on: bool) { this.note(Fact.Doubted, on); }
  get mayRest(): bool { return (this.facts & Fact.MayRest) != 0; }
  @inline set mayRest(on: bool) { this.note(Fact.MayRest, on); }
  get rested(): bool { return (this.facts & Fact.Rested) != 0; }
  @inline set rested(on: bool) { this.note(Fact.Rested, on); }
  get acknowledged(): bool { return (this.facts & Fact.Acknowledged) != 0; }
  @inline set acknowledged(on: bool) { this.note(Fact.Acknowledged, on); }
  get fromBulk(): bool { return (this.facts & Fact.FromBulk) != 0; }
  @inline set fromBulk(on: bool) { this.note(Fact.FromBulk, on); }
  get hasAlarmFlag(): bool { return (this.facts & Fact.HasAlarmFlag) != 0; }
  @inline set hasAlarmFlag(on: bool) { this.note(Fact.HasAlarmFlag, on); }
  get flagIsOurs(): bool { return (this.facts & Fact.FlagIsOurs) != 0; }
  @inline set flagIsOurs(on: bool) { this.note(Fact.FlagIsOurs, on); }
  get alarmFlag(): bool { return (this.facts & Fact.AlarmFlag) != 0; }
  @inline set alarmFlag(on: bool) { this.note(Fact.AlarmFlag, on); }
  get needsMeasuring(): bool { return (this.facts & Fact.NeedsMeasuring) != 0; }
  @inline set needsMeasuring(on: bool) { this.note(Fact.NeedsMeasuring, on); }
  get knownIdle(): bool { return (this.facts & Fact.KnownIdle) != 0; }
  @inline set knownIdle(on: bool) { this.note(Fact.KnownIdle, on); }
  get timed(): bool { return (this.facts & Fact.Timed) != 0; }
  @inline set timed(on: bool) { this.note(Fact.Timed, on); }
  @inline get mayLag(): bool { return (this.facts & Fact.MayLag) != 0; }
  @inline set mayLag(on: bool) { this.note(Fact.MayLag, on); }
  @inline get ramping(): bool { return (this.facts & Fact.Ramping) != 0; }
  @inline set ramping(on: bool) { this.note(Fact.Ramping, on); }
  @inline get mayBeCoarse(): bool { return (this.facts & Fact.MayBeCoarse) != 0; }
  @inline set mayBeCoarse(on: bool) { this.note(Fact.MayBeCoarse, on); }
  @inline get pollMayBeCut(): bool { return (this.facts & Fact.PollMayBeCut) != 0; }
  @inline set pollMayBeCut(on: bool) { this.note(Fact.PollMayBeCut, on); }

  @inline
  private note(fact: Fact, on: bool): void {
    this.facts = on ? this.facts | fact : this.facts & ~fact;
  }
}
