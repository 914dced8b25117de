// A child process of the soak: runs each job that it is sent, and answers with the result.
import { type Job, PARTS, type Result } from './parts.js';

function attempt({ part, seed, count }: Job) {
  try {
    return { note: PARTS[part].run(seed, count) || undefined };
  } catch (error) {
    return { failure: error.cause ? `${error.message}\n${error.cause.stack}` : error.stack };
  }
}

process.on('message', (job: Job) => {
  const start = process.cpuUsage();
  const outcome = attempt(job);
  const { user, system } = process.cpuUsage(start);
  process.send({ ...outcome, cpuSeconds: (user + system) / 1e6 } satisfies Result);
});
