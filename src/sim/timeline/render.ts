import { checkKeys, checkType } from '../../bytes/arguments.js';
import type { TraceEvent } from '../../index.js';
import { gatherColumns } from './columns.js';
import { drawPanel, drawTimeAxis, MARGIN, MUTED, WIDTH } from './draw.js';
import { PANELS } from './panels.js';
import { formatNumber } from './scale.js';
import { element, escapeText } from './svg.js';

/**
 * How `renderTimeline` labels its picture.
 *
 * @example
 * const options: TimelineOptions = { title: 'A download at 5% loss' };
 */
export interface TimelineOptions {
  /** Plain text, never markup. It is cut after 100 characters. */
  title?: string;
}

/** About what fits the picture's width. */
const MAX_TITLE_CHARACTERS = 100;
const HEADER_HEIGHT = 52;
const PANEL_HEADING_HEIGHT = 36;
const FOOTER_HEIGHT = 34;

// Attributes carry the light theme, so the picture is whole where a page's policy forbids styles.
const DARK_THEME =
  '@media (prefers-color-scheme:dark){.reliable-endpoint-timeline{color:#e6edf3}' +
  '.reliable-endpoint-timeline rect{fill:#11161d}}';

/**
 * Draws an endpoint's trace as a standalone SVG: datagrams sent, acknowledged, lost and repaired, with the round trip
 * and the window over time. Its size is bounded, however many events there are; filter them by `timeMs` to zoom in.
 *
 * @example
 * const events: TraceEvent[] = [];
 * const endpoint = new ReliableEndpoint({ transmit, receive, trace: (event) => events.push(event) });
 * // After the run:
 * const svg = renderTimeline(events, { title: 'A download' });
 */
export function renderTimeline(events: readonly TraceEvent[], options: TimelineOptions = {}): string {
  checkKeys(options, 'options', ['title']);
  const { title = 'Datagrams over time' } = options;
  const heading = escapeText(shorten(checkType(title, 'title', 'string')));
  const columns = gatherColumns(events);
  let bottom = HEADER_HEIGHT;
  const panels = PANELS.map((panel) => {
    bottom += PANEL_HEADING_HEIGHT + panel.height;
    return drawPanel(panel, columns, bottom - panel.height);
  });
  const height = bottom + FOOTER_HEIGHT;
  const count = `${formatNumber(events.length)} ${events.length === 1 ? 'event' : 'events'}`;
  const parts = [
    element('title', {}, heading),
    element('style', {}, DARK_THEME),
    element('rect', { width: WIDTH, height, rx: 8, fill: '#fff' }),
    element('text', { x: MARGIN, y: 30, 'font-size': 16, 'font-weight': 600 }, heading),
    element('text', { x: MARGIN, y: 48, ...MUTED }, count),
    ...panels,
    drawTimeAxis(columns, bottom + 18),
  ];
  const root = {
    xmlns: 'http://www.w3.org/2000/svg',
    class: 'reliable-endpoint-timeline',
    role: 'img',
    width: WIDTH,
    height,
    viewBox: `0 0 ${WIDTH} ${height}`,
    color: '#1c2430',
    fill: 'currentColor',
    'font-family': 'system-ui, sans-serif',
    'font-size': 12,
  };
  return `${element('svg', root, `\n${parts.join('\n')}\n`)}\n`;
}

function shorten(title: string): string {
  const characters = Array.from(title);
  return characters.length > MAX_TITLE_CHARACTERS ? `${characters.slice(0, MAX_TITLE_CHARACTERS).join('')}…` : title;
}
