// The board's registers at one instant, by name.
import { blockLength, blocks } from '../../host/registers/index.js';
import { romText } from '../logic/rig.js';

const places = new Map();
const lastRoms = [];
const float = new Float32Array(1);
const floatBits = new Uint32Array(float.buffer);

const blocksByAddress = new Map(
  Object.values(blocks).flatMap((block) =>
    Array.from({ length: blockLength(block) }, (_, offset) => [block.address + offset, block]),
  ),
);

export const blockAt = (address) => blocksByAddress.get(address);

function placeOf(path) {
  if (!places.has(path)) {
    const [name, fieldName = 'value'] = path.split('.');
    places.set(path, { block: blocks[name], field: blocks[name].fields[fieldName] });
  }
  return places.get(path);
}

/** Spelling every id at every look would take a twentieth of the run. */
function romAt(words, at) {
  const last = lastRoms[at];
  if (last?.words.every((word, place) => word === words[at + place])) return last.text;
  const own = words.slice(at, at + 4);
  return (lastRoms[at] = { words: own, text: romText(own) }).text;
}

function decode(type, words, at) {
  if (type === 'u16' || type === 'words') return words[at];
  if (type === 'i16') return (words[at] << 16) >> 16;
  if (type === 'rom') return words[at] === 0 ? undefined : romAt(words, at);
  floatBits[0] = (words[at] << 16) | words[at + 1];
  return type === 'f32' ? float[0] : floatBits[0];
}

export class Image {
  private readonly copies = new Map();

  constructor(private readonly board) {}

  /** In counts. `path` is `block.field`. It copies the whole block, once. */
  get(path, index = 0) {
    const { block, field } = placeOf(path);
    return decode(field.type, this.words(block), index * block.stride + field.offset);
  }

  /** The same, for a large block of which little is needed. */
  getOne(path, index = 0) {
    const { block, field } = placeOf(path);
    const count = field.type === 'u16' || field.type === 'i16' ? 1 : 2;
    return decode(field.type, this.board.peek(block.address + index * block.stride + field.offset, count), 0);
  }

  has(path, flag, index = 0) {
    return (this.getOne(path, index) & placeOf(path).field.flags[flag]) !== 0;
  }

  words(block) {
    if (!this.copies.has(block)) this.copies.set(block, this.board.peek(block.address, blockLength(block)));
    return this.copies.get(block);
  }
}
