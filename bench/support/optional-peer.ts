import { createRequire } from 'node:module';

/** The compiled benchmarks are in .build/bench, away from bench/node_modules. */
const requirePeer = createRequire(new URL('../../../bench/package.json', import.meta.url));

/** Loads a package of bench/package.json. The caller states its type, so that compiling does not need it. */
export function loadPeer<T>(specifier: string): T {
  return requirePeer(specifier);
}

/** What `load` returns; or nothing, said aloud, where the peer is not installed, not built or not working. */
export function unlessSkipped<T>(name: string, load: () => T): T | undefined {
  try {
    return load();
  } catch (error) {
    console.log(`Skipped ${name}: ${(error instanceof Error ? error.message : String(error)).split('\n')[0]}\n`);
    return undefined;
  }
}
