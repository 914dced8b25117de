import type { Context } from './context.js';
import type { Flight } from './flight.js';
import type { Inbound } from './inbound.js';

/**
 * Reads a field from each object that a tick will need, as they have left the processor's cache since the last one.
 * Met one by one, each costs a wait for memory; read together, many come at once. The sum only keeps the reads alive.
 */
export function prefetchParts(context: Context, flight: Flight, { received, inbox }: Inbound): number {
  const { clock, counters, callbacks, outbox } = context;
  const shared = clock.nowMs + clock.tickMs + counters.bytesReceived + callbacks.memoryBytes;
  const messages =
    outbox.memory.usedBytes + outbox.messages.newestId + Number(outbox.scheduler.hasBulk) + inbox.memory.heldBytes;
  const datagram = flight.sent.oldestInFlight;
  if (datagram === undefined) return shared + messages + received.newest;
  const lane = datagram.spans?.lane;
  const sent = datagram.deliveredAtSend + (lane ? lane.weight + lane.nextNumber + (lane.oldestBegun?.id ?? 0) : 0);
  return shared + messages + received.newest + sent + flight.rttMs + flight.loss.share + flight.congestion.prefetch();
}
