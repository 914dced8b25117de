import type { Columns } from './columns.js';
import type { Panel, Series } from './panels.js';
import { formatNumber, formatQuantity, formatRoughly, roundStep, TIME_UNITS } from './scale.js';
import { element, pixels } from './svg.js';

export const WIDTH = 960;
export const MARGIN = 20;
const PLOT_LEFT = 76;
const PLOT_WIDTH = WIDTH - PLOT_LEFT - 2 * MARGIN;

/** Labels keep at least this far apart. */
const VALUE_LABEL_PIXELS = 18;
const TIME_LABEL_PIXELS = 85;

/** Bars this wide stand a pixel apart, so that they can be counted. */
const WIDE_BAR_PIXELS = 5;

/** The least height of a bar, so that one loss still shows beside a thousand. */
const MIN_BAR_PIXELS = 1.5;

/** Text and rules take the theme's colour, fainter. */
export const MUTED = { 'fill-opacity': '0.72' };
const RULE = { stroke: 'currentColor', 'stroke-opacity': '0.13' };

/** A panel whose plot starts at `top`, with its heading and legend above that. */
export function drawPanel(panel: Panel, columns: Columns, top: number): string {
  const { heading, height, units, series } = panel;
  const bottom = top + height;
  const peak = Math.max(1, ...series.flatMap(({ key }) => Object.values(columns.values[key])));
  const step = roundStep(Math.max(1, peak / Math.floor(height / VALUE_LABEL_PIXELS)));
  const steps = Math.ceil(peak / step);
  const yOf = (value: number): number => pixels(bottom - (height * value) / (steps * step));
  const values = Array.from({ length: steps + 1 }, (_, index) => index * step);
  const rules = [
    ...values.map((value) => `M${PLOT_LEFT} ${yOf(value)}h${PLOT_WIDTH}`),
    ...timeMarks(columns).map(({ x }) => `M${x} ${top}V${bottom}`),
  ];
  const labels = values.map((value) =>
    element(
      'text',
      { x: PLOT_LEFT - 8, y: yOf(value) + 4 },
      units ? formatQuantity(value, units, peak) : formatNumber(value),
    ),
  );
  const note = units ? '' : ` · datagrams per ${formatRoughly(columns.columnMs, TIME_UNITS)}`;
  return element(
    'g',
    {},
    element('path', { d: rules.join(''), ...RULE }),
    element('g', { 'text-anchor': 'end', 'font-size': 11, ...MUTED }, ...labels),
    ...series.map((one) => (one.shape === 'bars' ? drawBars : drawLine)(one, columns, yOf)),
    element(
      'text',
      { x: PLOT_LEFT, y: top - 9 },
      element('tspan', { 'font-weight': 600 }, heading),
      element('tspan', MUTED, note),
    ),
    element(
      'text',
      { x: PLOT_LEFT + PLOT_WIDTH, y: top - 9, 'text-anchor': 'end' },
      ...series.map((one) => drawLegend(one, panel, columns)),
    ),
  );
}

export function drawTimeAxis(columns: Columns, y: number): string {
  const labels = timeMarks(columns).map(({ x, label }) => element('text', { x, y }, label));
  return element('g', { 'text-anchor': 'middle', 'font-size': 11, ...MUTED }, ...labels);
}

const xOf = (column: number, columns: Columns): number => pixels(PLOT_LEFT + (PLOT_WIDTH * column) / columns.length);

function timeMarks(columns: Columns): { x: number; label: string }[] {
  const { startMs, columnMs, length } = columns;
  const endMs = startMs + length * columnMs;
  const stepMs = roundStep((length * columnMs * TIME_LABEL_PIXELS) / PLOT_WIDTH);
  const first = Math.ceil(startMs / stepMs);
  return Array.from({ length: Math.floor(endMs / stepMs) - first + 1 }, (_, index) => {
    const timeMs = (first + index) * stepMs;
    return { x: xOf((timeMs - startMs) / columnMs, columns), label: formatQuantity(timeMs, TIME_UNITS, endMs) };
  });
}

function drawLegend({ key, label, colour, shape }: Series, { units }: Panel, columns: Columns): string {
  const values = Object.values(columns.values[key]);
  let summary = `${formatNumber(values.reduce((sum, value) => sum + value, 0))} ${label}`;
  if (units) {
    summary = `${label}, ${values.length > 0 ? `up to ${formatRoughly(Math.max(...values), units)}` : 'not measured'}`;
  }
  // Glyphs for swatches flow with the text, whose width is not known here.
  return element('tspan', { dx: 16, fill: colour }, shape === 'bars' ? '■ ' : '━ ') + element('tspan', {}, summary);
}

function drawBars({ key, colour }: Series, columns: Columns, yOf: (value: number) => number): string {
  const bottom = yOf(0);
  const gap = PLOT_WIDTH / columns.length >= WIDE_BAR_PIXELS ? 1 : 0;
  const bars = columns.values[key].map((value, column) => {
    if (!value) return '';
    const y = Math.min(yOf(value), bottom - MIN_BAR_PIXELS);
    return `M${xOf(column, columns)} ${bottom}V${y}H${pixels(xOf(column + 1, columns) - gap)}V${bottom}`;
  });
  return element('path', { d: bars.join(''), fill: colour });
}

function drawLine({ key, colour }: Series, columns: Columns, yOf: (value: number) => number): string {
  const values = columns.values[key];
  const steps: string[] = [];
  values.forEach((value, column) => {
    const point = `${xOf(column + 0.5, columns)} ${yOf(value)}`;
    // A slope across a silence would show values that were never measured.
    const hold = column - 1 in values ? '' : `H${xOf(column - 0.5, columns)}`;
    steps.push(steps.length === 0 ? `M${point}h0` : `${hold}L${point}`);
  });
  return element('path', {
    d: steps.join(''),
    fill: 'none',
    stroke: colour,
    // Round caps make a lone point a dot.
    'stroke-width': steps.length === 1 ? 5 : 1.8,
    'stroke-linecap': 'round',
    'stroke-linejoin': 'round',
  });
}
