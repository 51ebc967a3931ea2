/** The answer to a write: a Modbus exception code. */
export const enum Exception {
  None = 0,
  IllegalFunction = 1,
  IllegalAddress = 2,
  IllegalValue = 3,
  DeviceFailure = 4,
  Busy = 6,
}
