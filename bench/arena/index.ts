// Arguments: [SCENARIO ...] [--ours] [--write-docs] [--down FILE [--up FILE]]; see docs/performance.md.
import { parseArgs } from 'node:util';
import { type Contestant, type GameSide, ours } from '../contestant.js';
import { type Figures, overSeeds } from './figures.js';
import { seedsOf, USUAL_SEEDS } from './headlines.js';
import { play as playMatch } from './match.js';
import { bestOf, build, type Peer, PEER_NAMES, type Play } from './peers/index.js';
import { publish } from './publish.js';
import { recordedContests } from './recorded.js';
import { REQUIRED_SCENARIOS, shortfalls } from './required.js';
import { contests, type Entry, trials } from './scenarios.js';
import { classic, CLASSIC } from './small/classic.js';
import { playEvents } from './small/events.js';
import { playInputs } from './small/inputs.js';
import { events, inputs } from './small/scenarios.js';
import { measureService } from './streams/measure.js';
import { colyseusWorlds, streams, worlds } from './streams/scenarios.js';
import { besidePeers, byScenario, type Result } from './tables.js';

/** The scenarios of one table, each ready to be measured. */
interface Group {
  format: (results: Result[]) => string;
  runs: { name: string; measure: () => Result }[];
}

function group<S>(
  entries: Record<string, Entry<S>>,
  format: Group['format'],
  playOurs: (scenario: S, seed: number) => Figures,
  playPeers: (scenario: S, seeds: number) => Result['peers'] = () => [],
): Group {
  const runs = Object.entries(entries).map(([name, { about, figures, scenario }]) => ({
    name,
    measure(): Result {
      const bySeed: Figures[] = [];
      const over = (seeds: number): Figures => overSeeds(seeds, (seed) => (bySeed[seed] ??= playOurs(scenario, seed)));
      const seeds = seedsOf(name);
      return { name, about, figures, ours: over(seeds), judged: over(USUAL_SEEDS), peers: playPeers(scenario, seeds) };
    },
  }));
  return { format, runs };
}

/** Scenarios that we play beside the native `peers`, and beside the classic method where `classicFor` gives it. */
function contest<S>(
  entries: Record<string, Entry<S>>,
  play: Play<S>,
  peers: Peer[],
  classicFor?: (scenario: S) => Contestant<GameSide>,
): Group {
  function playPeers(scenario: S, seeds: number): Result['peers'] {
    const native: Result['peers'] = peers.map((peer) => [peer, bestOf(peer, play, scenario, seeds)]);
    if (!classicFor) return native;
    return [[CLASSIC, overSeeds(seeds, (seed) => play(classicFor(scenario), scenario, seed))], ...native];
  }
  return group(entries, besidePeers, (scenario, seed) => play(ours(), scenario, seed), playPeers);
}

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
  const quic = peers.filter((peer) => peer === 'QUIC');
  const groups: Record<string, Group> =
    down === undefined
      ? {
          contests: contest(contests, playMatch, peers),
          inputs: contest(inputs, playInputs, quic, ({ inputBytes }) => classic(inputBytes)),
          events: contest(events, playEvents, quic, ({ eventBytes }) => classic(eventBytes, { carriesState: true })),
          trials: group(trials, byScenario, (scenario, seed) => playMatch(ours(), scenario, seed)),
          streams: group(streams, byScenario, measureService),
          worlds: group({ ...worlds, ...colyseus }, byScenario, measureService),
        }
      : { recorded: contest(recordedContests(down, up), playMatch, peers) };

  const known = Object.values(groups).flatMap(({ runs }) => runs.map(({ name }) => name));
  const unknown = [...wanted, ...(down === undefined ? REQUIRED_SCENARIOS : [])].find((name) => !known.includes(name));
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
  for (const { format, runs } of Object.values(planned.groups)) {
    if (runs.length === 0) continue;
    console.log(format(runs.map(({ name, measure }) => (results[name] = measure()))));
  }
  if (planned.writesDocs) publish(results);

  const missed = Object.values(results).flatMap(shortfalls);
  for (const line of missed) console.error(`SHORT ${line}`);
  if (missed.length > 0) process.exitCode = 1;
}
