// Two Node processes: ours over UDP, beside the same traffic over the kernel's TCP.

import { printTable } from '../support/table.js';
import { failed, percentile } from './figures.js';
import type { Flow, FlowLog, PeerJob } from './jobs.js';
import { Lab, RUNTIMES, type Link } from './lab.js';

const SETUP_MS = 6000;
const DEEP_QUEUE = { delayMs: 25, mbit: 4, queueMs: 600 };

interface Run {
  name: string;
  link: Link;
  /** The first is measured. */
  flows: Flow[];
}

function contest(name: string, link: Link, traffic: Omit<Flow, 'via'>, ...others: Flow[]): Run[] {
  // A link has one kind of TCP, and that of the others is to be cubic.
  const kinds = others.length > 0 ? ['cubic'] : ['cubic', 'bbr'];
  return [
    { name, link, flows: [{ via: 'ours', ...traffic }, ...others] },
    ...kinds.map((tcp): Run => ({ name, link: { ...link, tcp }, flows: [{ via: 'tcp', ...traffic }, ...others] })),
  ];
}

export function game(seconds = 40): Promise<void> {
  return play(seconds, [
    ...contest('120 B a tick, 2% loss', { loss: 0.02 }, { gameBytes: 40 }),
    ...contest('120 B a tick and a download, 600 ms queue', DEEP_QUEUE, { gameBytes: 40, download: true }),
  ]);
}

export function bystander(seconds = 40): Promise<void> {
  const download: Flow = { via: 'tcp', download: true, afterSeconds: 3 };
  return play(seconds, [
    ...contest('120 B a tick, 600 ms queue', DEEP_QUEUE, { gameBytes: 40 }, download),
    ...contest('800 B a tick, 600 ms queue', DEEP_QUEUE, { gameBytes: 267 }, download),
    ...contest('800 B a tick, 200 ms queue', { ...DEEP_QUEUE, queueMs: 200 }, { gameBytes: 267 }, download),
  ]);
}

export function download(seconds = 20): Promise<void> {
  return play(seconds, [
    ...contest('no loss', {}, { download: true }),
    ...contest('3% loss', { loss: 0.03 }, { download: true }),
  ]);
}

/** All runs go at once, each on a link of its own, so that ours and TCP meet the same noise. */
async function play(seconds: number, runs: Run[]): Promise<void> {
  const rows = await Lab.use((lab) => {
    const links = runs.map(({ link }) => lab.addLink(link));
    const startMs = Date.now() + SETUP_MS;
    return Promise.all(
      runs.map(async ({ name, link, flows }, index) => {
        const jobs = [0, 1].map((side): PeerJob => ({ side, ips: links[index], flows, startMs, seconds }));
        const [sent, got] = await Promise.all(
          jobs.map((job) => lab.run<FlowLog[]>(job.side, RUNTIMES.node, 'peer', job)),
        );
        const figures = sent && got ? figuresOf(flows[0], sent[0], got[0], seconds) : failed(4);
        return [name, link.tcp ?? 'ours', ...figures];
      }),
    );
  });
  printTable(['Traffic', 'Over', 'p50, ms', 'p99, ms', 'Mbit/s', 'Late ticks'], rows);
}

function figuresOf(flow: Flow, sender: FlowLog, receiver: FlowLog, seconds: number): string[] {
  const latenciesMs = Array.from({ length: sender.sent }, (_, i) => receiver.latenciesMs[i] ?? Infinity);
  return [
    ...[0.5, 0.99].map((share) => (flow.gameBytes ? percentile(latenciesMs, share) : '')),
    flow.download ? (receiver.downloadedBytes / seconds / 125_000).toFixed(2) : '',
    String(sender.lateTicks + receiver.lateTicks),
  ];
}
