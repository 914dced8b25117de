// The figures that sum up the plots.
import { BYTES_PER_MEGABIT } from './controls.js';
import { byId } from './page.js';
import { type Sample, TICK_MS } from './session.js';

export function showFigures(samples: readonly Sample[]): void {
  const total = (valueOf: (sample: Sample) => number): number => samples.reduce((sum, one) => sum + valueOf(one), 0);
  const lagsMs = samples.map(({ lagMs }) => lagMs).sort((a, b) => a - b);
  const percentileMs = (share: number): number => Math.round(lagsMs[Math.floor(share * lagsMs.length)]);
  const seconds = (samples.length * TICK_MS) / 1000;
  const figures = {
    'median-lag': percentileMs(0.5),
    'slow-lag': percentileMs(0.99),
    positions: Math.round(total(({ arrivals }) => arrivals.length) / seconds),
    downloaded: (total(({ downloadedBytes }) => downloadedBytes) / BYTES_PER_MEGABIT / seconds).toFixed(2),
    sent: (total(({ sentBytesPerSecond }) => sentBytesPerSecond) / BYTES_PER_MEGABIT / samples.length).toFixed(2),
    lost: total(({ lost }) => lost),
    repaired: total(({ repaired }) => repaired),
    resent: total(({ resent }) => resent),
    clock: (samples.at(-1)!.timeMs / 1000).toFixed(1),
  };
  for (const [id, value] of Object.entries(figures)) byId(id).textContent = String(value);
}
