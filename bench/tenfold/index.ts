// Ten times the messages, their size or the endpoints should cost about ten times the time and memory.
import { figure, printTable, whole, withRatio } from '../support/table.js';
import { type Job, measureJobBytes, measureJobMicros } from './job.js';

const SERIES: Job[][] = [
  [5000, 50_000, 500_000].map((messages) => ({ endpoints: 2, messages, messageBytes: 32 })),
  [40_000, 400_000, 4_000_000].map((messageBytes) => ({ endpoints: 10, messages: 1, messageBytes })),
  [200, 2000, 20_000].map((endpoints) => ({ endpoints, messages: 30, messageBytes: 40 })),
];

/** Each value but the first, with its ratio to the one before. */
function steps(values: number[]): string[] {
  return values.map((value, i) => (i === 0 ? figure(value) : withRatio(value, values[i - 1])));
}

export function run(): void {
  const rows = SERIES.flatMap((jobs) => {
    const times = steps(jobs.map((job) => measureJobMicros(job) / 1000));
    const memory = steps(jobs.map((job) => measureJobBytes(job) / 1e6));
    return jobs.map((job, i) => [...[job.endpoints, job.messages, job.messageBytes].map(whole), times[i], memory[i]]);
  });
  printTable(['Endpoints', 'Messages each', 'Message bytes', 'CPU, ms', 'Peak memory, MB'], rows);
}
