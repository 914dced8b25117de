import { whole } from '../support/table.js';
import { bestPeer, type Result } from './tables.js';

const [WIDTH, MARGIN, BARS_LEFT, LONGEST_BAR, ROWS_TOP, ROW_HEIGHT, BAR_HEIGHT] = [780, 16, 350, 310, 96, 44, 14];
const [OUR_COLOUR, PEER_COLOUR] = ['#2563eb', '#94a3b8'];
const TITLE = 'The time within which 99 of 100 reliable messages arrive';

const text = (x: number, y: number, words: string, style = ''): string =>
  `<text x="${x}" y="${y}"${style}>${words}</text>`;

/** A bar, and its label to the right. */
const bar = (x: number, y: number, width: number, colour: string, label: string): string =>
  `<rect x="${x}" y="${y}" width="${width}" height="${BAR_HEIGHT}" fill="${colour}"/>${text(x + width + 6, y + 12, label)}`;

/** The 99th percentile latency in each scenario, beside the best peer's. */
export function latencyChart(results: Result[]): string {
  const rows = results.map((result) => ({
    about: result.about,
    oursMs: result.ours.p99Ms ?? NaN,
    best: bestPeer(result, 'p99Ms'),
  }));
  const longestMs = Math.max(...rows.flatMap(({ oursMs, best }) => [oursMs, best.value]));
  const widthOf = (ms: number): number => Math.round((LONGEST_BAR * ms) / longestMs);
  const drawn = rows.map(({ about, oursMs, best }, index) => {
    const y = ROWS_TOP + ROW_HEIGHT * index;
    return (
      text(BARS_LEFT - 10, y + 20, about, ' text-anchor="end"') +
      bar(BARS_LEFT, y, widthOf(oursMs), OUR_COLOUR, `${whole(oursMs)} ms`) +
      bar(BARS_LEFT, y + BAR_HEIGHT + 2, widthOf(best.value), PEER_COLOUR, `${whole(best.value)} ms, ${best.peer}`)
    );
  });
  const height = ROWS_TOP + ROW_HEIGHT * rows.length;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="sans-serif" font-size="13" fill="#0f172a">
<title>${TITLE}</title>
<rect width="100%" height="100%" fill="#fff"/>
${text(MARGIN, 26, TITLE, ' font-size="16" font-weight="bold"')}
${text(MARGIN, 46, 'On simulated networks, with their delay included. Shorter is better.')}
${bar(MARGIN, 60, BAR_HEIGHT, OUR_COLOUR, 'reliable-endpoint, with its defaults')}
${bar(BARS_LEFT, 60, BAR_HEIGHT, PEER_COLOUR, 'The best of KCP, ENet and QUIC, in any setting tried')}
${drawn.join('\n')}
</svg>
`;
}
