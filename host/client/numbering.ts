import { InputError } from '../input/error.js';

/** Gives `number` back if it is one of the `count` whole numbers from `first`. */
export function checkNumber(what: string, number: number, first: number, count: number): number {
  if (Number.isInteger(number) && number >= first && number < first + count) return number;
  throw new InputError(`There is no ${what} ${number}: they count from ${first} to ${first + count - 1}.`);
}
