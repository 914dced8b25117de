import { checkKeys, checkType, describe } from '../bytes/arguments.js';
import type { TraceEvent } from '../index.js';

export interface TimelineOptions {
  title?: string;
}

const WIDTH = 960;
const LEFT = 130;
const RIGHT = 20;
const TOP = 40;
const ROW_HEIGHT = 70;
const ROW_GAP = 14;

/** Events are gathered into this many columns, so the picture's size does not depend on their number. */
const COLUMNS = 270;
const COLUMN_WIDTH = (WIDTH - LEFT - RIGHT) / COLUMNS;

interface Row {
  readonly label: string;
  readonly colour: string;
  /** A level is drawn as a line through each column's highest value; anything else is counted, as bars. */
  readonly isLevel?: true;
  readonly valueOf: (event: TraceEvent) => number | undefined;
}

const counted = (type: TraceEvent['type'], colour: string): Row => ({
  label: type,
  colour,
  valueOf: (event) => (event.type === type ? 1 : undefined),
});

const level = (label: string, colour: string, field: 'rttMs' | 'congestionWindow'): Row => ({
  label,
  colour,
  isLevel: true,
  valueOf: (event) => (event.type === 'window' ? event[field] : undefined),
});

const ROWS = [
  counted('sent', '#64748b'),
  counted('acked', '#15803d'),
  counted('lost', '#dc2626'),
  counted('repaired', '#d97706'),
  level('round trip, ms', '#2563eb', 'rttMs'),
  level('window, bytes', '#7c3aed', 'congestionWindow'),
];

/**
 * Draws an endpoint's trace as a standalone SVG: datagrams sent, acknowledged, lost and repaired, with the round trip
 * and the window over time.
 *
 * @example
 * const events: TraceEvent[] = [];
 * const endpoint = new ReliableEndpoint({ transmit, receive, trace: (event) => events.push(event) });
 * const svg = renderTimeline(events, { title: 'A download' });
 */
export function renderTimeline(events: readonly TraceEvent[], options: TimelineOptions = {}): string {
  if (!Array.isArray(events)) throw new TypeError(`events must be an array of trace events, got ${describe(events)}`);
  checkKeys(options, 'options', ['title']);
  const title = checkType(options.title ?? 'Datagrams over time', 'title', 'string');
  let startMs = events.length > 0 ? Infinity : 0;
  let endMs = 0;
  for (const event of events) {
    if (!Number.isFinite(event?.timeMs)) throw new TypeError(`events holds ${describe(event)}, which has no timeMs`);
    startMs = Math.min(startMs, event.timeMs);
    endMs = Math.max(endMs, event.timeMs);
  }
  const spanMs = Math.max(endMs - startMs, 1);
  const axisY = TOP + ROWS.length * (ROW_HEIGHT + ROW_GAP);
  const marks = [0, 0.25, 0.5, 0.75, 1].map((share) =>
    text(
      LEFT + share * COLUMNS * COLUMN_WIDTH,
      axisY + 4,
      `${((startMs + share * spanMs) / 1000).toFixed(2)} s`,
      'end',
    ),
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${axisY + 16}" font-family="sans-serif" font-size="12">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(LEFT, 24, title, 'start'),
    ...ROWS.map((row, i) => drawRow(row, gather(row, events, startMs, spanMs), TOP + i * (ROW_HEIGHT + ROW_GAP))),
    ...marks,
    '</svg>',
  ].join('\n');
}

function gather(row: Row, events: readonly TraceEvent[], startMs: number, spanMs: number): Map<number, number> {
  const columns = new Map<number, number>();
  for (const event of events) {
    const value = row.valueOf(event);
    if (value === undefined) continue;
    const column = Math.min(COLUMNS - 1, Math.floor((COLUMNS * (event.timeMs - startMs)) / spanMs));
    const before = columns.get(column) ?? 0;
    columns.set(column, row.isLevel ? Math.max(before, value) : before + value);
  }
  return columns;
}

function drawRow({ label, colour, isLevel }: Row, columns: Map<number, number>, top: number): string {
  const values = [...columns.values()];
  const peak = Math.max(0, ...values);
  const bottom = top + ROW_HEIGHT;
  const path = [...columns]
    .sort(([a], [b]) => a - b)
    .map(([column, value], i) => {
      const x = LEFT + (column + 0.5) * COLUMN_WIDTH;
      const y = (bottom - (ROW_HEIGHT * value) / (peak || 1)).toFixed(1);
      return isLevel ? `${i === 0 ? 'M' : 'L'}${x} ${y}` : `M${x} ${bottom}V${y}`;
    });
  const summary = isLevel ? `up to ${Math.round(peak)}` : `${values.reduce((sum, value) => sum + value, 0)} in all`;
  return [
    `<rect x="${LEFT}" y="${top}" width="${COLUMNS * COLUMN_WIDTH}" height="${ROW_HEIGHT}" fill="#f1f5f9"/>`,
    `<path d="${path.join('')}" fill="none" stroke="${colour}" stroke-width="${isLevel ? 1.5 : COLUMN_WIDTH}"/>`,
    text(LEFT - 10, top + 30, label, 'end'),
    text(LEFT - 10, top + 46, summary, 'end'),
  ].join('\n');
}

function text(x: number, y: number, content: string, anchor: 'start' | 'end'): string {
  const escaped = content.replace(/\p{Cc}/gu, ' ').replace(/[<>&]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return `<text x="${x}" y="${y}" text-anchor="${anchor}">${escaped}</text>`;
}
