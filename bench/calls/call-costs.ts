// The time of each call on a pair that is held at a given load.
import { median } from '../contestant.js';
import { isolated } from '../support/isolate.js';
import { DATAGRAMS_PER_TICK, LoadedPair, MESSAGE, TICK_MS } from './loaded-pair.js';

/** Long enough for the compiler to settle and the widest window to open. */
const WARM_UP_TICKS = 4000;
const MEASURED_TICKS = 1500;
const CANCELS_PER_TICK = 16;

/** Calls timed together where one takes less time than reading the clock. */
const BATCH_CALLS = 100;

/** Each message takes a few bytes more than its own in a datagram. */
const MESSAGES_PER_TICK = 11 * DATAGRAMS_PER_TICK;

export const CALLS = [
  'sendMessage',
  'update',
  'receivePacket',
  'cancel',
  'canSend',
  'nextUpdateMs',
  'idle update',
] as const;
type Call = (typeof CALLS)[number];

export interface Load {
  /** Messages that wait to be sent. */
  backlog: number;
  /** The link's delay each way, which sets how much is in flight. */
  delayTicks: number;
  /** Channels that carried messages before, and are now quiet. */
  channels: number;
}

export interface CallCosts {
  nanos: Record<Call, number>;
  bytesInFlight: number;
}

/** Batches are too short for the CPU clock; the median of many sheds those that another process interrupted. */
class Stopwatch {
  readonly #samples = new Map<Call, number[]>(CALLS.map((call) => [call, []]));

  /** `work` returns how many calls it made. */
  time(call: Call, work: () => number): void {
    const startMs = performance.now();
    const calls = work();
    const elapsedMs = performance.now() - startMs;
    if (calls > 0) this.#samples.get(call)?.push((1e6 * elapsedMs) / calls);
  }

  get medianNanos(): Record<Call, number> {
    const entries = [...this.#samples].map(([call, samples]) => [call, median(samples.slice(-MEASURED_TICKS))]);
    return Object.fromEntries(entries);
  }
}

function repeat(count: number, call: (index: number) => void): number {
  for (let i = 0; i < count; i++) call(i);
  return count;
}

/** Times the calls that change nothing. Their answers are checked, so that the compiler cannot drop them. */
function timeQuestions({ sender }: LoadedPair, stopwatch: Stopwatch): void {
  stopwatch.time('canSend', () => {
    for (let i = 0; i < BATCH_CALLS; i++) if (!sender.canSend(i)) throw new Error('the queue is full');
    return BATCH_CALLS;
  });
  stopwatch.time('nextUpdateMs', () => {
    for (let i = 0; i < BATCH_CALLS; i++) if (sender.nextUpdateMs === Infinity) throw new Error('the sender is idle');
    return BATCH_CALLS;
  });
}

function timeTraffic(pair: LoadedPair, backlog: number, stopwatch: Stopwatch): void {
  const { sender } = pair;
  // Messages are cancelled when they are about halfway along the queue.
  const cancelLagTicks = Math.floor(backlog / MESSAGES_PER_TICK / 2);
  const doomed: number[][] = Array.from({ length: cancelLagTicks }, () => []);
  for (let tick = 0; tick < WARM_UP_TICKS + MEASURED_TICKS; tick++) {
    stopwatch.time('receivePacket', () => pair.deliver());
    const queued = Math.floor((sender.bufferedAmount - sender.stats.bytesInFlight) / MESSAGE.length);
    stopwatch.time('sendMessage', () => repeat(backlog - queued, () => sender.sendMessage(MESSAGE)));

    doomed.push(Array.from({ length: CANCELS_PER_TICK }, () => sender.sendMessage(MESSAGE)));
    const ids = doomed.shift() ?? [];
    stopwatch.time('cancel', () => {
      for (const id of ids) if (!sender.cancel(id)) throw new Error('a cancelled message was not pending');
      return ids.length;
    });
    stopwatch.time('update', () => {
      pair.update();
      return DATAGRAMS_PER_TICK - pair.room;
    });
    timeQuestions(pair, stopwatch);
  }
}

function timeIdle({ sender }: LoadedPair, stopwatch: Stopwatch): void {
  for (let i = 0; i < WARM_UP_TICKS + MEASURED_TICKS; i++) {
    stopwatch.time('idle update', () => {
      for (let call = 0; call < BATCH_CALLS; call++) sender.update(TICK_MS);
      return BATCH_CALLS;
    });
  }
}

export function callCosts({ backlog, delayTicks, channels }: Load): CallCosts {
  const pair = new LoadedPair(delayTicks);
  const stopwatch = new Stopwatch();
  pair.useChannels(channels);
  timeTraffic(pair, backlog, stopwatch);
  const { bytesInFlight } = pair.sender.stats;
  pair.drain();
  timeIdle(pair, stopwatch);
  return { nanos: stopwatch.medianNanos, bytesInFlight };
}

export const measureCallCosts = isolated(import.meta.url, callCosts);
