import { Link } from 'reliable-endpoint/sim';
import type { Contestant } from '../contestant.js';
import { type Figures, quantile, sum } from './figures.js';
import { Host } from './host.js';
import { capacityBytes } from './path.js';
import { RenoFlow } from './reno.js';
import type { Scenario } from './scenarios.js';

/** A clean spell before time 0, for peers with a handshake; and a spell after the end, for late game messages. */
const WARM_UP_MS = 2000;
const OVERTIME_MS = 10_000;

/** Plays one scenario in virtual time. */
export function play(contestant: Contestant, scenario: Scenario, seed: number): Figures {
  const { path, tickMs = 16, flowStartsMs = [0], renoUntilMs = 0 } = scenario;
  const clock = { nowMs: -WARM_UP_MS, endMs: scenario.seconds * 1000 };
  const links = [0, 1].map((side) => new Link({ delayMs: path.delayMs, seed: 2 * seed + side, deliver: () => {} }));
  const reno = new RenoFlow(links[0], path, clock);
  const hosts = flowStartsMs.flatMap((startMs) => {
    const [a, b] = links.map((link, side) => new Host(contestant, scenario, clock, link, side === 0, startMs));
    [a.peer, b.peer] = [b, a];
    return [a, b];
  });
  let bulkBytes: number[] = [];
  const isOvertime = (): boolean =>
    clock.nowMs < clock.endMs + OVERTIME_MS && hosts.some(({ game }) => game.outstanding > 0);
  for (; clock.nowMs <= clock.endMs || isOvertime(); clock.nowMs++) {
    const { nowMs, endMs } = clock;
    const change = nowMs === 0 ? path : scenario.changes?.[nowMs];
    if (change) {
      links[0].configure(change);
      links[1].configure({ ...change, ...scenario.returnPath });
    }
    if (nowMs === endMs) bulkBytes = hosts.filter((_, i) => i % 2 === 0).map(({ bulk }) => bulk.deliveredBytes);
    for (const link of links) link.update(1);
    if (nowMs >= 0 && nowMs < renoUntilMs) reno.step();
    hosts.forEach((host, i) => {
      if ((nowMs + WARM_UP_MS) % tickMs === (i === 0 ? 0 : 7 * i + seed) % tickMs) host.step(tickMs);
    });
  }
  for (const { side } of hosts) side.close?.();

  const waitsMs = hosts.flatMap(({ game }) => game.waitsMs(clock.nowMs));
  const linkBytes = capacityBytes(path, scenario.changes, clock.endMs);
  const gameBytes = sum(hosts.map(({ game }) => game.deliveredBytes)) * (scenario.game?.echo ? 2 : 1);
  return {
    meanMs: sum(waitsMs) / waitsMs.length,
    p95Ms: quantile(waitsMs, 0.95),
    p99Ms: quantile(waitsMs, 0.99),
    wireCost: sum(hosts.map(({ wireBytes }) => wireBytes)) / (sum(bulkBytes) + gameBytes),
    goodputPct: (100 * sum(bulkBytes)) / linkBytes,
    smallerSharePct: (100 * Math.min(...bulkBytes)) / sum(bulkBytes),
    renoPct: (100 * reno.deliveredBytes) / linkBytes,
  };
}
