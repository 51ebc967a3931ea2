// Everything that the logic imports. The file's name is the WASM import module's; docs/logic-interface.md
// gives the whole contract. Times are microseconds since power-up, and a tick is 0.1 µs.

/** Asks for one call of `wake` at or soon after this time, in place of any asked for before. */
export declare function wakeAt(timeUs: i64): void;

/** During `start`: claims a block of registers, all 0. Blocks come in rising order. */
export declare function declareRegisters(address: i32, count: i32): void;
/** During `start`: this even address and the next are one 32-bit value, high word first. */
export declare function declareWide(address: i32): void;
/** During `start`: discrete inputs from `input` on are the bits of the registers from `address` on. */
export declare function declareInputs(input: i32, count: i32, address: i32): void;
/** Copies 16-bit words into one block of the image. No reply shows part of one call. */
export declare function publish(address: i32, words: usize, count: i32): void;

/** Gives the stored length in bytes and copies what fits; or −1 if nothing is stored, −2 if it is damaged. */
export declare function settingsLoad(key: i32, destination: usize, capacityBytes: i32): i32;
/** True once the bytes would survive a power cut. Unchanged bytes touch no flash. */
export declare function settingsSave(key: i32, source: usize, lengthBytes: i32): bool;

/** The most slots that one waveform may have; 0 when the bus has no pin. */
export declare function busCaptureLimit(bus: i32): i32;
/** Bit 0: the bus can run at overdrive speed. Bit 1: its sensors' supply can be switched. */
export declare function busFeatures(bus: i32): i32;
/**
 * Plays slots, each a u16 of low ticks and a u16 of high ticks, and captures each low seen on the wire as a u16 of
 * ticks into `widths`, which has room for `count` + 1. The capture ends after `idleTicks` without an edge; then, and
 * not before the last slot's high time is over, `waveDone` is called.
 * With `pullUp`, no slot is a read, and the strong pull-up holds the line from the last low's end until `busControl`
 * or the next waveform.
 */
export declare function busPlay(bus: i32, slots: usize, count: i32, widths: usize, idleTicks: i32, pullUp: bool): void;
/** Ends a strong pull-up, and switches the sensors' supply where that is wired. */
export declare function busControl(bus: i32, supplyOn: bool): void;

/**
 * Stores the time of a sample (i64) and the rising edges counted until then (u32, wrapping) at `sample`.
 * False when the tank has no counter.
 */
export declare function counterRead(tank: i32, sample: usize): bool;
