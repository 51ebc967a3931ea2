/**
 * A check of the firmware, how to take it out, the faults that it guards against, and what must then be found.
 * A plant stands in place of the faults where a storm hardly ever leaves the calm that the check is for.
 */
export const mutant = (name, file, [original, replacement], faults, kind) => ({
  name,
  file,
  original,
  replacement,
  faults,
  kind,
});
