// A server's snapshots and events to Chromium: through the glue, beside each transport used plainly.

import { execFileSync } from 'node:child_process';
import { printTable } from '../support/table.js';
import { failed, percentile } from './figures.js';
import type { Schedule, ServedJob, ServedLog } from './jobs.js';
import { Lab, RUNTIMES } from './lab.js';

/** Time for ten programs to start, and for each transport to open under loss. */
const SETUP_MS = 20_000;
const WARM_UP_MS = 3000;
const SERVERS = [
  { name: 'WebTransport, BBR', transport: 'WebTransport', tcp: 'cubic' },
  { name: 'WebRTC', transport: 'WebRTC', tcp: 'cubic' },
  { name: 'WebSocket, cubic', transport: 'WebSocket', tcp: 'cubic' },
  { name: 'WebSocket, BBR', transport: 'WebSocket', tcp: 'bbr' },
] as const;
const RUNS = SERVERS.flatMap((server) => [true, false].map((isOurs) => ({ ...server, isOurs })));
const BATCHES = [800, 4000].flatMap((snapshotBytes) => [0.05, 0, 0.02, 0.1].map((loss) => ({ snapshotBytes, loss })));

/** With `seconds` given, only the first batch is played. */
export async function servedGame(seconds?: number): Promise<void> {
  execFileSync(process.env.CHROMIUM ?? 'chromium', ['--version'], { stdio: 'ignore' });
  for (const { snapshotBytes, loss } of seconds ? BATCHES.slice(0, 1) : BATCHES) {
    const rows = await Lab.use((lab) => play(lab, snapshotBytes, loss, seconds ?? 23));
    const title = `${snapshotBytes} B at ${100 * loss}% loss`;
    printTable([title, 'With', 'Arrived', 'Age p50, ms', 'Age p99, ms', 'Event p99, ms', 'Late ticks'], rows);
  }
}

async function play(lab: Lab, snapshotBytes: number, loss: number, seconds: number): Promise<string[][]> {
  const serverIps = RUNS.map(({ tcp }) => lab.addLink({ loss, tcp })[0]);
  const startMs = Date.now() + SETUP_MS;
  const jobs = RUNS.map(({ transport, isOurs }, index): ServedJob => {
    // The ticks are spread out, so that they do not all want the CPU at once.
    return { transport, isOurs, serverIp: serverIps[index], snapshotBytes, startMs: startMs + 2 * index, seconds };
  });
  const pageJob: Schedule & { jobs: ServedJob[] } = { startMs, seconds, jobs };
  const [pages, ...servers] = await Promise.all([
    lab.run<(ServedLog | null)[]>(1, RUNTIMES.node, 'browser', pageJob),
    ...jobs.map((job) => startServer(lab, job)),
  ]);
  return RUNS.map(({ name, isOurs }, index) => {
    const [server, page] = [servers[index], pages?.[index]];
    return [name, isOurs ? 'ours' : 'plain', ...(server && page ? figuresOf(jobs[index], server, page) : failed(5))];
  });
}

function startServer(lab: Lab, job: ServedJob): Promise<ServedLog | undefined> {
  if (job.isOurs) return lab.run(0, RUNTIMES.node, 'glue-server', job);
  if (job.transport === 'WebTransport') return lab.run(0, RUNTIMES.deno, 'plain-webtransport', job);
  return lab.run(0, RUNTIMES.node, 'plain-server', job);
}

function figuresOf({ startMs, seconds }: ServedJob, server: ServedLog, page: ServedLog): string[] {
  const [fromMs, toMs] = [startMs + WARM_UP_MS, startMs + 1000 * seconds];
  const isCounted = (sentMs: number): boolean => sentMs >= fromMs && sentMs < toMs;
  const { states, events } = page.arrived;

  // The newest snapshot's age at every millisecond, so that no phase of the ticks is favoured.
  const agesMs: number[] = [];
  for (let nowMs = fromMs, next = 0; nowMs < toMs; nowMs++) {
    while (states[next]?.[1] <= nowMs) next++;
    agesMs.push(nowMs - (states[next - 1]?.[0] ?? startMs));
  }
  const arrivals = new Map(events);
  const eventsMs = server.sent.events.filter(isCounted).map((sentMs) => (arrivals.get(sentMs) ?? Infinity) - sentMs);
  const share = states.filter(([sentMs]) => isCounted(sentMs)).length / server.sent.states.filter(isCounted).length;
  return [
    `${(100 * share).toFixed(1)}%`,
    percentile(agesMs, 0.5),
    percentile(agesMs, 0.99),
    percentile(eventsMs, 0.99),
    String(server.lateTicks + page.lateTicks),
  ];
}
