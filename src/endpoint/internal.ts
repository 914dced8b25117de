// What the connection layer needs of an endpoint beyond its public members. No entry point exports this.
import type { BufferPool } from '../buffers/buffer-pool.js';
import type { Bytes } from '../bytes/view.js';
import { checkMessageLength } from '../channels/send/messages/message-options.js';
import { SharedMessage, type Tally } from '../channels/send/memory/chunk.js';
import { Qos } from '../wire/qos.js';
import type { SharedCap } from './context.js';
import { partsOf, type ReliableEndpoint } from './reliable-endpoint.js';
import { checkSendOptions, messageBytesOf, NO_OPTIONS, SEND_OPTIONS } from './send-arguments.js';
import { MIN_MTU } from './settings.js';
import type { SendOptions } from './types.js';

// A value that is exported again would be a getter in CommonJS, and would slow down each call into this module.
export type { SharedCap, SharedMessage };

/** The options that `sendShared` takes for many endpoints at once. */
export const SHARED_OPTIONS = SEND_OPTIONS.filter((name) => name !== 'receipt');

/** Throws as `sendMessage` would, where no endpoint may be going to see the message. Returns its bytes, not copied. */
export function checkMessage(
  maxMessageBytes: number,
  data: string | Bytes,
  qos: Qos = Qos.ReliableOrdered,
  options: SendOptions = NO_OPTIONS,
): Uint8Array {
  checkSendOptions(qos, options);
  const bytes = messageBytesOf(data);
  checkMessageLength(bytes.length, maxMessageBytes);
  return bytes;
}

/** A copy for `sendShared`, which the caller must release. */
export function share(bytes: Uint8Array, tally: Tally, pool: BufferPool): SharedMessage {
  return new SharedMessage(bytes, tally, pool);
}

/** Forgets the round trip, congestion state, loss and MTU, as for a new connection. Messages and sequences stay. */
export function restartPath(endpoint: ReliableEndpoint): void {
  partsOf.flight(endpoint).restartPath();
}

/**
 * For how long, as of the last `update`, reliable data has been sent with none of it acknowledged; or one piece has
 * been lost again and again while others pass. 0 if none waits, and while the peer says that it is full.
 */
export function stalledMs(endpoint: ReliableEndpoint): number {
  return partsOf.context(endpoint).outbox.stalledMs;
}

/** The peer has been heard, outside the endpoint's own datagrams, after `silenceMs`. */
export function onPeerHeard(endpoint: ReliableEndpoint, silenceMs: number): void {
  partsOf.flight(endpoint).sent.onHeard(silenceMs);
}

/** Whether large datagrams have been lost, and none as large has arrived, since this last said so. */
export function takeSizeSuspicion(endpoint: ReliableEndpoint): boolean {
  return partsOf.flight(endpoint).blackHole?.takeSuspicion() ?? false;
}

/** Caps what `transmit` gets, envelope not included, until a probe finds more room. Resends are cut anew. */
export function lowerMtu(endpoint: ReliableEndpoint, bytes: number): void {
  const leastBytes = MIN_MTU - partsOf.context(endpoint).settings.envelopeBytes;
  partsOf.flight(endpoint).lowerMtu(Math.max(Math.floor(bytes), leastBytes));
}

/** As `sendMessage`, but the endpoint holds `shared` in place of a copy. */
export function sendShared(
  endpoint: ReliableEndpoint,
  shared: SharedMessage,
  qos: Qos = Qos.ReliableOrdered,
  options: SendOptions = NO_OPTIONS,
): number {
  return partsOf.context(endpoint).outbox.send(shared, qos, checkSendOptions(qos, options));
}

/** Send and receive memory, less the bytes that a tally counts. */
export function ownMemoryBytes(endpoint: ReliableEndpoint): number {
  const { usedBytes, talliedBytes } = partsOf.context(endpoint).outbox.memory;
  return usedBytes - talliedBytes + partsOf.inbound(endpoint).inbox.memory.usedBytes;
}

/** What the bases of deltas hold, in both directions. */
export function baseBytes(endpoint: ReliableEndpoint): number {
  const { bases } = partsOf.inbound(endpoint).inbox.memory;
  return partsOf.context(endpoint).outbox.memory.baseBytes + (bases?.usedBytes ?? 0);
}

/** Frees `baseBytes`. The next messages go whole. */
export function dropBases(endpoint: ReliableEndpoint): void {
  partsOf.context(endpoint).outbox.deltas?.dropBases();
  partsOf.inbound(endpoint).inbox.memory.dropBases(0);
}

/** Whether no message is queued or awaits an acknowledgement. */
export function isDrained(endpoint: ReliableEndpoint): boolean {
  const { memory } = partsOf.context(endpoint).outbox;
  return memory.usedBytes === memory.baseBytes;
}

/**
 * Reads a field from each object that the next `update` will need, as they have left the processor's cache since the
 * last. Met one by one, each costs a wait for memory; read together, many come at once. The sum only keeps the reads.
 */
export function prefetch(endpoint: ReliableEndpoint): number {
  const { clock, counters, callbacks, outbox } = partsOf.context(endpoint);
  const { received, inbox } = partsOf.inbound(endpoint);
  const flight = partsOf.flight(endpoint);
  const shared = clock.nowMs + clock.tickMs + counters.bytesReceived + callbacks.memoryBytes + received.newest;
  const messages = outbox.memory.usedBytes + outbox.messages.newestId + inbox.memory.heldBytes;
  const sum = shared + messages + Number(outbox.scheduler.hasBulk);
  const datagram = flight.sent.oldestInFlight;
  if (datagram === undefined) return sum;
  const lane = datagram.spans?.lane;
  const sent = datagram.deliveredAtSend + (lane ? lane.weight + lane.nextNumber + (lane.oldestBegun?.id ?? 0) : 0);
  return sum + sent + flight.rttMs + flight.loss.share + flight.congestion.prefetch();
}
