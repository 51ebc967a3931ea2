// What sets one thermometer apart from another, as data.
import type { Traits } from './device.js';

export interface Part {
  traits?: Traits;
  /** The first eight scratchpad bytes after power-up, as shipped. */
  powerOn: string;
  /** How many bytes Write Scratchpad takes, from byte 2 on. */
  writable: number;
  /** The bits of the configuration byte that a write changes. */
  configMask: number;
  /** The longest conversion at the finest resolution. */
  conversionMs: number;
  /** The resolutions that the configuration byte can select, coarsest and finest. */
  bits: readonly [number, number];
  format: 'sixteenths' | 'halves' | 'sixty-fourths' | 'thermocouple';
  /** What a conversion leaves in byte 6: this less the reading's low four bits. Without it, the byte stays. */
  countFrom?: number;
  /** No conversion is quicker than this. */
  coarsestMs?: number;
  /** A coarser resolution is no quicker. */
  fixedTime?: boolean;
  /** How long after Convert T a poll still says "done". */
  pollBlindUs?: number;
  /** How many copies its EEPROM takes. */
  endurance?: number;
  failsAsParasite?: boolean;
}

const DS18B20: Part = {
  powerOn: '50054B467FFF0C10',
  writable: 3,
  configMask: 0x60,
  conversionMs: 750,
  bits: [9, 12],
  format: 'sixteenths',
  countFrom: 0x10,
};

const DS18S20: Part = {
  ...DS18B20,
  powerOn: 'AA004B46FFFF0C10',
  writable: 2,
  configMask: 0,
  bits: [12, 12],
  format: 'halves',
};

const READ_ONLY = { writable: 0, configMask: 0, bits: [12, 12] } as const;

export const PARTS = {
  DS18B20,
  DS18S20,
  DS1920: DS18S20,
  DS1822: DS18B20,
  // Bit 7 of its configuration is 0, and the low four bits are its address pins.
  DS1825: { ...DS18B20, powerOn: '50054B4670FF0C10' },
  DS28EA00: {
    ...DS18B20,
    powerOn: '500503037FFF0C10',
    traits: { overdrive: true, resume: true, standardLimits: { recoveryMin: 50, periodMin: 650 } },
  },
  MAX31826: { ...READ_ONLY, powerOn: '5005FFFFF0FFFFFF', conversionMs: 150, format: 'sixteenths' },
  MAX31850: { ...READ_ONLY, powerOn: '00000000F0FFFFFF', conversionMs: 100, format: 'thermocouple' },
  GX20MH01: {
    ...DS18B20,
    powerOn: '50054B46BCFF0C10',
    configMask: 0xe0,
    conversionMs: 1600,
    bits: [9, 14],
    format: 'sixty-fourths',
  },
} satisfies Record<string, Part>;

export type PartName = keyof typeof PARTS;

/** The first of each family is its default. */
export const FAMILY_PARTS: Record<number, readonly PartName[]> = {
  0x10: ['DS18S20', 'DS1920'],
  0x22: ['DS1822'],
  0x28: ['DS18B20', 'GX20MH01'],
  0x3b: ['DS1825', 'MAX31826', 'MAX31850'],
  0x42: ['DS28EA00'],
};

const FIXED_BYTE_6 = { ...DS18B20, powerOn: '500555007FFF0C10', countFrom: undefined };

/** Parts sold as DS18B20. The letters are the families of Chris Petrich's survey, counterfeit_DS18B20 (CC BY). */
export const CLONES = {
  A3: { ...DS18B20, powerOn: '50057F807FFF0C10', pollBlindUs: 1000 },
  B2: FIXED_BYTE_6,
  C: { ...FIXED_BYTE_6, conversionMs: 30, configMask: 0, bits: [12, 12], endurance: 8 },
  D: { ...FIXED_BYTE_6, powerOn: '900155057F7E8166', fixedTime: true, failsAsParasite: true },
  F: { ...FIXED_BYTE_6, pollBlindUs: Infinity, endurance: 0 },
  G: { ...DS18B20, powerOn: '500555AA7FFF0C10', countFrom: 0x20 },
  // 101 ms at 9 bits, where the datasheet allows 93.75.
  H: { ...DS18B20, powerOn: '500555AA7FFF0C10', coarsestMs: 101 },
  FIXED: { ...FIXED_BYTE_6, powerOn: '5005FFFF7FFFFFFF', configMask: 0, bits: [12, 12] },
  NS18B20: { ...DS18B20, powerOn: '50054B467FFF1010' },
} satisfies Record<string, Part>;

export type CloneName = keyof typeof CLONES;
