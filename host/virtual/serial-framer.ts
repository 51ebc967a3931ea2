import { MAX_FRAME_BYTES, MIN_FRAME_BYTES, isFrame } from './rtu.js';

/** The frames that make up `bytes` exactly, if any do. */
function splitFrames(bytes: Uint8Array): Uint8Array[] | undefined {
  if (isFrame(bytes)) return [bytes];
  for (let length = MIN_FRAME_BYTES; length <= Math.min(bytes.length - MIN_FRAME_BYTES, MAX_FRAME_BYTES); length++) {
    const first = bytes.subarray(0, length);
    const rest = isFrame(first) && splitFrames(bytes.subarray(length));
    if (rest) return [first, ...rest];
  }
  return undefined;
}

/**
 * Finds frames in what a PC's serial port delivers. That comes in batches whose times say little about the wire's:
 * one frame may take several, and several frames may share one. So the CRC decides, and silence only ends junk.
 */
export class SerialFramer {
  private chunks: Uint8Array[] = [];

  /** Gives what is now complete: any junk as one run of bytes, and then the frames after it. */
  push(chunk: Uint8Array): Uint8Array[] {
    this.chunks.push(chunk);
    const bytes = Buffer.concat(this.chunks);
    let start = 0;
    for (const { length } of this.chunks) {
      const frames = splitFrames(bytes.subarray(start));
      if (frames) {
        this.chunks = [];
        return start > 0 ? [bytes.subarray(0, Math.min(start, MAX_FRAME_BYTES + 1)), ...frames] : frames;
      }
      start += length;
    }
    // On a line that is never silent, junk must not pile up.
    for (let kept = bytes.length; kept > 2 * MAX_FRAME_BYTES;) kept -= this.chunks.shift()!.length;
    return [];
  }

  /** After a silence: gives up on what is left. */
  flush(): Uint8Array[] {
    const junk = Buffer.concat(this.chunks.splice(0));
    return junk.length > 0 ? [junk] : [];
  }
}
