import { checkRecord } from './checks.js';
import type { Packet, Payload, Schema } from './types.js';

/**
 * A packet's declared payload, or `undefined` if it has none, a string or bytes. So `type` can be switched on.
 *
 * @example
 * const payload = payloadOf(protocol.decode(message));
 * switch (payload?.type) {
 *   case 'chat':
 *     show(payload.text);
 * }
 */
export function payloadOf<S extends Schema>(packet: Packet<S>): Payload<S> | undefined {
  const { blocks, payload } = checkRecord(packet, 'packet');
  // Undecoded bytes would otherwise pass for a packet with no payload.
  if (!Array.isArray(blocks)) throw new TypeError('packet must be what decode returns, but it has no blocks');
  return typeof payload === 'object' && payload !== null && 'type' in payload ? (payload as Payload<S>) : undefined;
}
