// Frequencies are in 0.1 Hz, and a fill is 0 when dry and 1 when full.

/** The probe is an oscillator's capacitor, so it is the period that is linear in the level. */
export function fillOf(frequency: i32, dry: i32, full: i32): f32 {
  // (P − P_dry) / (P_full − P_dry), arranged so that the differences are exact integers.
  return (<f32>(dry - frequency) / <f32>(dry - full)) * (<f32>full / <f32>frequency);
}

/** Two points closer than 10 Hz or 0.05 % are one level read twice, and would turn noise into a level. */
export function pointsTooClose(dry: i32, full: i32): bool {
  return dry != 0 && full != 0 && abs(dry - full) < max(100, dry / 2000);
}
