import type { Counted, Level } from './columns.js';
import { BYTE_UNITS, TIME_UNITS, type Units } from './scale.js';

export interface Series {
  readonly key: Counted | Level;
  readonly label: string;
  /** A middle tone, to show on a light ground and on a dark one. */
  readonly colour: string;
  /** Bars fill their columns; a line holds each value until the next. */
  readonly shape: 'bars' | 'line';
}

export interface Panel {
  readonly heading: string;
  readonly height: number;
  /** The units of a level. A panel with none counts events. */
  readonly units?: Units;
  /** Later ones are drawn over earlier ones. */
  readonly series: readonly Series[];
}

/** From top to bottom. Colour alone never tells two series apart: each has its own panel or its own shape. */
export const PANELS: readonly Panel[] = [
  { heading: 'Sent', height: 64, series: [{ key: 'sent', label: 'sent', colour: '#7d8ca3', shape: 'bars' }] },
  {
    heading: 'Acknowledged',
    height: 64,
    series: [{ key: 'acked', label: 'acknowledged', colour: '#22a06b', shape: 'bars' }],
  },
  { heading: 'Lost', height: 36, series: [{ key: 'lost', label: 'lost', colour: '#e5484d', shape: 'bars' }] },
  {
    heading: 'Repaired',
    height: 36,
    series: [{ key: 'repaired', label: 'repaired', colour: '#d98a0b', shape: 'bars' }],
  },
  {
    heading: 'Round trip',
    height: 84,
    units: TIME_UNITS,
    series: [{ key: 'rttMs', label: 'smoothed', colour: '#3b82f6', shape: 'line' }],
  },
  {
    heading: 'Window',
    height: 84,
    units: BYTE_UNITS,
    series: [
      { key: 'bytesInFlight', label: 'in flight', colour: '#8fb4c4', shape: 'bars' },
      { key: 'congestionWindow', label: 'congestion window', colour: '#9b5de5', shape: 'line' },
    ],
  },
];
