// A loose contact can take the same share of every gate, so each gate is counted in two unequal parts. Water moves
// smoothly through those, even when it moves fast. A part that sticks out from its neighbours on both sides is no water.
import { periodOf } from './period';

/** How far a part may stick out: a 40th of the tank, and at least a 200th of the period. */
const SPAN_DIVISOR: i32 = 40;
/** And from the two that are next to it, a 100th of the tank. */
const NEAR_SPAN_DIVISOR: i32 = 100;
const PERIOD_DIVISOR: i32 = 200;
/** Between a count and its timestamp. */
const JITTER_US: i32 = 10;

/** The periods between which a part's count leaves its signal. */
@unmanaged
class Part {
  shortest: i32;
  longest: i32;
}

const PART_BYTES: i32 = 8;
/** The part that is judged, and two on each side. */
export const PARTS_BYTES: i32 = 5 * PART_BYTES;

function partAt(parts: usize, age: i32): Part {
  return changetype<Part>(parts + age * PART_BYTES);
}

/** Adds a part, and says whether the second before it is a spike. `span` is the period's from dry to full, or 0. */
export function addPart(parts: usize, spanUs: i32, edges: i32, span: i32): bool {
  memory.copy(parts + PART_BYTES, parts, PARTS_BYTES - PART_BYTES);
  partAt(parts, 0).shortest = periodOf(spanUs - JITTER_US, edges + 1);
  partAt(parts, 0).longest = periodOf(spanUs + JITTER_US, edges - 1);
  const judged = partAt(parts, 2);
  if (span) {
    const nearMargin = max(span / NEAR_SPAN_DIVISOR, judged.shortest / PERIOD_DIVISOR);
    if (judged.shortest - nearMargin > max(partAt(parts, 1).longest, partAt(parts, 3).longest)) return true;
    if (judged.longest + nearMargin < min(partAt(parts, 1).shortest, partAt(parts, 3).shortest)) return true;
  }
  const margin = max((span ? span : judged.shortest) / SPAN_DIVISOR, judged.shortest / PERIOD_DIVISOR);
  const after = min(partAt(parts, 0).longest, partAt(parts, 1).longest);
  if (judged.shortest - margin > max(after, min(partAt(parts, 3).longest, partAt(parts, 4).longest))) return true;
  const before = max(partAt(parts, 3).shortest, partAt(parts, 4).shortest);
  return judged.longest + margin < min(before, max(partAt(parts, 0).shortest, partAt(parts, 1).shortest));
}
