// All that the server and its players must agree on.

import {
  DecodeError,
  defineProtocol,
  extensible,
  payloadOf,
  type Payload,
  type PayloadInput,
} from 'reliable-endpoint/codec';

export const WIDTH = 1600;
export const HEIGHT = 1000;
/** Snapshots go down, and inputs go up, at this pace. */
export const STEP_MS = 1000 / 30;
export const MAX_CHAT_LENGTH = 200;

/** Each channel has its own order and its own share of the link, so the map holds nothing up. */
export const Channel = { State: 0, Events: 1, Map: 2, Effects: 3, Inputs: 4 } as const;

const POSITION = { x: `q16[0,${WIDTH}]`, y: `q16[0,${HEIGHT}]` } as const;

/** Raise it with each change to the schema. */
const RELEASE = 1;
/** Raise it with a change that is more than an optional field or a message at the end: earlier pages must then reload. */
export const OLDEST_RELEASE = 1;

const schema = {
  payloads: {
    // From a player.
    steer: extensible({ x: 'q8[-1,1]', y: 'q8[-1,1]' }),
    say: extensible({ text: 'string' }),
    fetchMap: extensible({}),
    buy: extensible({ request: 'varuint' }),
    // From the server.
    welcome: extensible({ seat: 'u8', mapId: 'u32', lastRequest: 'varuint' }),
    map: extensible({ id: 'u32', heights: 'bytes' }),
    snapshot: extensible({
      // What changes in length comes last, so that the rest keeps its place from one snapshot to the next.
      fireflies: [{ ...POSITION, pose: 'enum[resting,flying]' }],
      timeMs: 'varuint',
      lanterns: [
        extensible({
          ...POSITION,
          seat: 'u8',
          isAway: 'bool',
          level: 'u8',
          score: 'varuint',
          lastInput: 'varuint',
          // How many of this player's messages repair has saved, which only their receiver knows.
          repairs: 'varuint',
          name: 'string',
        }),
      ],
    }),
    caught: extensible({ ...POSITION, seat: 'u8' }),
    chat: extensible({ seat: 'u8', name: 'string', text: 'string' }),
    answer: extensible({ request: 'varuint', outcome: 'enum[bought,too-poor,sold-out]' }),
  },
} as const;
const protocol = defineProtocol(schema);

type Name = keyof typeof schema.payloads;
export type Message<Type extends Name = Name> = Payload<typeof schema, Type>;
export type Outcome = Message<'answer'>['outcome'];
export type Point = { x: number; y: number };

/** What `Client` and `Server` are both given. */
export const COMMON_OPTIONS = {
  protocolId: 'fireflies',
  version: String(RELEASE),
  // Long enough to notice a dead transport, fail to open WebTransport and WebRTC, and open a WebSocket.
  timeoutMs: 15_000,
  endpoint: { maxMessageBytes: 512 * 1024, priorities: { [Channel.Map]: 'low' } },
} as const;

export function encode(payload: PayloadInput<typeof schema>): Uint8Array {
  return protocol.encode({ payload });
}

/** A peer can send anything. A message of a later release is `'unknown'`, and other bytes give `undefined`. */
export function decode(bytes: Uint8Array): Message | { type: 'unknown' } | undefined {
  try {
    return payloadOf(protocol.decode(bytes));
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    return error.code === 'unknown' ? { type: 'unknown' } : undefined;
  }
}
