import { checkType, describe } from '../bytes/arguments.js';

export const MIN_INT64 = -(2n ** 63n);
export const MAX_INT64 = 2n ** 63n - 1n;
export const MAX_UINT64 = 2n ** 64n - 1n;

// These two test the type themselves, which is faster than `checkType`, and call that only for its error message.
export function checkBoolean(value: unknown, name: string): boolean {
  return typeof value === 'boolean' ? value : checkType(value as boolean, name, 'boolean');
}

export function checkString(value: unknown, name: string): string {
  return typeof value === 'string' ? value : checkType(value as string, name, 'string');
}

export function checkFloat64(value: unknown, name: string): number {
  if (typeof value !== 'number') throw new TypeError(`${name} must be a number, got ${describe(value)}`);
  return value;
}

/** Rounds to 32 bits, but refuses to turn a finite number into an infinite one. */
export function checkFloat32(value: unknown, name: string): number {
  const rounded = Math.fround(checkFloat64(value, name));
  if (Math.abs(rounded) === Infinity && rounded !== value) {
    throw new RangeError(`${name} must fit a 32-bit float (up to about 3.4e38), got ${value}`);
  }
  return rounded;
}

export function checkBigInt(value: unknown, name: string, min: bigint, max: bigint): bigint {
  if (typeof value === 'bigint' && value >= min && value <= max) return value;
  const ErrorType = typeof value === 'bigint' ? RangeError : TypeError;
  throw new ErrorType(`${name} must be a bigint from ${min} to ${max}, got ${describe(value)}`);
}

export function checkArray(value: unknown, name: string): readonly unknown[] {
  if (Array.isArray(value)) return value;
  throw new TypeError(`${name} must be an array, got ${describe(value)}`);
}

export function checkRecord(value: unknown, name: string): Record<string, unknown> {
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw new TypeError(`${name} must be an object, got ${describe(value)}`);
}
