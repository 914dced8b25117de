import { BufferPool, LARGEST_BUFFER_BYTES } from '../buffers/buffer-pool.js';
import { checkChoice, checkInteger, checkKeys, checkNumber, checkType, describe } from '../bytes/arguments.js';
import { crc32c } from '../bytes/crc32c.js';
import type { CallbackSettings } from '../callbacks/callback-queue.js';
import type { EndpointEvents } from '../callbacks/events.js';
import type { OutboxSettings } from '../channels/send/outbox.js';
import { heldCostOf } from '../channels/receive/incoming-message.js';
import type { ReceiveLimits } from '../channels/receive/receive-memory.js';
import type { Priority } from '../channels/send/scheduling/scheduler.js';
import { RECEIVE_WINDOW_SHARE, MAX_DATAGRAM_BYTES } from '../wire/format.js';
import type { EndpointOptions } from './types.js';

export const MAX_CHANNEL = 255;
export const MIN_MTU = 128;
export const DEFAULT_MTU = 1024;
const DEFAULT_MESSAGE_BYTES = 4 * 2 ** 20;
const DEFAULT_MEMORY_BYTES = 16 * 2 ** 20;

export const EVENTS = [
  'canTransmit',
  'delivered',
  'lost',
  'drain',
  'sendProgress',
  'receiveProgress',
  'trace',
] as const;
const LIMITS = ['mtu', 'maxMtu', 'maxMessageBytes', 'maxSendBytes', 'maxReceiveBytes', 'maxBytesPerSecond'];
const OPTIONS = ['transmit', 'receive', ...LIMITS, 'priorities', 'repair', 'protocolId', 'buffers', 'pool', ...EVENTS];

/** Not public: how much of `mtu` and `maxMtu` a connection's envelope takes, 25 bytes at most. */
export const ENVELOPE_BYTES = Symbol('envelopeBytes');

/** Not public: the option by which a server gives each of its endpoints a `SharedCap`. */
export const SHARED_CAP = Symbol('sharedCap');

const sharedPool = new BufferPool();

/** The settings last resolved for each pool, by their JSON. */
const lastSettings = new WeakMap<BufferPool, { json: string; settings: Settings }>();
const NO_EVENTS: EndpointEvents = {};

/** The options other than callbacks, checked and with their defaults. */
export interface Settings extends CallbackSettings, OutboxSettings, ReceiveLimits {
  readonly mtu: number;
  readonly maxMtu: number;
  readonly envelopeBytes: number;
  readonly maxBytesPerMs: number;
  readonly repair: boolean;
  readonly checksumSeed: number | undefined;
}

export function resolveSettings(options: EndpointOptions & { [ENVELOPE_BYTES]?: number }): Settings {
  checkKeys(options, 'options', OPTIONS);
  const { mtu = DEFAULT_MTU, maxMtu = mtu, maxBytesPerSecond = Infinity, repair = true, buffers = 'owned' } = options;
  const { maxSendBytes = DEFAULT_MEMORY_BYTES, maxReceiveBytes = DEFAULT_MEMORY_BYTES } = options;
  const envelopeBytes = options[ENVELOPE_BYTES] ?? 0;
  return share({
    mtu: checkInteger(mtu, 'mtu', MIN_MTU, MAX_DATAGRAM_BYTES) - envelopeBytes,
    maxMtu: checkInteger(maxMtu, 'maxMtu', mtu, MAX_DATAGRAM_BYTES) - envelopeBytes,
    envelopeBytes,
    maxSendBytes: checkInteger(maxSendBytes, 'maxSendBytes', 1, Number.MAX_SAFE_INTEGER),
    maxReceiveBytes: checkInteger(maxReceiveBytes, 'maxReceiveBytes', 1, Number.MAX_SAFE_INTEGER),
    maxMessageBytes: resolveMessageLimit(options.maxMessageBytes, maxSendBytes, maxReceiveBytes),
    maxBytesPerMs: checkNumber(maxBytesPerSecond, 'maxBytesPerSecond', 1, Infinity) / 1000,
    priorities: options.priorities === undefined ? undefined : copyPriorities(options.priorities),
    repair: checkType(repair, 'repair', 'boolean'),
    checksumSeed: options.protocolId === undefined ? undefined : seedOf(options.protocolId),
    borrowed: checkChoice(buffers, 'buffers', ['owned', 'borrowed']) === 'borrowed',
    pool: options.pool === undefined ? sharedPool : checkPool(options.pool),
  });
}

export function resolveEvents(options: EndpointEvents): EndpointEvents {
  if (EVENTS.every((name) => options[name] === undefined)) return NO_EVENTS;
  for (const name of EVENTS) if (options[name] !== undefined) checkType(options[name], name, 'function');
  const { canTransmit, delivered, lost, drain, sendProgress, receiveProgress, trace } = options;
  return { canTransmit, delivered, lost, drain, sendProgress, receiveProgress, trace };
}

/** A server's endpoints have equal settings, and one copy of them stays in the cache. */
function share(settings: Settings): Settings {
  const json = JSON.stringify({ ...settings, pool: undefined });
  const last = lastSettings.get(settings.pool);
  if (last?.json === json) return last.settings;
  lastSettings.set(settings.pool, { json, settings });
  return settings;
}

function resolveMessageLimit(given: number | undefined, maxSendBytes: number, maxReceiveBytes: number): number {
  if (given === undefined) {
    const receivable = Math.max(maxReceiveBytes / 2, (1 - RECEIVE_WINDOW_SHARE) * maxReceiveBytes - heldCostOf(0));
    return Math.floor(Math.min(DEFAULT_MESSAGE_BYTES, maxSendBytes, receivable));
  }
  checkInteger(given, 'maxMessageBytes', 0, LARGEST_BUFFER_BYTES);
  for (const [name, bound] of Object.entries({ maxSendBytes, maxReceiveBytes })) {
    if (given > bound) throw new RangeError(`maxMessageBytes of ${given} exceeds ${name} of ${bound}`);
  }
  return given;
}

function copyPriorities(priorities: Readonly<Record<number, Priority>>): Record<number, Priority> {
  // A `Map` would pass for an empty object.
  if (priorities instanceof Map) throw new TypeError('priorities must be a plain object, got a Map');
  const copy: Record<number, Priority> = {};
  for (const [key, priority] of Object.entries(checkType(priorities, 'priorities', 'object'))) {
    const channel = checkInteger(/^-?[\d.]+$/.test(key) ? Number(key) : key, 'a channel in priorities', 0, MAX_CHANNEL);
    copy[channel] = checkChoice(priority, `priorities[${channel}]`, ['high', 'normal', 'low']);
  }
  return copy;
}

function seedOf(protocolId: string): number {
  const bytes = new TextEncoder().encode(checkType(protocolId, 'protocolId', 'string'));
  return crc32c(bytes, 0, bytes.length);
}

/** By its methods, as a program may hold both the ES module's class and the CommonJS one. */
function checkPool(pool: BufferPool): BufferPool {
  if (typeof pool?.acquire === 'function' && typeof pool.release === 'function') return pool;
  throw new TypeError(`pool must be a BufferPool, got ${describe(pool)}`);
}
