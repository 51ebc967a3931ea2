/** How an operation on the wire stands. */
export const enum Outcome {
  Busy,
  Done,
  NoPresence,
  Shorted,
  /** The wire carried other bits than were sent, or than could be true. */
  Garbled,
  DriverFault,
  /** A search pass found no device on the branch that it had to take. */
  DeadEnd,
}
