// Arguments: scenario names; --ours to leave the peers out; --chart to redraw docs/images/latency.svg.
import { writeFileSync } from 'node:fs';
import { type Contestant, median, ours } from '../contestant.js';
import { type Bar, latencyChart } from './chart.js';
import { play } from './match.js';
import { nativePeers } from './native-peers.js';
import { contests, type Figure, type Scenario, trials } from './scenarios.js';

const SEEDS = [1, 2, 3];
const scenarios = { ...contests, ...trials };

function medians(contestant: Contestant, scenario: Scenario): (figure: Figure) => number {
  const results = SEEDS.map((seed) => play(contestant, scenario, seed));
  return (figure) => Number(median(results.map((result) => result[figure])).toPrecision(3));
}

export function run(args: string[]): void {
  const names = args.filter((arg) => !['--ours', '--chart'].includes(arg));
  const peers = args.includes('--ours') ? {} : nativePeers();
  if (args.includes('--chart') && Object.keys(peers).length === 0)
    throw new Error('--chart needs a peer to compare with');
  const bars: Bar[] = [];
  console.log('| Scenario | Figure | Ours | Required | Best peer |\n|---|---|---|---|---|');
  for (const name of names.length > 0 ? names : Object.keys(scenarios)) {
    const scenario = scenarios[name];
    if (scenario === undefined)
      throw new Error(`no scenario "${name}"; there are ${Object.keys(scenarios).join(', ')}`);
    const ourFigure = medians(ours(), scenario);
    const rivals = Object.entries(name in contests ? peers : {}).map(([peer, side]) => ({
      peer,
      of: medians(side, scenario),
    }));
    for (const [figure, bound] of Object.entries(scenario.required) as [Figure, number][]) {
      const sign = figure.endsWith('Pct') ? -1 : 1;
      const value = ourFigure(figure);
      const best = rivals.sort((a, b) => sign * (a.of(figure) - b.of(figure))).at(0);
      const isMet = sign * value <= sign * bound;
      if (!isMet) process.exitCode = 1;
      if (best && figure === 'p99Ms') bars.push({ scenario: name, oursMs: value, peerMs: best.of(figure) });
      console.log(
        `| ${name} | ${figure} | ${value}${isMet ? '' : ' SHORT'} | ${bound} | ${best ? `${best.of(figure)} ${best.peer}` : ''} |`,
      );
    }
  }
  if (args.includes('--chart')) writeFileSync('docs/images/latency.svg', latencyChart(bars));
}
