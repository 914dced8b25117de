// Arguments: [SCENARIO ...] [--ours] [--write-docs] [--down FILE [--up FILE]]; see docs/performance.md.
import { parseArgs } from 'node:util';
import { ours } from '../contestant.js';
import { type Figures, overSeeds } from './figures.js';
import { play } from './match.js';
import { bestOf, build, type Peer, PEER_NAMES } from './peers/index.js';
import { publish } from './publish.js';
import { recordedContests } from './recorded.js';
import { REQUIRED, shortfalls } from './required.js';
import { contests, type Entry, trials } from './scenarios.js';
import { measureService } from './streams/measure.js';
import { colyseusWorlds, streams, worlds } from './streams/scenarios.js';
import type { Service } from './streams/serve.js';
import { besidePeers, byScenario, type Result } from './tables.js';

/** The scenarios of one table, each ready to be measured. */
interface Group {
  format: (results: Result[]) => string;
  runs: { name: string; measure: () => Result }[];
}

function group<S>(
  entries: Record<string, Entry<S>>,
  format: Group['format'],
  measure: (scenario: S) => Pick<Result, 'ours' | 'peers'>,
): Group {
  const runs = Object.entries(entries).map(([name, { about, figures, scenario }]) => ({
    name,
    measure: () => ({ name, about, figures, ...measure(scenario) }),
  }));
  return { format, runs };
}

const matches = (entries: Record<string, Entry>, format: Group['format'], peers: Peer[]): Group =>
  group(entries, format, (scenario) => ({
    ours: overSeeds((seed) => play(ours(), scenario, seed)),
    peers: peers.map((peer): [Peer, Figures] => [peer, bestOf(peer, scenario)]),
  }));

const services = (entries: Record<string, Entry<Service>>): Group =>
  group(entries, byScenario, (service) => ({ ours: overSeeds((seed) => measureService(service, seed)), peers: [] }));

/** The tables that the arguments ask for, by name. */
function plan(args: string[]): { groups: Record<string, Group>; writesDocs: boolean } {
  const [flag, file] = [{ type: 'boolean' }, { type: 'string' }] as const;
  const options = { ours: flag, 'write-docs': flag, down: file, up: file };
  const { values, positionals: wanted } = parseArgs({ args, options, allowPositionals: true });
  const { down, up, 'write-docs': writesDocs = false } = values;
  if (up !== undefined && down === undefined)
    throw new Error('--up needs --down, the recording of the way to the player');
  if (writesDocs && args.length > 1) throw new Error('--write-docs plays everything, and takes no other argument');

  const peers = values.ours ? [] : PEER_NAMES.filter(build);
  const colyseus = values.ours ? undefined : colyseusWorlds();
  if (writesDocs && (peers.length < PEER_NAMES.length || !colyseus)) throw new Error('--write-docs needs every peer');
  const groups: Record<string, Group> =
    down === undefined
      ? {
          contests: matches(contests, besidePeers, peers),
          trials: matches(trials, byScenario, []),
          streams: services(streams),
          worlds: services({ ...worlds, ...colyseus }),
        }
      : { recorded: matches(recordedContests(down, up), besidePeers, peers) };

  const known = Object.values(groups).flatMap(({ runs }) => runs.map(({ name }) => name));
  const unknown = [...wanted, ...(down === undefined ? Object.keys(REQUIRED) : [])].find(
    (name) => !known.includes(name),
  );
  if (unknown !== undefined) throw new Error(`there is no scenario "${unknown}"; choose from ${known.join(', ')}`);
  if (wanted.length > 0)
    for (const each of Object.values(groups)) each.runs = each.runs.filter(({ name }) => wanted.includes(name));
  return { groups, writesDocs };
}

export function run(args: string[]): void {
  let planned: ReturnType<typeof plan>;
  try {
    planned = plan(args);
  } catch (error) {
    console.error((error as Error).message);
    process.exitCode = 2;
    return;
  }

  const results: Record<string, Result> = {};
  const tables: Record<string, string> = {};
  for (const [title, { format, runs }] of Object.entries(planned.groups)) {
    if (runs.length === 0) continue;
    tables[title] = format(runs.map(({ name, measure }) => (results[name] = measure())));
    console.log(tables[title]);
  }
  if (planned.writesDocs) publish(results, tables);

  const missed = Object.values(results).flatMap((result) => shortfalls(result.name, result.ours));
  for (const line of missed) console.error(`SHORT ${line}`);
  if (missed.length > 0) process.exitCode = 1;
}
