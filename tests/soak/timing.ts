// How long the masters of a run wait for a board.

/** For the virtual board, which starts and saves at once. */
export const PROMPT = { bootSeconds: 0, saveSeconds: 0 };

/** For a bootloader, and a save that erases a sector. */
export const PATIENT = { bootSeconds: 0.4, saveSeconds: 0.08 };

/** The options of `wholeFirmware` that go with those. The masters cannot wait out the rare erase of 400 ms. */
export const USUAL_FLASH = { delays: { sectorErase: [45_000, 45_000, 45_000] } };
