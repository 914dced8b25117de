// `npm run soak -- [--scale 0.1] [--part NAME] [--seed N] [--from N] [--workers N]`; see docs/testing.md.
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { toleratedCount } from '../../bench/sweep/sweep.js';
import { type Job, PARTS } from './parts.js';
import { Runner } from './runner.js';

const PROGRESS_EVERY_MS = 15_000;

/** A job has hung once it takes this long, plus its share of an hour for its whole part. */
const PATIENCE_MS = 120_000;
const PATIENCE_PER_PART_MS = 3_600_000;

function readOptions() {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({ options: { scale: text, part: text, seed: text, from: text, workers: text } });
  const number = (name: string, fallback: number, isValid: (value: number) => boolean) => {
    if (values[name] === undefined) return fallback;
    if (isValid(Number(values[name]))) return Number(values[name]);
    throw new RangeError(`--${name} cannot be ${values[name]}`);
  };
  const isSeed = (value: number) => Number.isInteger(value) && value >= 0;
  if (values.part !== undefined && !Object.hasOwn(PARTS, values.part)) {
    throw new RangeError(`--part must be one of ${Object.keys(PARTS).join(', ')}, got ${values.part}`);
  }
  return {
    parts: values.part === undefined ? Object.keys(PARTS) : [values.part],
    scale: number('scale', 1, (value) => value > 0 && value < Infinity),
    firstSeed: number('seed', number('from', 1, isSeed), isSeed),
    isOneSeed: values.seed !== undefined,
    workers: number('workers', availableParallelism(), (value) => Number.isInteger(value) && value > 0),
  };
}

const { parts, scale, firstSeed, isOneSeed, workers } = readOptions();

function jobsOf(part: string): Job[] {
  const { total, perSeed } = PARTS[part];
  const wanted = Math.ceil(total * scale);
  const count = Math.min(perSeed, wanted);
  const length = isOneSeed ? 1 : Math.ceil(wanted / count);
  return Array.from({ length }, (_, index) => ({ part, seed: firstSeed + index, count }));
}

/** Whether more seeds of this job's family have fallen short than may. One that is replayed may not. */
function exceedsTolerance({ part, seed }: Job, shortSeeds: number[]) {
  const { familyOf } = PARTS[part];
  const isKin = (other: number) => familyOf(other) === familyOf(seed);
  const cases = jobsOf(part).filter((job) => isKin(job.seed)).length;
  return isOneSeed || shortSeeds.filter(isKin).length > toleratedCount(familyOf(seed), cases);
}

const jobs = parts.flatMap(jobsOf);
const tallies = new Map(parts.map((part) => [part, { done: 0, shortSeeds: [], cpuSeconds: 0, note: '', replay: '' }]));
const elapsed = () => `${Math.round(process.uptime())} s`;
const grouped = (count: number) => count.toLocaleString('en-US');

async function work() {
  const runner = new Runner();
  for (let job = jobs.shift(); job !== undefined; job = jobs.shift()) {
    const tally = tallies.get(job.part);
    if (tally.replay) continue;
    const { total, familyOf } = PARTS[job.part];
    const limitMs = PATIENCE_MS + (PATIENCE_PER_PART_MS * job.count) / total;
    const { cpuSeconds, note = '', failure } = await runner.run(job, limitMs);
    tally.cpuSeconds += cpuSeconds;
    const replay = `npm run soak -- --part ${job.part} --seed ${job.seed} --scale ${scale}`;
    const fellShort = familyOf !== undefined && note !== '';
    if (failure !== undefined || fellShort) console.error(`${failure ?? note}\nReplay with: ${replay}`);
    if (failure === undefined) tally.done += job.count;
    if (fellShort) tally.shortSeeds.push(job.seed);
    tally.note = familyOf === undefined ? note : `${tally.shortSeeds.length} fell short`;
    if (failure !== undefined || (fellShort && exceedsTolerance(job, tally.shortSeeds))) {
      tally.replay = replay;
      process.exitCode = 1;
    }
  }
  runner.close();
}

const progress = setInterval(() => {
  const begun = [...tallies].filter(([, { done }]) => done > 0);
  console.log(`${elapsed()}: ${begun.map(([part, { done }]) => `${part} ${grouped(done)}`).join(', ') || 'running'}`);
}, PROGRESS_EVERY_MS);
await Promise.all(Array.from({ length: workers }, work));
clearInterval(progress);

for (const [part, { done, cpuSeconds, note, replay }] of tallies) {
  const amount = `${grouped(done).padStart(12)} ${PARTS[part].unit.padEnd(8)} ${cpuSeconds.toFixed(0).padStart(4)} CPU s`;
  console.log(`${part.padEnd(12)}${amount}  ${replay ? `FAILED: ${replay}` : `ok ${note}`}`.trimEnd());
}
console.log(`${process.exitCode ? 'Failed' : 'Clean'} after ${elapsed()}.`);
