// A served game: snapshots at 30 Hz and reliable events at 10 Hz down, and inputs at 60 Hz up.

import { Qos } from 'reliable-endpoint';
import type { Client } from 'reliable-endpoint/connection';
import type { ServedJob, ServedLog } from '../jobs.js';
import { runTicks, stamped, stampOf } from './ticks.js';

export const PORT = 7000;
export const EVENT_BYTES = 50;
/** The connection must outlast the opening of a transport under loss. */
export const COMMON_OPTIONS = { protocolId: 'bench', timeoutMs: 60_000 };
const INPUT_BYTES = 20;
const TICKS_PER_EVENT = 3;
const [STATE, EVENT] = [0, 1];

/** How one side sends. */
export interface Line {
  state(bytes: Uint8Array<ArrayBuffer>): void;
  event(bytes: Uint8Array<ArrayBuffer>): void;
  flush?(): void;
}
export type Receive = (bytes: Uint8Array) => void;

export function connectionLine(end: Pick<Client, 'sendMessage'>, flush: () => void): Line {
  return {
    state: (bytes) => end.sendMessage(bytes, Qos.UnreliableSequenced, { channel: 0 }),
    event: (bytes) => end.sendMessage(bytes, Qos.ReliableOrdered, { channel: 1 }),
    flush,
  };
}

/** Rejects if the line is not open by the start. */
export async function play(
  job: ServedJob,
  side: 'server' | 'page',
  open: (receive: Receive) => Promise<Line>,
): Promise<ServedLog> {
  const sent: ServedLog['sent'] = { states: [], events: [] };
  const arrived: ServedLog['arrived'] = { states: [], events: [] };
  const opening = open((bytes) => {
    const sentMs = stampOf(bytes);
    if (bytes[0] === EVENT) arrived.events.push([sentMs, Date.now()]);
    else if (sentMs >= (arrived.states.at(-1)?.[0] ?? 0)) arrived.states.push([sentMs, Date.now()]);
  });
  const overdue = new Promise<never>((_, reject) =>
    setTimeout(reject, job.startMs - Date.now(), new Error(`${job.transport} did not open in time`)),
  );
  const line = await Promise.race([opening, overdue]);

  const isServer = side === 'server';
  const lateTicks = await runTicks(job, isServer ? 30 : 60, (tick) => {
    const state = stamped(STATE, isServer ? job.snapshotBytes : INPUT_BYTES);
    sent.states.push(stampOf(state));
    line.state(state);
    if (isServer && tick % TICKS_PER_EVENT === 0) {
      const event = stamped(EVENT, EVENT_BYTES);
      sent.events.push(stampOf(event));
      line.event(event);
    }
    line.flush?.();
  });
  return { sent, arrived, lateTicks };
}
