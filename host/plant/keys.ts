// Small helpers for declaring plant keys.
import { z } from 'zod';

export const BUSES = 4;
export const TANKS = 4;
const MAX_SECONDS = 1e8;

/** The values of a set of keys, any of which may be left out. */
export type Keys<Shape extends z.ZodRawShape> = { [Key in keyof Shape]?: z.output<Shape[Key]> };

export const between = (min: number, max: number): z.ZodNumber => z.number().min(min).max(max);
export const wholeBetween = (min: number, max: number): z.ZodNumber => between(min, max).int();
export const seconds = between(0, MAX_SECONDS);
export const chance = between(0, 1);

/** One of some upper-case part names, typed in any case. */
export function partName<const Name extends string>(names: readonly Name[]): z.ZodType<Name, string> {
  return z.string().toUpperCase().pipe(z.enum(names)) as z.ZodType<Name, string>;
}

/** An object with any of the `optional` keys, all of the `required` ones and no others. */
export function keysSchema<Optional extends z.ZodRawShape, Required extends z.ZodRawShape = Record<never, never>>(
  optional: Optional,
  required?: Required,
): z.ZodType<Keys<Optional> & { [Key in keyof Required]: z.output<Required[Key]> }> {
  return z.strictObject({ ...required, ...z.object(optional).partial().shape }) as never;
}
