// All that the server and its players must agree on.

import { DecodeError, defineProtocol, payloadOf, type Payload, type PayloadInput } from 'reliable-endpoint/codec';

export const WIDTH = 1600;
export const HEIGHT = 1000;
/** Snapshots go down, and steering goes up, at this pace. */
export const STEP_MS = 1000 / 30;
export const MAX_CHAT_LENGTH = 200;

/** Each channel has its own order and its own share of the link, so the map holds nothing up. */
export const Channel = { State: 0, Events: 1, Map: 2, Effects: 3 } as const;

const POSITION = { x: `q16[0,${WIDTH}]`, y: `q16[0,${HEIGHT}]` } as const;

const schema = {
  payloads: {
    // From a player.
    steer: { x: 'q8[-1,1]', y: 'q8[-1,1]' },
    say: { text: 'string' },
    fetchMap: {},
    buy: { request: 'varuint' },
    // From the server.
    welcome: { seat: 'u8', mapId: 'u32', lastRequest: 'varuint' },
    map: { id: 'u32', heights: 'bytes' },
    snapshot: {
      // What changes in length comes last, so that the rest keeps its place from one snapshot to the next.
      fireflies: [{ ...POSITION, pose: 'enum[resting,flying]' }],
      lanterns: [{ ...POSITION, seat: 'u8', isAway: 'bool', level: 'u8', score: 'varuint', name: 'string' }],
    },
    caught: { ...POSITION, seat: 'u8' },
    chat: { seat: 'u8', name: 'string', text: 'string' },
    answer: { request: 'varuint', outcome: 'enum[bought,too-poor,sold-out]' },
  },
} as const;
const protocol = defineProtocol(schema);

type Name = keyof typeof schema.payloads;
export type Message<Type extends Name = Name> = Payload<typeof schema, Type>;
export type Point = { x: number; y: number };

/** What `Client` and `Server` are both given. */
export const COMMON_OPTIONS = {
  protocolId: 'fireflies',
  version: protocol.fingerprint,
  // Long enough to notice a dead transport, fail to open WebTransport and WebRTC, and open a WebSocket.
  timeoutMs: 15_000,
  endpoint: { maxMessageBytes: 512 * 1024, priorities: { [Channel.Map]: 'low' } },
} as const;

export function encode(payload: PayloadInput<typeof schema>): Uint8Array {
  return protocol.encode({ payload });
}

/** Gives `undefined` for bytes that are no message: a peer can send anything. */
export function decode(bytes: Uint8Array): Message | undefined {
  try {
    return payloadOf(protocol.decode(bytes));
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}
