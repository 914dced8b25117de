import { formatTable } from '../support/table.js';
import { cell, type Figure, FIGURE_TITLES, type Figures, isBetter } from './figures.js';

/** What was measured in one scenario. */
export interface Result {
  name: string;
  about: string;
  figures: Figure[];
  ours: Figures;
  /** Ours over the seeds that the required figures are set for. */
  judged: Figures;
  peers: [name: string, figures: Figures][];
}

/** The peer that does best at a figure. */
export function bestPeer({ peers }: Result, figure: Figure): { peer: string; value: number } {
  return peers
    .flatMap(([peer, { [figure]: value }]) => (value === undefined ? [] : [{ peer, value }]))
    .reduce((best, next) => (isBetter(figure, next.value, best.value) ? next : best));
}

/** A row for each figure, and a column for each library. */
export function besidePeers(results: Result[]): string {
  const rows = results.flatMap(({ name, about, figures, ours, peers }) =>
    figures.map((figure, index) => [
      index === 0 ? `\`${name}\`` : '',
      index === 0 ? about : '',
      FIGURE_TITLES[figure],
      cell(ours[figure]),
      ...peers.map(([, theirs]) => cell(theirs[figure])),
    ]),
  );
  return formatTable(['Scenario', 'What it is', 'Figure', 'Ours', ...results[0].peers.map(([peer]) => peer)], rows);
}

/** A row for each scenario, and a column for each figure. */
export function byScenario(results: Result[]): string {
  const columns = [...new Set(results.flatMap(({ figures }) => figures))];
  const rows = results.map(({ name, about, figures, ours }) => [
    `\`${name}\``,
    about,
    ...columns.map((figure) => (figures.includes(figure) ? cell(ours[figure]) : '')),
  ]);
  return formatTable(['Scenario', 'What it is', ...columns.map((figure) => FIGURE_TITLES[figure])], rows);
}
