// Every figure here is in ticks of 0.1 µs, as seen on the wire.

export const TICKS_PER_US = 10;

/** What a datasheet demands of the master at one speed. */
export interface Limits {
  resetLowMin: number;
  resetLowMax: number;
  resetHighMin: number;
  /** From one falling edge to the next, so with the recovery. */
  periodMin: number;
  recoveryMin: number;
  oneLowMin: number;
  oneLowMax: number;
  zeroLowMin: number;
  zeroLowMax: number;
}

export const STANDARD_LIMITS: Limits = {
  resetLowMin: 4800,
  resetLowMax: 9600,
  resetHighMin: 4800,
  periodMin: 610,
  recoveryMin: 10,
  oneLowMin: 10,
  oneLowMax: 150,
  zeroLowMin: 600,
  zeroLowMax: 1200,
};

export const OVERDRIVE_LIMITS: Limits = {
  resetLowMin: 480,
  resetLowMax: 800,
  resetHighMin: 480,
  periodMin: 80,
  recoveryMin: 20,
  oneLowMin: 10,
  oneLowMax: 20,
  zeroLowMin: 60,
  zeroLowMax: 160,
};

/** The limits that satisfy both. */
export function strictest(a: Limits, b: Partial<Limits>): Limits {
  const limits = { ...a };
  for (const [name, ticks] of Object.entries(b) as [keyof Limits, number][]) {
    limits[name] = name.endsWith('Min') ? Math.max(a[name], ticks) : Math.min(a[name], ticks);
  }
  return limits;
}

/** How a device answers at one speed. */
export interface Response {
  presenceDelay: number;
  presenceLow: number;
  /** A low this long or longer is taken for a 0. */
  sample: number;
  /** How long it holds the line to send a 0. */
  zeroLow: number;
}

export interface Responses {
  standard: Response;
  overdrive: Response;
}

/** `typical` at standard speed is what real thermometers did in sigrok's captures; the others are datasheet limits. */
export const RESPONSES = {
  typical: {
    standard: { presenceDelay: 280, presenceLow: 1120, sample: 280, zeroLow: 280 },
    overdrive: { presenceDelay: 30, presenceLow: 140, sample: 35, zeroLow: 35 },
  },
  early: {
    standard: { presenceDelay: 150, presenceLow: 600, sample: 151, zeroLow: 150 },
    overdrive: { presenceDelay: 20, presenceLow: 80, sample: 21, zeroLow: 20 },
  },
  late: {
    standard: { presenceDelay: 600, presenceLow: 2400, sample: 600, zeroLow: 600 },
    overdrive: { presenceDelay: 60, presenceLow: 240, sample: 60, zeroLow: 60 },
  },
} satisfies Record<string, Responses>;

/** The iButton in those captures was a little slower. */
export const IBUTTON_RESPONSES: Responses = {
  standard: { presenceDelay: 294, presenceLow: 1301, sample: 340, zeroLow: 340 },
  overdrive: RESPONSES.typical.overdrive,
};
