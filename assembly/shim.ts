// Everything that the logic imports. The file's name is the WASM import module's; docs/logic-interface.md
// gives the whole contract. Times are microseconds since power-up, and a tick is 0.1 µs.

/**
 * Compiles the function with this `index`, and all that it calls directly. False when RAM is short, and nothing is
 * harmed. Code that is reached only through a function pointer costs no RAM until then.
 */
export declare function prepare(entry: i32): bool;

/** Asks for one call of `wake` at or soon after this time, in place of any asked for before. */
export declare function wakeAt(timeUs: i64): void;

/** During `start`: claims a block of registers, all 0. Blocks come in rising order. */
export declare function declareRegisters(address: i32, count: i32): void;
/**
 * During `start`, in place of `declareRegisters`: a block that is served straight from `words`, with no second copy.
 * A reply can see plain stores there half done, so change more than one word at a time only by `publish` from elsewhere.
 */
export declare function declareShared(address: i32, count: i32, words: usize): void;
/** Serves the whole shared block that starts at `address` from other words, as while a change is staged. */
export declare function shareRegisters(address: i32, words: usize): void;
/** During `start`: the table's rows for long values and held commands, which must stay where they are. */
export declare function declareMarks(rows: usize, count: i32): void;
/** During `start`: this even address and the next are one 32-bit value, high word first. */
export declare function declareWide(address: i32): void;
/** During `start`: discrete inputs from `input` on are the bits of the registers from `address` on. */
export declare function declareInputs(input: i32, count: i32, address: i32): void;
/**
 * During `start`: coils from 0 on are read as the bits of the registers from `bits` on. A write of some is a write of 0 or 1
 * to a register for each, from `commands` on.
 */
export declare function declareCoils(count: i32, bits: i32, commands: i32): void;
/** Copies 16-bit words into one block of the image. No reply shows part of one call. */
export declare function publish(address: i32, words: usize, count: i32): void;

/** Gives the stored length in bytes and copies what fits; or −1 if nothing is stored, −2 if it is damaged. */
export declare function settingsLoad(key: i32, destination: usize, capacityBytes: i32): i32;
/** True once the bytes would survive a power cut, or wait in RAM to spare the flash. Unchanged bytes touch no flash. */
export declare function settingsSave(key: i32, source: usize, lengthBytes: i32): bool;
/** As `settingsLoad`, but straight into the shim's copy of the block that has this address. */
export declare function blockLoad(key: i32, address: i32): i32;
/** Stores that copy with `count` words changed from `address` on, and then publishes them. 0 stores it as it is. */
export declare function blockSave(key: i32, address: i32, words: usize, count: i32): bool;

/**
 * The most slots that one waveform may have; 0 when the bus has no pin. Once a bus has got other pins or another
 * driver, all its waveforms end in a driver fault until this is called again.
 */
export declare function busCaptureLimit(bus: i32): i32;
/** Bit 0: the bus can run at overdrive speed. Bit 1: its sensors' supply can be switched. Bit 2: it is a UART. */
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
/** Puts 12 V on an idle bus for 500 µs. False if it has no pin for that. */
export declare function busProgram(bus: i32): bool;

/**
 * Stores the time of a sample (i64) and the rising edges counted until then (u32, wrapping) at `sample`.
 * False when the tank has no counter.
 */
export declare function counterRead(tank: i32, sample: usize): bool;

// Probes, the sweep and PWM. A set of pins has a bit for each register of the blocks `ioPins` and `sweepPins`, the first lowest.
// Where one of these gives a number, −1 is a fault, −2 an input at its rail, and −3 not finished yet.

/** Whether those of these pins that are not claimed yet could be. If not, the register `pinRefusal` says why. */
export declare function ioCheck(pins: i32): bool;
/** Claims these pins and lets go of the others. One that cannot be had gives faults. */
export declare function ioClaim(pins: i32): void;
/** Switches one input's excitation on, if it has a pin, and the others off; −1 for all off. */
export declare function analogExcite(input: i32): void;
/** One sample of the chip's ADC, in mV. This and `i2cResult` give faults unless an input has been excited. */
export declare function analogRead(input: i32): i32;
/** Starts to write a 16-bit register of an I²C device, or with a `value` of −1 to read it. */
export declare function i2cStart(address: i32, register: i32, value: i32): void;
/** What was read, or 0 after a write. */
export declare function i2cResult(): i32;
/**
 * Steps through `count` frequencies in Hz, each two words with the high one first. After `settlingUs` at each, it stores
 * the envelope in mV in `levels`, and the frequency really made in place of the one asked for. A count of 0 stops.
 */
export declare function sweepStart(frequencies: usize, levels: usize, count: i32, settlingUs: i32): void;
/** Chooses the input, from 0, that the next sweeps sample, and stops one that is under way. At the start it is 0. */
export declare function sweepSelect(input: i32): void;
/** 0 once the last point is stored. */
export declare function sweepResult(): i32;
/** Duties are in 0.01 %. Gives the duty really made. The shim keeps `safeDuty` for when the logic fails. */
export declare function pwmSet(output: i32, hz: i32, duty: i32, safeDuty: i32): i32;
/** The frequency really made, in 0.01 Hz; 0 while there is none. */
export declare function pwmFrequency(output: i32): i32;
/** Starts a period of both outputs now. */
export declare function pwmSynchronise(): void;
/** Changes with each request for this board. */
export declare function requestCount(): i32;

/** A bit for each of the eight outputs that has a pin in the block `outputPins`. */
export declare function outputsWired(): i32;
/**
 * Orders an output off (0), on (1) or to its safe state (2), to which the shim returns it whenever the logic stops.
 * Gives bit 0 if it is on, bit 1 if it has no pin, and bit 2 if its pin cannot be had.
 */
export declare function outputSet(output: i32, order: i32): i32;

/** What the shim wants done, or 0: 1 a reading for the radio, 2 a conversion, 3 + 256 × channel a scratchpad. */
export declare function takeErrand(): i32;
/** Answers any of them but the first, with a quality and up to 9 bytes. */
export declare function finishErrand(errand: i32, quality: i32, bytes: usize, lengthBytes: i32): void;
/**
 * Broadcasts up to 23 bytes of advertising data, from an address that the shim derives from the 8 bytes at `source`.
 * They end in BTHome's service data, from `serviceAt` on, which the shim encrypts if it has a key.
 */
export declare function advertise(source: usize, data: usize, lengthBytes: i32, serviceAt: i32): void;
