// Checks for the public edge: a wrong type is a TypeError, a wrong value a RangeError.

const LONGEST_QUOTED_STRING = 40;

/** A short rendering of any value, for error messages. */
export function describe(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > LONGEST_QUOTED_STRING ? `${value.slice(0, LONGEST_QUOTED_STRING)}…` : value);
  }
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'an array';
  if (typeof value !== 'object' || value === null) return String(value);
  // A `Blob` from a data channel, or a `Promise` that was not awaited, is best called by its name.
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return kind === 'Object' ? 'an object' : `${/^[AEIO]/.test(kind) ? 'an' : 'a'} ${kind}`;
}

function refuse(value: unknown, name: string, expected: string, rightType: boolean): never {
  throw new (rightType ? RangeError : TypeError)(`${name} must be ${expected}, got ${describe(value)}`);
}

export function checkInteger(value: unknown, name: string, min: number, max: number): number {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) return value as number;
  const omitsMax = max === Number.MAX_SAFE_INTEGER && !(typeof value === 'number' && value > max);
  const range = omitsMax ? `of at least ${min}` : `from ${min} to ${max}`;
  return refuse(value, name, `an integer ${range}`, typeof value === 'number');
}

/** Accepts `Infinity` only where it is given as `max`. */
export function checkNumber(value: unknown, name: string, min: number, max = Number.MAX_VALUE): number {
  if (typeof value === 'number' && value >= min && value <= max) return value;
  const kind = max === Number.MAX_VALUE ? 'a finite number' : 'a number';
  const range = max < Number.MAX_VALUE ? ` from ${min} to ${max}` : min > -Infinity ? ` of at least ${min}` : '';
  return refuse(value, name, kind + range, typeof value === 'number');
}

export function checkType<T>(value: T, name: string, type: 'boolean' | 'string' | 'function' | 'object'): T {
  if (typeof value === type && value !== null) return value;
  return refuse(value, name, `${type === 'object' ? 'an' : 'a'} ${type}`, false);
}

export function checkChoice<T extends string>(value: unknown, name: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  return refuse(value, name, `one of ${choices.map(describe).join(', ')}`, typeof value === 'string');
}

/** Refuses a misspelt option, which would otherwise be ignored in silence. */
export function checkKeys(options: object, name: string, known: readonly string[]): void {
  for (const key in checkType(options, name, 'object')) {
    if (!known.includes(key)) throw new TypeError(`${name} has no ${describe(key)}; it takes ${known.join(', ')}`);
  }
}
