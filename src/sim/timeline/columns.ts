import { checkNumber, checkType, describe } from '../../bytes/arguments.js';
import type { TraceEvent } from '../../index.js';

/** About three pixels each. The picture's size depends on this, and not on the number of events. */
const MAX_COLUMNS = 280;

/** A column widens to hold a whole tick only up to this factor; slower ticks already stand apart. */
const MAX_WIDENING = 8;

/** Events in one instant, or nearly, still get an axis and a column of some width. */
const MIN_SPAN_MS = 10;
const MIN_COLUMN_MS = 0.1;

const LEVELS = ['rttMs', 'congestionWindow', 'bytesInFlight'] as const;

export type Counted = Exclude<TraceEvent['type'], 'window'>;
export type Level = (typeof LEVELS)[number];

/** A trace, gathered into equal steps of time. */
export interface Columns {
  readonly startMs: number;
  readonly columnMs: number;
  readonly length: number;
  /** How many events of a type each column holds, or the highest level in it. A column with none is a hole. */
  readonly values: Record<Counted | Level, number[]>;
}

/** Takes events in any order. Types that it does not know are left out, as a later release may trace more. */
export function gatherColumns(events: readonly TraceEvent[]): Columns {
  const { startMs, spanMs, tickMs } = survey(events);
  // Columns with unequal numbers of ticks would show a ripple that the traffic does not have.
  const narrowestMs = Math.max(MIN_COLUMN_MS, spanMs / (MAX_COLUMNS - 1));
  const columnMs = tickMs <= MAX_WIDENING * narrowestMs ? Math.ceil(narrowestMs / tickMs) * tickMs : narrowestMs;
  const columnOf = (elapsedMs: number): number => Math.floor(elapsedMs / columnMs);
  const values: Columns['values'] = {
    sent: [],
    acked: [],
    lost: [],
    repaired: [],
    rttMs: [],
    congestionWindow: [],
    bytesInFlight: [],
  };
  for (const event of events) {
    const column = columnOf(event.timeMs - startMs);
    switch (event.type) {
      case 'window':
        for (const level of LEVELS) values[level][column] = Math.max(values[level][column] ?? 0, event[level]);
        break;
      case 'sent':
      case 'acked':
      case 'lost':
      case 'repaired':
        values[event.type][column] = (values[event.type][column] ?? 0) + 1;
    }
  }
  return { startMs, columnMs, length: columnOf(spanMs) + 1, values };
}

/** Checks the events, and finds their span and the host's tick: the shortest gap between transmissions. */
function survey(events: readonly TraceEvent[]): { startMs: number; spanMs: number; tickMs: number } {
  if (!Array.isArray(events)) throw new TypeError(`events must be an array of trace events, got ${describe(events)}`);
  let startMs = events.length > 0 ? Infinity : 0;
  let endMs = 0;
  let tickMs = Infinity;
  let lastSentMs = -Infinity;
  for (let index = 0; index < events.length; index++) {
    const { type, timeMs } = checkEvent(events[index], index);
    startMs = Math.min(startMs, timeMs);
    endMs = Math.max(endMs, timeMs);
    if (type !== 'sent') continue;
    if (timeMs > lastSentMs) tickMs = Math.min(tickMs, timeMs - lastSentMs);
    lastSentMs = timeMs;
  }
  return { startMs, spanMs: Math.max(endMs - startMs, MIN_SPAN_MS), tickMs };
}

function checkEvent(event: TraceEvent, index: number): TraceEvent {
  const name = `events[${index}]`;
  checkNumber(checkType(event, name, 'object').timeMs, `${name}.timeMs`, 0);
  if (event.type === 'window') for (const level of LEVELS) checkNumber(event[level], `${name}.${level}`, 0);
  return event;
}
