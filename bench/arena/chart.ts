export interface Bar {
  scenario: string;
  oursMs: number;
  peerMs: number;
}

const LEFT = 90;
const LONGEST_BAR = 520;

/** The game's 99th percentile latency in each scenario, beside the best peer's. */
export function latencyChart(bars: Bar[]): string {
  const scale = LONGEST_BAR / Math.max(...bars.flatMap(({ oursMs, peerMs }) => [oursMs, peerMs]));
  const bar = (y: number, ms: number, colour: string): string =>
    `<rect x="${LEFT}" y="${y}" width="${Math.round(ms * scale)}" height="14" fill="${colour}"/>` +
    `<text x="${Math.round(LEFT + ms * scale + 6)}" y="${y + 12}">${ms}</text>`;
  const rows = bars.map(({ scenario, oursMs, peerMs }, i) => {
    const y = 40 + 42 * i;
    return `<text x="10" y="${y + 20}">${scenario}</text>${bar(y, oursMs, '#2563eb')}${bar(y + 16, peerMs, '#94a3b8')}`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="660" height="${44 + 42 * bars.length}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="#fff"/>
<text x="10" y="22">99th percentile latency in ms: reliable-endpoint (blue), and the best of KCP and ENet (grey)</text>
${rows.join('\n')}
</svg>
`;
}
