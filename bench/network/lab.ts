// Two network namespaces with no way out, the links between them, and the programs that run in them.

import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { loadPeer } from '../support/optional-peer.js';
import { GRACE_MS, type Schedule } from './jobs.js';

const pathOf = (path: string): string => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
const BUILD = pathOf('.build/network');
const PROGRAMS = ['peer', 'glue-server', 'plain-server', 'plain-webtransport', 'browser', 'page'];
const NAMESPACES = ['a', 'b'].map((side) => `bench-${process.pid}-${side}`);
/** A program that has not answered this long after its run is given up. */
const OVERDUE_MS = 20_000;

export const RUNTIMES = {
  node: [process.execPath],
  deno: [pathOf('bench/node_modules/.bin/deno'), 'run', '--unstable-net', '--no-config', '--no-remote', '-A'],
};

/** The delay is each way. `tcp` is the kernel's congestion control on this link. */
export const DEFAULT_LINK = { delayMs: 30, loss: 0, mbit: 10, queueMs: 60, tcp: 'cubic' };
export type Link = Partial<typeof DEFAULT_LINK>;

const ip = (words: string): unknown => execFileSync('ip', words.split(' '));

/** Throws if this machine cannot run the suite. */
export function buildPrograms(): true {
  if (process.getuid?.() !== 0) throw new Error('network namespaces need root');
  ip('-V');
  rmSync(BUILD, { recursive: true, force: true });
  mkdirSync(BUILD, { recursive: true });
  symlinkSync(pathOf('bench/node_modules'), `${BUILD}/node_modules`);
  execFileSync('cc', ['-O2', '-o', `${BUILD}/link`, pathOf('bench/network/link.c')]);
  const entryPoints = [
    ...PROGRAMS.map((name) => pathOf(`bench/network/programs/${name}.ts`)),
    ...['webrtc', 'webtransport'].map((name) => pathOf(`docs/examples/glue/relay-${name}.ts`)),
  ];
  loadPeer<{ buildSync(options: object): void }>('esbuild').buildSync({
    ...{ entryPoints, entryNames: '[name]', outdir: BUILD, bundle: true, format: 'esm', platform: 'node' },
    external: ['ws', 'node-datachannel'],
    // Without the paths that the type check uses.
    tsconfigRaw: '{}',
    alias: Object.fromEntries(
      ['', '/connection'].map((layer) => [`reliable-endpoint${layer}`, pathOf(`dist/esm${layer}/index.js`)]),
    ),
  });
  return true;
}

export class Lab {
  readonly #children: ChildProcess[] = [];
  #links = 0;

  /** Removes all that `work` has set up, also at Ctrl+C. */
  static async use<Result>(work: (lab: Lab) => Promise<Result>): Promise<Result> {
    const lab = new Lab();
    const interrupt = (): never => (lab.#remove(), process.exit(1));
    process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
    try {
      for (const namespace of NAMESPACES) {
        ip(`netns add ${namespace}`);
        ip(`-n ${namespace} link set lo up`);
        // Strict reverse paths keep WebRTC on the link that it was given.
        execFileSync('ip', ['netns', 'exec', namespace, 'tee', '/proc/sys/net/ipv4/conf/all/rp_filter'], {
          input: '1',
        });
      }
      return await work(lab);
    } finally {
      process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
      lab.#remove();
    }
  }

  /** Returns each side's address. */
  addLink(link: Link): string[] {
    const { delayMs, loss, mbit, queueMs, tcp } = { ...DEFAULT_LINK, ...link };
    const device = `wire${this.#links}`;
    const ips = [1, 2].map((last) => `10.77.${this.#links}.${last}`);
    this.#links++;
    for (const [side, namespace] of NAMESPACES.entries()) {
      ip(`-n ${namespace} tuntap add mode tun ${device}`);
      ip(`-n ${namespace} address add ${ips[side]} dev ${device}`);
      ip(`-n ${namespace} link set ${device} addrgenmode none txqueuelen 5000 up`);
      ip(`-n ${namespace} route add ${ips[1 - side]} dev ${device} congctl ${tcp}`);
    }
    this.#spawn(`${BUILD}/link`, ...NAMESPACES, device, ...[delayMs, loss, mbit, queueMs].map(String));
    return ips;
  }

  /** Resolves to the JSON that the program prints, or to `undefined` if it fails. */
  async run<Log>(side: number, runtime: string[], program: string, job: Schedule): Promise<Log | undefined> {
    const command = [...runtime, `${BUILD}/${program}.js`, JSON.stringify(job)];
    const child = this.#spawn('ip', 'netns', 'exec', NAMESPACES[side], ...command);
    const leftMs = job.startMs + 1000 * job.seconds + GRACE_MS - Date.now();
    const timer = setTimeout(kill, leftMs + OVERDUE_MS, child);
    const [output] = await Promise.all([text(child.stdout!), once(child, 'exit')]);
    clearTimeout(timer);
    return output.endsWith('\n') ? JSON.parse(output) : undefined;
  }

  #spawn(command: string, ...args: string[]): ChildProcess {
    const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1' };
    const child = spawn(command, args, { env, detached: true, stdio: ['pipe', 'pipe', 'inherit'] });
    this.#children.push(child);
    return child;
  }

  #remove(): void {
    this.#children.forEach(kill);
    for (const namespace of NAMESPACES) ip(`netns del ${namespace}`);
  }
}

/** With all that it has started: each child leads a process group. */
function kill(child: ChildProcess): void {
  if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid!, 'SIGKILL');
}
