import { DecodeError, defineProtocol, payloadOf, type Payload, type PayloadInput } from 'reliable-endpoint/codec';

const POINT = { x: 'q16[0,1000]', y: 'q16[0,1000]' } as const;
const schema = {
  payloads: {
    steer: { x: 'q8[-1,1]', y: 'q8[-1,1]' },
    chat: { text: 'string' },
    snapshot: { fireflies: [POINT], lanterns: [{ ...POINT, score: 'varuint', name: 'string' }] },
  },
} as const;
const protocol = defineProtocol(schema);

export type Snapshot = Payload<typeof schema, 'snapshot'>;
export const COMMON = { protocolId: 'tutorial', version: protocol.fingerprint };
export const STEP_MS = 20;

export const encode = (payload: PayloadInput<typeof schema>): Uint8Array => protocol.encode({ payload });

export function decode(bytes: Uint8Array): Payload<typeof schema> | undefined {
  try {
    return payloadOf(protocol.decode(bytes));
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    return undefined;
  }
}
