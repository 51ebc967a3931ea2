import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blocks } from '../../host/registers/index.js';
import { withCrc, type VirtualBoard, type VirtualBoardOptions } from '../../host/virtual/index.js';
import { Puppet, ask, frame, lineAddress, puppetBoard, status } from '../support/puppet.js';
import { fieldData } from '../support/tools.js';

const READ = frame('01 03 0000 0001');
const ANSWER = frame('01 03 02 5747');
const PARITIES = ['none', 'odd', 'even'];

/** A board, and everything that it sends. */
async function listen(options: VirtualBoardOptions = {}, settings?: number[]) {
  const board = await puppetBoard(options);
  if (settings) board.writeRegisters(blocks.line.address, settings);
  board.advance(0.1);
  const sent: { frame: Uint8Array; startUs: number }[] = [];
  board.onSend = (bytes, startUs) => sent.push({ frame: bytes, startUs });
  return { board, sent, frames: () => sent.map((each) => each.frame) };
}

/** Sends bytes now, and waits until some characters after their end, which it gives. */
function put(board: VirtualBoard, bytes: Uint8Array, silence: number, damaged: number[] = []) {
  const { line, clock } = board.plant;
  const endUs = clock.nowUs + bytes.length * line.master.characterUs;
  line.inject(bytes, {}, damaged);
  clock.runUntil(endUs + silence * line.master.characterUs);
  return endUs;
}

describe('the reply', () => {
  it.each([
    [1200, 2, 2],
    [9600, 0, 1],
    [19200, 2, 1],
    [38400, 1, 1],
    [115200, 0, 1],
  ])('starts after the silence, and within a character more, at %i baud', async (baud, parity, stopBits) => {
    const { board, sent } = await listen({}, [1, baud / 100, parity, stopBits]);
    const characterUs = ((9 + Number(parity > 0) + stopBits) * 1e6) / baud;
    const silenceUs = baud > 19200 ? 1750 : 3.5 * characterUs;
    for (const request of [READ, frame('01 06 0064 0001')]) {
      const endUs = put(board, request, 50);
      const waitUs = sent.pop()!.startUs - endUs;
      expect(waitUs).toBeGreaterThanOrEqual(silenceUs);
      expect(waitUs).toBeLessThan(silenceUs + characterUs / 2);
    }
  });

  it('waits for the reply delay too, and is dropped if the master has moved on', async () => {
    const { board, sent } = await listen({}, [1, 192, 2, 1, 0, 0, 200]);
    const endUs = put(board, READ, 100);
    expect(sent.pop()!.startUs - endUs).toBeCloseTo(22_005, -1);
    put(board, READ, 10);
    put(board, frame('02 03 0000 0001'), 100);
    expect([sent, status(board, 'unanswered')]).toEqual([[], 1]);
  });

  it('to a change of the line goes out in the old format, from the old address', async () => {
    const { board } = await listen({ plant: { line: { baud: 19200, parity: 'even', stop_bits: 1 } } });
    expect(ask(board, '01 10 2328 0003 06 0009 0060 0000')).toBe('011023280003');
    expect(ask(board, '09 03 0000 0001')).toBeUndefined();
    board.apply({ line: { baud: 9600, parity: 'none' } });
    board.advance(0.1);
    expect([ask(board, '01 03 0000 0001'), ask(board, '09 03 0000 0001')]).toEqual([undefined, '0903025747']);
  });

  it('shows one snapshot, though the registers change before it has been sent (fault 39)', async () => {
    const { board, sent } = await listen({}, [1, 192, 2, 1, 0, 0, 2000]);
    const endUs = put(board, frame('01 03 03E9 0001'), 3.1);
    const [wakes] = board.peek(Puppet.wakes, 1);
    board.plant.clock.runUntil(endUs + 300_000);
    expect(sent[0].frame[4]).toBe(wakes);
    expect(board.peek(Puppet.wakes, 1)[0]).toBeGreaterThan(wakes);
  });

  it.each([2 ** 32, 2 ** 32 * 1000])('keeps its time as the clock passes %i µs (fault 43)', async (wrapUs) => {
    const starts = async (startUs: number) => {
      const { board, sent } = await listen({ startUs });
      for (let i = 0; i < 200; i++) put(board, READ, 15);
      expect(status(board, 'logicRestarts')).toBe(0);
      return sent;
    };
    const usual = await starts(0);
    expect(usual).toHaveLength(200);
    expect(await starts(wrapUs - 1_000_000)).toEqual(usual);
  });
});

describe('on a shared line the board stays silent, and answers a request 3.5 characters later,', () => {
  const cases: [string, Uint8Array, number[]?][] = [
    ["after another slave's reply (fault 29)", frame('02 03 08 0103 0000 0001 840A')],
    ['after a request that nobody answers (fault 30)', frame('07 03 0000 0001')],
    ["after another slave's unknown function (fault 31)", frame('02 55 00')],
    ['after an unknown function with a bad CRC (fault 31)', Uint8Array.of(1, 0x55, 0, 0, 0)],
    ['after a stray byte (faults 32, 37)', Uint8Array.of(0)],
    ['after a cut frame', READ.subarray(0, 7)],
    ['after a parity error', READ, [3]],
    ['after a frame of 257 bytes', withCrc([1, 8, 0, 0, ...Array(251).fill(0x55)])],
    ['after a request at the end of an over-long frame', Uint8Array.from([...Array(256).fill(0x55), ...READ])],
    ['after two requests with no silence between', Uint8Array.from([...READ, ...READ])],
    ['after an exception reply with its own address', frame('01 83 02')],
  ];
  describe.each([
    ['at 19200 baud', [1]],
    ['at 115200 baud', [1, 1152]],
    ['with a long frame gap', [1, 192, 2, 1, 0, 500]],
  ])('%s', (_line, settings) => {
    it.each(cases)('%s', async (_name, bytes, damaged) => {
      const { board, sent, frames } = await listen({}, settings);
      put(board, bytes, 3.5, damaged);
      const endUs = put(board, READ, 100);
      expect(frames()).toEqual([ANSWER]);
      expect(sent[0].startUs).toBeGreaterThan(endUs);
    });
  });

  it('whatever came before', async () => {
    const { board, sent, frames } = await listen();
    const foreign = fc.tuple(fc.integer({ min: 2, max: 247 }), fc.uint8Array({ minLength: 1, maxLength: 60 }));
    const flipped = fc.nat(63).map((bit) => READ.map((byte, i) => (i === bit >> 3 ? byte ^ (1 << (bit % 8)) : byte)));
    const traffic = fc.oneof(
      foreign.map(([address, pdu]) => withCrc([address, ...pdu])),
      flipped,
      fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' }),
    );
    const silence = fc.double({ min: 0, max: 8, noNaN: true });
    fc.assert(
      fc.property(fc.array(fc.tuple(traffic, silence), { maxLength: 5 }), (pieces) => {
        for (const [bytes, characters] of pieces) put(board, bytes, characters);
        board.advance((3.5 * board.plant.line.master.characterUs) / 1e6);
        put(board, READ, 20);
        expect(frames()).toEqual([ANSWER]);
        sent.length = 0;
      }),
      { seed: 29, numRuns: 200 },
    );
  });
});

describe('a request', () => {
  it('is answered with pauses of up to 3.4 characters in it, and not with longer ones (fault 34)', async () => {
    const { board, sent } = await listen();
    const answered = [1.6, 2.9, 3.4, 3.6, 5].map((pause) => {
      for (const byte of READ) put(board, Uint8Array.of(byte), pause);
      board.advance(0.1);
      return sent.splice(0).length;
    });
    expect(answered).toEqual([1, 1, 1, 0, 0]);
  });

  it('is joined from any pieces within the frame gap, even after junk, and counts as no error', async () => {
    const { board, sent, frames } = await listen();
    board.writeRegisters(lineAddress('frameGap'), [200]);
    board.advance(0.1);
    const request = frame(`01 08 0000 ${'A5C3'.repeat(125)}`);
    const cuts = fc.uniqueArray(fc.integer({ min: 1, max: 254 }), { maxLength: 20 });
    fc.assert(
      fc.property(cuts, fc.boolean(), (at, junk) => {
        const errors = status(board, 'crcErrors');
        sent.length = 0;
        if (junk) put(board, Uint8Array.of(0xfe, 0x12), 10);
        [0, ...at.sort((a, b) => a - b)].forEach((start, i) => put(board, request.subarray(start, at[i]), 28));
        board.advance(0.2);
        expect([frames(), status(board, 'crcErrors') - errors]).toEqual([[request], Number(junk)]);
      }),
      { seed: 34, numRuns: 40 },
    );
  });

  it('is answered with a stray 00 after it (fault 37)', async () => {
    const { board } = await listen();
    expect(board.request(Uint8Array.from([...READ, 0]))).toEqual(ANSWER);
  });

  it('of any bytes gets a reply of its own function, or an exception from 01 to 03', async () => {
    const { board } = await listen();
    const code = fc.oneof(fc.constantFrom(2, 3, 4, 6, 16, 23, 43), fc.integer({ min: 9, max: 127 }));
    fc.assert(
      fc.property(code, fc.uint8Array({ maxLength: 14, max: 110 }), (functionCode, data) => {
        const reply = board.request(withCrc([1, functionCode, ...data]))!;
        expect(withCrc(reply.subarray(0, -2))).toEqual(reply);
        if (reply[1] !== functionCode)
          expect([reply[1], reply[2]]).toEqual([functionCode | 0x80, expect.toBeOneOf([1, 2, 3])]);
        board.advance(0.01);
      }),
      { seed: 3, numRuns: 500 },
    );
  });

  it('with a parity error is counted as one', async () => {
    const { board } = await listen();
    put(board, READ, 10, [0, 5]);
    expect([status(board, 'parityErrors'), status(board, 'crcErrors')]).toEqual([2, 1]);
  });
});

describe('a whole request is answered (faults 48, 49)', () => {
  const REQUESTS = [
    '03 0000 0001',
    '02 0008 0001',
    '06 0064 0001',
    '10 0064 0001 02 0007',
    '08 0000 1234',
    '11',
    '2B 0E 01 00',
    '05 0000 FF00',
  ];
  const FOREIGN = [
    '02 04 02 0123',
    '02 03 0000 0001',
    '09 83 02',
    '03 10 0000 0001',
    '04 55 01 02',
    `F7 03 FA ${'5A'.repeat(250)}`,
  ];

  it('with any stray byte at either edge, even a damaged one', async () => {
    const { board, sent } = await listen();
    const stray = fc.option(fc.tuple(fc.oneof(fc.constantFrom(0, 1, 0xff), fc.nat(255)), fc.boolean()), { freq: 3 });
    const longest = `08 0000 ${'C3'.repeat(250)}`;
    fc.assert(
      fc.property(fc.constantFrom(...REQUESTS, longest), stray, stray, (pdu, before, after) => {
        const request = frame(`01 ${pdu}`);
        const bytes = Uint8Array.from([...(before ? [before[0]] : []), ...request, ...(after ? [after[0]] : [])]);
        put(board, request, 300);
        put(board, bytes, 300, [...(before?.[1] ? [0] : []), ...(after?.[1] ? [bytes.length - 1] : [])]);
        const [plain, ...others] = sent.splice(0).map((each) => each.frame);
        expect(others).toEqual([plain]);
      }),
      { seed: 48, numRuns: 150 },
    );
    expect(status(board, 'crcErrors')).toBe(0);
  });

  it("with no silence after other slaves' frames, which are counted", async () => {
    const { board, sent, frames } = await listen();
    const before = fc.tuple(fc.constantFrom(...FOREIGN), fc.double({ min: 0, max: 2.9, noNaN: true }));
    fc.assert(
      fc.property(fc.array(before, { minLength: 1, maxLength: 3 }), fc.boolean(), (others, stray) => {
        const messages = status(board, 'busMessages');
        for (const [hex, silence] of others) put(board, frame(hex), silence);
        const endUs = put(board, Uint8Array.from([...(stray ? [0xff] : []), ...READ]), 20);
        expect([frames(), status(board, 'busMessages') - messages]).toEqual([[ANSWER], others.length + 1]);
        expect(sent.pop()!.startUs - endUs).toBeGreaterThan(3.5 * board.plant.line.master.characterUs);
      }),
      { seed: 49, numRuns: 80 },
    );
  });

  it('with no silence after the echo of its own reply', async () => {
    const { board, frames } = await listen({ plant: { line: { echo: true } } });
    put(board, READ, 3.6 + ANSWER.length + 1);
    put(board, READ, 30);
    expect(frames()).toEqual([ANSWER, ANSWER]);
  });

  it('but not where the start of a cut frame passes for a stray byte and a frame of its own', async () => {
    const { board, sent } = await listen();
    put(board, Uint8Array.from([0x50, ...frame('04 0A'), ...READ]), 20);
    expect(sent).toEqual([]);
  });

  it("but never one inside another's frame, however that is cut, spoilt or surrounded", async () => {
    const { board, sent } = await listen();
    const hex = Buffer.from(READ).toString('hex');
    for (const outer of [`02 03 08 ${hex}`, `02 03 0A 0000 ${hex}`, `02 10 0000 0004 08 ${hex}`, `02 55 ${hex}`].map(
      frame,
    )) {
      const spoilt = [...outer.keys()].map((at) => outer.map((byte, i) => (i === at ? byte ^ 0x10 : byte)));
      const cut = [1, 2].map((lost) => outer.subarray(0, -lost));
      for (const bytes of [[...outer, 0xff], [0, ...outer], [...frame(FOREIGN[0]), ...outer], ...spoilt, ...cut]) {
        put(board, Uint8Array.from(bytes), 20);
      }
    }
    expect(sent).toEqual([]);
  });

  it('and never a spoilt one', async () => {
    const { board, sent } = await listen();
    // Its CRC ends in 00, so the CRC of all but its last byte is good too.
    const request = Array.from({ length: 2000 }, (_, i) => withCrc([1, 3, i >> 8, i & 0xff, 0, 1])).find(
      (each) => each[7] === 0,
    )!;
    for (let at = 0; at < request.length; at++) {
      const spoilt = request.map((byte, i) => (i === at ? byte ^ 0x40 : byte));
      for (const bytes of [spoilt, [0, ...spoilt], [...spoilt, 0xff], [...frame(FOREIGN[0]), ...spoilt]]) {
        put(board, Uint8Array.from(bytes), 20);
      }
      put(board, Uint8Array.from([0xff, ...request, 0xff]), 20, [at + 1]);
    }
    expect(sent).toEqual([]);
  });
});

describe('its own echo (fault 33)', () => {
  const WRITE = frame('01 06 0064 0001');

  it('is dropped, while the same write repeated is answered each time', async () => {
    const { board, frames } = await listen({ plant: { line: { echo: true } } });
    for (let i = 0; i < 3; i++) put(board, WRITE, 3.51 + 8 + 3.5);
    board.advance(1);
    expect([frames(), status(board, 'echoes')]).toEqual([[WRITE, WRITE, WRITE], 3]);
  });

  it('is dropped when a repeater delivers it late', async () => {
    const { board, frames } = await listen();
    put(board, WRITE, 3.5 + 8 + 1);
    put(board, WRITE, 50);
    put(board, READ, 50);
    put(board, ANSWER, 50);
    expect([frames(), status(board, 'echoes')]).toEqual([[WRITE, ANSWER], 2]);
  });
});

const capturesPath = fieldData('modbus-captures.json');

describe.skipIf(!capturesPath)('the captured traffic of other devices', () => {
  interface Capture {
    baud: number;
    parity: string;
    stop_bits: number;
    frames: { t_us: number; end_us: number; hex: string; crc_ok: boolean }[];
  }

  it('draws no reply, is framed rightly, and does not hide the next request', async () => {
    const { captures } = JSON.parse(readFileSync(capturesPath!, 'utf8')) as { captures: Capture[] };
    expect(captures.length).toBeGreaterThan(0);
    for (const capture of captures) {
      const settings = [222, capture.baud / 100, PARITIES.indexOf(capture.parity), capture.stop_bits];
      const { board, frames } = await listen({}, settings);
      const [startUs, messages] = [board.nowUs, status(board, 'busMessages')];
      for (const each of capture.frames) {
        board.plant.clock.runUntil(startUs + each.t_us);
        put(board, Buffer.from(each.hex, 'hex'), 0);
      }
      board.advance((3.5 * board.plant.line.master.characterUs) / 1e6);
      put(board, frame('DE 03 0000 0001'), 100);
      expect(frames()).toEqual([frame('DE 03 02 5747')]);
      expect(status(board, 'busMessages') - messages).toBe(capture.frames.filter((each) => each.crc_ok).length + 1);
    }
  });
});
