// The size of a delta, and the CPU time to make and to apply it, on states that suit it and on bytes that do not.
import { deepStrictEqual } from 'node:assert';
import { median } from '../contestant.js';
import { cpuMicros } from '../support/measure.js';
import { figure, printTable, whole } from '../support/table.js';
import { HARD_CASES, type Pair, STATES } from './workloads.js';

const ROUNDS = 15;
const ROUND_BYTES = 16_000_000;
const SCALES = [8000, 80_000, 800_000];

// No entry point exports these, and the compiled benchmarks are in .build/bench.
const load = (file: string): Promise<unknown> =>
  import(new URL(`../../../dist/esm/delta/${file}`, import.meta.url).href);
const { makeDelta } = (await load('make.js')) as {
  makeDelta(base: Uint8Array, message: Uint8Array, output: Uint8Array, mostBytes: number): number;
};
const { applyDelta } = (await load('apply.js')) as {
  applyDelta(base: Uint8Array, delta: Uint8Array, target: Uint8Array): boolean;
};

interface Result {
  messageBytes: number;
  deltaBytes: number;
  makeMicros: number;
  applyMicros: number;
}

function measure(pairs: Pair[], roundBytes: number): Result {
  const mean = (lengths: number[]): number => lengths.reduce((sum, length) => sum + length) / pairs.length;
  const messageBytes = mean(pairs.map(({ message }) => message.length));
  const output = new Uint8Array(2 * messageBytes);
  const deltas = pairs.map(({ base, message }) => {
    const delta = output.slice(0, makeDelta(base, message, output, output.length));
    deepStrictEqual([applyDelta(base, delta, output), output.subarray(0, message.length)], [true, message]);
    return delta;
  });
  const calls = Math.ceil(roundBytes / messageBytes);
  const microsEach = (call: (pair: Pair, delta: Uint8Array) => unknown): number => {
    const round = (): void => {
      for (let i = 0; i < calls; i++) call(pairs[i % pairs.length], deltas[i % pairs.length]);
    };
    return median(Array.from({ length: ROUNDS }, () => cpuMicros(round) / calls));
  };
  return {
    messageBytes,
    deltaBytes: mean(deltas.map((delta) => delta.length)),
    makeMicros: microsEach(({ base, message }) => makeDelta(base, message, output, output.length)),
    applyMicros: microsEach(({ base }, delta) => applyDelta(base, delta, output)),
  };
}

export function run(): void {
  const states = Object.entries(STATES).map(([name, makePairs]) => {
    const { messageBytes, deltaBytes, makeMicros, applyMicros } = measure(makePairs(), ROUND_BYTES);
    return [name, whole(messageBytes), whole(deltaBytes), figure(makeMicros), figure(applyMicros)];
  });
  printTable(['State', 'Bytes', 'Delta, bytes', 'Make, µs', 'Apply, µs'], states);

  const hardCases = Object.entries(HARD_CASES).map(([name, makePair]) => [
    name,
    ...SCALES.map((length) => {
      const { makeMicros, applyMicros } = measure([makePair(length)], ROUND_BYTES / 10);
      return [makeMicros, applyMicros].map((micros) => figure((1000 * micros) / length)).join(' / ');
    }),
  ]);
  printTable(['Make / apply, ns a byte', ...SCALES.map((length) => `${length / 1000} kB`)], hardCases);
}
