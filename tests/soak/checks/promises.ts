// The figures of the docs that several checks use.

export const SECOND_US = 1e6;
/** An age counts in tenths, and is brought up to date as often. */
export const AGE_TICK_US = 100_000;
export const AGE_SLACK_US = 2 * AGE_TICK_US;
export const NEVER_GOOD_AGE = 0xffff;
/** A new or returning sensor reads within this time, or the second on a bus of over 30 devices. */
export const RETURN_US = 10 * SECOND_US;
const CROWDED_RETURN_US = 15 * SECOND_US;
/** The pieces of a long value may be this far apart. */
export const PIECES_US = 2 * SECOND_US;

export const USUAL_WAIT_US = 750_000;
export const LONGEST_WAIT_US = 2 * SECOND_US;
/** A return takes up to five cycles of a bus, and each is as much longer as its slowest conversion. */
export const returnUs = (periodUs, waitUs, devices) =>
  (devices > 30 ? CROWDED_RETURN_US : RETURN_US) + periodUs + 5 * (waitUs - USUAL_WAIT_US);
/** A sensor that only waits for its turn stays good for this much longer, and never more. */
export const queueAllowanceUs = (waitUs) => 2 * waitUs + 4_500_000;

/** With a sampling period of this for each sensor, every conversion is proved. */
export const ROOM_FOR_A_PROOF_US = 200_000;
/** Otherwise steady sensors are proved in turn. */
export const proofIntervalUs = (sensorsOnBus) =>
  Math.max(2 * SECOND_US, sensorsOnBus * Math.min(25_000 * sensorsOnBus ** 2, 10 * SECOND_US));

/** The age at which a value is stale. */
export const staleUs = (periodUs, conversionUs, sensorsOnBus) =>
  periodUs + conversionUs + 2_250_000 + 20_000 * sensorsOnBus + 40_000 * Math.max(sensorsOnBus - 37, 0);

export const inSeconds = (us) => `${(us / SECOND_US).toFixed(2)} s`;
