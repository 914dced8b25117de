/** Units, from the smallest up, each with its size in the first. */
export type Units = readonly (readonly [size: number, name: string])[];

export const TIME_UNITS: Units = [
  [1, 'ms'],
  [1000, 's'],
];

export const BYTE_UNITS: Units = [
  [1, 'B'],
  [1e3, 'kB'],
  [1e6, 'MB'],
];

/** The least of 1, 2, 5, 10, 20 and so on, fractions too, that is at least `least`. */
export function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/** With commas between thousands, whatever the locale, and three decimals at most. */
export function formatNumber(value: number): string {
  return String(Number(value.toFixed(3))).replace(/(?<!\.\d*)\B(?=(\d{3})+(?!\d))/g, ',');
}

/** Writes `value` in the unit that suits `peak`, so that the labels of one axis share a unit. */
export function formatQuantity(value: number, units: Units, peak = value): string {
  const [size, name] = units.reduce((best, unit) => (unit[0] <= peak ? unit : best));
  return `${formatNumber(value / size)} ${name}`;
}

/** Writes a measurement to three significant digits. */
export function formatRoughly(value: number, units: Units): string {
  return formatQuantity(Number(value.toPrecision(3)), units);
}
