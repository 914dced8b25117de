// The far side of `isolated`. The result, or the error, has a pipe of its own, as some peers print.
import { writeSync } from 'node:fs';

const RESULT_PIPE = 3;
const [moduleUrl, name, args] = process.argv.slice(2);

try {
  const exports = await import(moduleUrl);
  writeSync(RESULT_PIPE, JSON.stringify(await exports[name](...JSON.parse(args))));
  // Some peers leave timers running.
  process.exit(0);
} catch (error) {
  writeSync(RESULT_PIPE, String(error instanceof Error ? error.stack : error));
  process.exit(1);
}
