// Every whole request is answered from the registers, and nothing else ever is.
import { toHex } from '../../../host/input/rom.js';
import { blockLength, blocks } from '../../../host/registers/index.js';
import { EXCEPTION_BIT, isFrame } from '../../../host/virtual/rtu.js';
import { Code, isAnothersFrame, leadingRequest, wordsOf } from '../frames.js';
import { blockAt } from '../image.js';

const SILENCE_CHARACTERS = 3.5;
const IDLE_CHARACTERS = 3;
const MIN_SILENCE_US = 1750;
/** A reply starts within this time of the silence's end, and that of a save. */
const PATIENCE_US = 8000;
/** After its power is back, or it was told to restart. */
const START_US = 100_000;
const GAP_WORD = 0x8000;
/** Those that count the request itself, or the time. */
const isRestless = (address) => address < blocks.board.stride;

/** The request that these bytes are, but for a stray byte at either edge. */
function requestIn(bytes, damaged) {
  for (const skipped of [0, 1]) {
    const request = leadingRequest(bytes.subarray(skipped));
    const spoilt = damaged.some((position) => position > skipped && position <= skipped + request?.length);
    if (request && !spoilt && bytes.length - skipped - request.length <= 1) return request;
  }
  return undefined;
}

export class Line {
  /** What has been on the line of late, the board's own replies included. */
  private sent = [];

  constructor(private readonly watch) {
    watch.plant.line.board.onFrame = (bytes, startUs) => this.hearReply(bytes, startUs);
  }

  private get patienceUs() {
    return PATIENCE_US + this.watch.saveUs;
  }

  event({ send, parity_errors: damaged = [] }) {
    if (!send) return;
    const { watch } = this;
    const bytes = Buffer.from(send, 'hex');
    const request = requestIn(bytes, damaged);
    const frame = this.note(bytes, watch.nowUs, {
      request,
      isAnothers: isAnothersFrame(bytes) && damaged.length === 0,
    });
    if (!request) return;
    if (request.words) watch.plant.clock.at(frame.endUs, () => watch.tell('writing', request));
    // The reply is one snapshot, taken once the line has fallen idle. An age may change twice in that time.
    frame.before = [];
    const idleUs = IDLE_CHARACTERS * watch.plant.line.master.characterUs;
    for (const afterUs of request.count ? [0, idleUs - 20, idleUs + 20] : [])
      watch.plant.clock.at(frame.endUs + afterUs, () => frame.before.push(this.registers(request)));
    watch.plant.clock.at(frame.endUs + frame.silenceUs + this.patienceUs, () => this.giveUp(frame));
  }

  private note(bytes, startUs, details) {
    const { characterUs } = this.watch.plant.line.master;
    const silenceUs = Math.max(SILENCE_CHARACTERS * characterUs, MIN_SILENCE_US);
    const frame = { bytes, startUs, endUs: startUs + bytes.length * characterUs, silenceUs, ...details };
    this.sent = [...this.sent.filter(({ endUs }) => endUs > startUs - 500_000), frame];
    return frame;
  }

  /** Nothing ran into it or took the line from its reply, and the board was there to hear it. */
  private hadTheLine(frame) {
    const inTheWay = (other) =>
      other !== frame &&
      other.startUs < frame.endUs + frame.silenceUs + this.patienceUs &&
      other.endUs > frame.startUs - (other.isAnothers && this.isUnspoilt(other, frame) ? 0 : frame.silenceUs);
    return frame.startUs > this.watch.startedUs + START_US && !this.sent.some(inTheWay);
  }

  private isUnspoilt(frame, next) {
    const touches = (other) => other.startUs < frame.endUs && other.endUs > frame.startUs - frame.silenceUs;
    return !this.sent.some((other) => other !== frame && other !== next && touches(other));
  }

  private giveUp(frame) {
    if (frame.answered) return;
    if (frame.request.words) this.watch.tell('written', frame.request, 'unknown');
    if (this.hadTheLine(frame)) this.watch.find('no reply', 'the board', `did not answer ${toHex(frame.bytes)}`);
  }

  private hearReply(bytes, startUs) {
    const { watch } = this;
    const asked = this.sent.findLast(({ request, answered, endUs }) => request && !answered && endUs <= startUs);
    const late = asked && startUs > asked.endUs + asked.silenceUs + this.patienceUs;
    this.note(bytes, startUs, {});
    if (!asked || late || !isFrame(bytes) || (bytes[1] & ~EXCEPTION_BIT) !== asked.request.code) {
      return watch.find('reply to no request', 'the board', `sent ${toHex(bytes)}`);
    }
    asked.answered = true;
    watch.count('replies');
    const { request } = asked;
    const refused = (bytes[1] & EXCEPTION_BIT) !== 0;
    // The firmware is in mid-call, and is looked at once it has returned.
    watch.plant.clock.at(watch.nowUs, () => {
      if (request.words) watch.tell('written', request, refused ? 'refused' : 'taken');
      else this.checkAnswer(asked, bytes, refused);
    });
  }

  private checkAnswer({ request, before, bytes: asked }, bytes, refused) {
    const { watch } = this;
    const snapshots = [...before, request.count && this.registers(request)];
    const isReadable = snapshots.every(Boolean);
    if (refused && (request.code === Code.reportId || isReadable)) {
      watch.find('wrong reply', 'the board', `refused ${toHex(asked)} with exception ${bytes[2]}`);
    }
    if (refused || !isReadable) return;
    const words = wordsOf(bytes.subarray(3, -2));
    const fits = (word, place) =>
      isRestless(request.address + place) || snapshots.some((snapshot) => snapshot[place] === word);
    if (words.length !== request.count || !words.every(fits)) {
      watch.find('wrong reply', 'the board', `answered ${toHex(asked)} with ${toHex(bytes)}`);
    }
  }

  /** What a read should give now; undefined if it should be refused. */
  private registers({ address, count }) {
    if (!blockAt(address) || !this.watch.refresh()) return undefined;
    const words = [];
    while (words.length < count) {
      const block = blockAt(address + words.length);
      const run = block && Math.min(count - words.length, block.address + blockLength(block) - address - words.length);
      words.push(...(block ? this.watch.board.peek(address + words.length, run) : [GAP_WORD]));
    }
    return words;
  }
}
