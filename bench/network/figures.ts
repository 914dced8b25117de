import { whole } from '../support/table.js';

/** A message that never came counts as `Infinity`. */
export function percentile(valuesMs: number[], share: number): string {
  const value = [...valuesMs].sort((a, b) => a - b)[Math.ceil(share * valuesMs.length) - 1];
  return Number.isFinite(value) ? whole(value) : 'never';
}

/** Marks a row, and the whole run, as failed. */
export function failed(columns: number): string[] {
  process.exitCode = 1;
  return Array<string>(columns).fill('failed');
}
