// Reliable ordered delivery per CPU second, sender and receiver together, over a lossless link in memory.
import { execFileSync } from 'node:child_process';
import { type Contestant, median, MTU, ours, type Side } from '../contestant.js';
import { nodeKcp } from './node-kcp.js';

const TICK_MS = 16;
const TICKS_AHEAD = 4;
const RUNS = 3;
const SLOTS = 2048;

/** Message size, and messages a tick. */
const WORKLOADS = [
  [32, 64],
  [1000, 16],
  [65_536, 1],
];

const CONTESTANTS: Record<string, () => Contestant | undefined> = {
  'node-kcp': nodeKcp,
  owned: () => ours(),
  borrowed: () => ours({ buffers: 'borrowed' }),
};

function messagesPerSecond(contestant: Contestant, size: number, perTick: number): number {
  const ring = Buffer.alloc(SLOTS * MTU);
  const lengths = new Uint16Array(SLOTS);
  const targets = new Uint8Array(SLOTS);
  const message = Buffer.alloc(size, 0x5a);
  let [head, tail, sent, received] = [0, 0, 0, 0];
  const sides: Side[] = [1, 0].map((target) =>
    contestant({
      initiator: target === 1,
      transmit: (datagram) => {
        const slot = head++ % SLOTS;
        ring.set(datagram, slot * MTU);
        lengths[slot] = datagram.length;
        targets[slot] = target;
      },
      deliver: (bytes) => {
        if (bytes.length !== size || bytes[0] !== (received++ & 0xff)) throw new Error(`message ${received} is wrong`);
      },
    }),
  );
  const tick = (): void => {
    for (const end = head; tail < end; tail++) {
      const slot = tail % SLOTS;
      sides[targets[slot]].input(ring.subarray(slot * MTU, slot * MTU + lengths[slot]));
    }
    for (const side of sides) side.tick(TICK_MS);
    for (let i = sent - received < perTick * TICKS_AHEAD ? perTick : 0; i > 0; i--) {
      message[0] = sent++;
      sides[0].send(message, 0);
    }
    for (const side of sides) side.flush();
  };
  const measure = (): number => {
    const [before, cpu] = [received, process.cpuUsage()];
    for (const endMs = performance.now() + 400; performance.now() < endMs;) for (let i = 0; i < 8; i++) tick();
    const { user, system } = process.cpuUsage(cpu);
    return (1e6 * (received - before)) / (user + system);
  };
  measure();
  return measure();
}

/** Each measurement has a process of its own, so that none shapes the code that the engine compiles for another. */
export function run([name, size, perTick]: string[]): void {
  if (name !== undefined) return console.log(messagesPerSecond(CONTESTANTS[name]() as Contestant, +size, +perTick));
  const names = Object.keys(CONTESTANTS).filter((key) => CONTESTANTS[key]() !== undefined);
  console.log(`| Messages a second | ${names.join(' | ')} |\n|---${'|---'.repeat(names.length)}|`);
  for (const workload of WORKLOADS) {
    const once = (key: string): number =>
      Number(
        execFileSync(process.execPath, [...process.execArgv, process.argv[1], 'cpu', key, ...workload.map(String)]),
      );
    const rates = names.map((key) => median(Array.from({ length: RUNS }, () => once(key))));
    const ratio = (i: number): string =>
      i > 0 && names[0] === 'node-kcp' ? ` (${(rates[i] / rates[0]).toFixed(1)}×)` : '';
    const cells = rates.map((rate, i) => Number(rate.toPrecision(3)).toLocaleString('en-US') + ratio(i));
    console.log(`| ${workload[0]} bytes | ${cells.join(' | ')} |`);
  }
}
