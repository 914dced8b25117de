import { median } from '../contestant.js';
import { figure } from '../support/table.js';

/** What the arena measures, and how each is headed in a table. docs/performance.md defines them. */
export const FIGURE_TITLES = {
  meanMs: 'Mean, ms',
  p95Ms: 'p95, ms',
  p99Ms: 'p99, ms',
  p999Ms: 'p99.9, ms',
  lateMs: 'Late, ms',
  wireCost: 'Wire cost',
  goodputPct: 'Goodput, %',
  smallerSharePct: 'Slowest flow, %',
  renoPct: 'Left to TCP, %',
  arrivedPct: 'Arrived, %',
  frameBytes: 'Wire bytes each',
};

export type Figure = keyof typeof FIGURE_TITLES;
export type Figures = Partial<Record<Figure, number>>;

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export const quantile = (values: number[], share: number): number =>
  Float64Array.from(values).sort()[Math.floor(share * values.length)];

/** More of a percentage is better, and less of anything else. */
export const isBetter = (name: Figure, value: number, other: number): boolean =>
  name.endsWith('Pct') ? value > other : value < other;

export const cell = (value: number | undefined): string => (value === undefined ? '' : figure(value));

/** Each figure's median over the seeds from 1 up, to three digits. A figure that does not apply is left out. */
export function overSeeds(seeds: number, measure: (seed: number) => Figures): Figures {
  const results = Array.from({ length: seeds }, (_, index) => measure(index + 1));
  const medians: Figures = {};
  for (const name of Object.keys(results[0]) as Figure[]) {
    const value = median(results.map((result) => result[name] ?? NaN));
    if (Number.isFinite(value)) medians[name] = Number(value.toPrecision(3));
  }
  return medians;
}
