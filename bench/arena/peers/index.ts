import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import type { Contestant, GameSide } from '../../contestant.js';
import { type Figure, type Figures, isBetter, overSeeds } from '../figures.js';
import { piped } from './pipe.js';

const FOLDER = '.build/arena-peers';
const KCP_SOURCE = 'bench/node_modules/node-kcp/src/kcp';

/** All code that takes part in a peer's match. */
const HARNESS_FILES = [
  'bench/contestant.ts',
  ...['figures', 'host', 'match', 'path', 'reno', 'peers/pipe'].map((name) => `bench/arena/${name}.ts`),
  ...['events', 'inputs', 'pair'].map((name) => `bench/arena/small/${name}.ts`),
  ...['arrivals', 'bottleneck', 'conditions', 'link', 'random', 'recording'].map((name) => `src/sim/${name}.ts`),
];

const PEERS = {
  KCP: {
    needs: 'the npm package node-kcp',
    flags: [`-I${KCP_SOURCE}`, `${KCP_SOURCE}/ikcp.c`],
    // nodelay, resend, no congestion window, window, least timeout.
    settings: ['1 2 1 128 30', '1 2 1 1024 30', '0 2 1 128 200', '2 1 1 128 10'],
  },
  ENet: { needs: "Debian's libenet-dev", flags: ['-rdynamic', '-lenet'], settings: [''] },
  QUIC: {
    needs: "Debian 12's libngtcp2-dev, libngtcp2-crypto-gnutls-dev and libgnutls28-dev",
    flags: ['-lngtcp2', '-lngtcp2_crypto_gnutls', '-lgnutls'],
    settings: ['cubic', 'bbr', 'bbr2'],
  },
};

export type Peer = keyof typeof PEERS;
export const PEER_NAMES = Object.keys(PEERS) as Peer[];

export type Play<S> = (contestant: Contestant<GameSide>, scenario: S, seed: number) => Figures;

const programOf = (peer: Peer): string => `${FOLDER}/${peer.toLowerCase()}`;

/** Compiles the peer, or says why it is skipped. */
export function build(peer: Peer): boolean {
  const { needs, flags } = PEERS[peer];
  const source = `bench/arena/peers/native/${peer.toLowerCase()}-peer.c`;
  mkdirSync(FOLDER, { recursive: true });
  const isBuilt = spawnSync('gcc', ['-O2', '-w', source, ...flags, '-o', programOf(peer)]).status === 0;
  if (!isBuilt) console.log(`Skipped ${peer}: it needs gcc, and ${needs}\n`);
  return isBuilt;
}

/** For each figure, the best that the peer reaches in any of its settings. */
export function bestOf<S>(peer: Peer, play: Play<S>, scenario: S, seeds: number): Figures {
  const best: Figures = {};
  const results = PEERS[peer].settings.map((setting) => playOnce(peer, setting, play, scenario, seeds));
  const mostArrivedPct = Math.max(...results.map(({ arrivedPct = 100 }) => arrivedPct));
  // A setting that holds snapshots back would seem to cost fewer bytes, so it is left out.
  for (const result of results.filter(({ arrivedPct = 100 }) => arrivedPct >= mostArrivedPct - 1)) {
    for (const [name, value] of Object.entries(result) as [Figure, number][]) {
      if (isBetter(name, value, (best[name] ??= value))) best[name] = value;
    }
  }
  // In this harness QUIC's flows share very unevenly, for no known reason, so the figure may not be QUIC's doing.
  if (peer === 'QUIC') delete best.smallerSharePct;
  return best;
}

/** The peers take minutes and seldom change, so a result is kept under a hash of all that it depends on. */
function playOnce<S>(peer: Peer, setting: string, play: Play<S>, scenario: S, seeds: number): Figures {
  const hash = createHash('sha256').update(JSON.stringify([setting, scenario, seeds]));
  for (const path of [programOf(peer), ...HARNESS_FILES]) hash.update(readFileSync(path));
  const file = `${FOLDER}/${hash.digest('hex')}.json`;
  if (!existsSync(file)) {
    const contestant = piped(programOf(peer), setting.split(' ').filter(Boolean));
    writeFileSync(file, JSON.stringify(overSeeds(seeds, (seed) => play(contestant, scenario, seed))));
  }
  return JSON.parse(readFileSync(file, 'utf8'));
}
