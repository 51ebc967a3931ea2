// What a module may import from `shim`, by the revision of interface 1 that first offered it.
// A board shows its revision in `board.interfaceRevision`.

export const IMPORTS_BY_REVISION: readonly (readonly string[])[] = [
  `wakeAt declareRegisters declareWide declareInputs publish settingsLoad settingsSave busCaptureLimit busFeatures
   busPlay busControl counterRead ioCheck ioClaim analogExcite analogRead i2cStart i2cResult sweepStart sweepResult
   pwmSet pwmFrequency pwmSynchronise requestCount`,
  'prepare blockLoad blockSave declareShared shareRegisters declareMarks declareCoils outputsWired outputSet busProgram',
  'sweepSelect takeErrand finishErrand advertise',
].map((names) => names.split(/\s+/));

/** The imports of a module that this revision lacks, as in `shim.prepare`. */
export function missingImports(module: WebAssembly.Module, revision = IMPORTS_BY_REVISION.length - 1): string[] {
  const offered = IMPORTS_BY_REVISION.slice(0, revision + 1).flatMap((names) => names.map((name) => `shim.${name}`));
  return WebAssembly.Module.imports(module)
    .map(({ module: from, name, kind }) => `${from}.${name}${kind === 'function' ? '' : ` (a ${kind})`}`)
    .filter((each) => !offered.includes(each));
}
