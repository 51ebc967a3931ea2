// What the docs promise about wrong values under a good CRC.

/** Conversions that the board read in vain come between those that it judged. */
const LOOK_BACK = 4;
/** Of so many conversions, so many steps beyond the jump limit, is a sensor that keeps contradicting itself. */
const WINDOW = 12;
const CONTRADICTIONS = 6;
/** The most conversions in agreement that it takes to be believed again. */
const EARNED_BY = 4;
/** So many in a row in agreement leave nothing against a sensor. */
const FORGIVEN_BY = 5;
const RAMP_STEPS = 3;
/** The step back to the truth, five in agreement, and one that may not have been judged yet. */
const TRUSTED_AFTER = 7;

const stepsOf = (conversions) => conversions.slice(1).map(({ celsius }, index) => celsius - conversions[index].celsius);

const isLike = (step, before, limit) => Math.abs(step - before) <= limit / 5 + Math.abs(before) / 8;

/** Whether some of `earlier` make three steps at one rate with `ramp`, which is newest first. */
function endsARamp(ramp, earlier, limit) {
  const [last, before] = stepsOf(ramp.slice(-3));
  if (ramp.length >= 3 && !isLike(last, before, limit)) return false;
  return (
    ramp.length > RAMP_STEPS ||
    earlier.some((each, place) => endsARamp([...ramp, each], earlier.slice(0, place), limit))
  );
}

/**
 * Why this faulty conversion could not be told from a reading, if it could not. `before` is the last one seen published,
 * and `readUnseen` may have been since the last look.
 */
export function wrongValueExcuse({ sensor, source: wrong, hasFailed }, hasProof, before, readUnseen, limit) {
  const { conversions } = sensor;
  if (!before) return "a sensor's first value";
  const earlier = conversions.filter(({ timeUs, reads }) => timeUs < wrong.timeUs && reads > 0).slice(-LOOK_BACK);
  const near = (celsius, margin) => Math.abs(celsius - wrong.celsius) <= margin;
  const unseen = readUnseen.filter(({ timeUs }) => timeUs > before.timeUs && timeUs < wrong.timeUs);
  if ([before, ...unseen].some(({ celsius }) => near(celsius, limit))) return 'a wrong value within the jump limit';
  if (earlier.some(({ celsius }) => near(celsius, limit / 5))) return 'a wrong value that repeats';
  // No ramp goes on across a fault.
  const unbroken = earlier.filter(({ timeUs }) => !hasFailed || timeUs > before.timeUs);
  if (endsARamp([wrong], unbroken, limit)) return 'wrong values that line up as a ramp';
  // Nothing tells the same conversion, read again, from a second that agrees.
  return wrong.reads > 1 && !hasProof ? 'a wrong value that repeats' : undefined;
}

/** When the board last read a step beyond the jump limit, true or not, if that is among its latest. */
export function lastJumpUs(conversions, published, limit) {
  const read = conversions.filter(({ reads, celsius }) => reads > 0 && !Number.isNaN(celsius)).slice(-TRUSTED_AFTER);
  const place = stepsOf(read).findLastIndex((step, each) => Math.abs(step) > limit || read[each].fault !== undefined);
  if (place >= 0) return read[place + 1].timeUs;
  // The board may have read some only to set the sensor up, and judges the next against what it has published.
  const isBeyond = ({ celsius }) => Math.abs(celsius - published?.celsius) > limit;
  return read.find((each, at) => at > 0 && each.timeUs > published?.timeUs && isBeyond(each) && !isBeyond(read[at - 1]))
    ?.timeUs;
}

/** When it last made a step that was neither small nor like the one before. Such a step confirms no jump. */
export function lastDisagreementUs(conversions, limit) {
  const read = conversions.filter(({ reads, celsius }) => reads > 0 && !Number.isNaN(celsius));
  const place = stepsOf(read).findLastIndex(
    (step, each, steps) => each > 0 && Math.abs(step) > limit / 5 && !isLike(step, steps[each - 1], limit),
  );
  return place < 0 ? 0 : read[place + 1].timeUs;
}

/** After such a step it may take five conversions in agreement to be believed. A set-up may read one, and drop the next. */
export const isEarningTrust = (conversions, sinceUs, setUps) =>
  conversions.filter(({ timeUs, reads }) => timeUs >= sinceUs && reads > 0).length <= TRUSTED_AFTER + 2 * setUps;

export function keepsContradictingItself(results, limit) {
  // The latest may not have been judged yet.
  const read = results.slice(-WINDOW - 2, -1);
  const steps = stepsOf(read).map(Math.abs);
  const isCalm = (run) => run.length === FORGIVEN_BY && run.every((step) => step <= limit / 5);
  const calmFrom = steps.findLastIndex((_, place) => isCalm(steps.slice(place, place + FORGIVEN_BY)));
  const beyond = steps.slice(Math.max(calmFrom, 0)).map((step) => step > limit);
  return beyond.filter(Boolean).length >= CONTRADICTIONS && beyond.slice(1 - EARNED_BY).includes(true);
}
