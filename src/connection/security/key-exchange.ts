// Both sides of the step from a Request to a Welcome, in either suite.

import { NO_BYTES } from '../../bytes/copy.js';
import { readUint32 } from '../../bytes/integers.js';
import type { RandomBytes } from '../common/random.js';
import type { Rejection } from '../common/rejections.js';
import { RESET_TOKEN_BYTES, encodeId, ID_BYTES, NONCE_BYTES, Suite } from '../wire/datagrams.js';
import { concat, sameBytes } from '../wire/fields.js';
import { Envelope } from './envelope.js';
import { finish, respond } from './noise.js';
import { KEY_BYTES, type CryptoProvider, type KeyAgreement } from './provider.js';
import type { Tokens } from './tokens.js';

const SEED_BYTES = 4;

/** What a Reset must hold for the client to believe that the server no longer knows the connection. */
export interface ResetToken {
  /** The start of the Welcome's body, which the server chose at random. */
  nonce: Uint8Array;
  token: Uint8Array;
}

/** What a Welcome gives the client. The first release's has no `resetToken`. */
export interface Agreement {
  envelope: Envelope;
  resetToken: ResetToken | undefined;
}

export interface ClientExchange {
  readonly suite: Suite;
  /** What the Request carries after the cookie. */
  readonly offer: Uint8Array;
  finish(prologue: Uint8Array, welcome: Uint8Array): Agreement | Rejection | 'wrong-key';
}

/** Returns undefined for an unusable offer. */
export type ServerExchange = (
  prologue: Uint8Array,
  offer: Uint8Array,
  id: number,
) => { welcome: Uint8Array; envelope: Envelope } | undefined;

function readResetToken(welcome: Uint8Array, rest: Uint8Array): ResetToken | undefined {
  if (rest.length < RESET_TOKEN_BYTES) return undefined;
  return {
    nonce: new Uint8Array(welcome.subarray(0, NONCE_BYTES)),
    token: new Uint8Array(rest.subarray(0, RESET_TOKEN_BYTES)),
  };
}

export const clearClient: ClientExchange = {
  suite: Suite.Clear,
  offer: NO_BYTES,
  finish(_, welcome) {
    if (welcome.length < ID_BYTES + SEED_BYTES) return 'malformed';
    const envelope = new Envelope(readUint32(welcome, 0), readUint32(welcome, ID_BYTES));
    return { envelope, resetToken: readResetToken(welcome, welcome.subarray(ID_BYTES + SEED_BYTES)) };
  },
};

export function clearServer(random: RandomBytes, lasting: Tokens): ServerExchange {
  return (_prologue, _offer, id) => {
    const start = concat(encodeId(id), random(SEED_BYTES));
    return {
      welcome: concat(start, lasting.resetToken(id, start)),
      envelope: new Envelope(id, readUint32(start, ID_BYTES)),
    };
  };
}

export function noiseClient(crypto: CryptoProvider, serverKey: Uint8Array, random: RandomBytes): ClientExchange {
  const ephemeral = crypto.x25519(random(KEY_BYTES));
  return {
    suite: Suite.Noise,
    offer: ephemeral.publicKey,
    finish(prologue, welcome) {
      const session = finish(crypto, prologue, ephemeral, ephemeral.publicKey, welcome);
      if (!session) return 'checksum';
      if (!sameBytes(session.responderKey, serverKey)) return 'wrong-key';
      const { payload } = session;
      if (payload.length < ID_BYTES) return 'malformed';
      const envelope = new Envelope(readUint32(payload, 0), session);
      return { envelope, resetToken: readResetToken(welcome, payload.subarray(ID_BYTES)) };
    },
  };
}

export function noiseServer(
  crypto: CryptoProvider,
  staticKey: KeyAgreement,
  random: RandomBytes,
  lasting: Tokens,
): ServerExchange {
  return (prologue, offer, id) => {
    const ephemeral = crypto.x25519(random(KEY_BYTES));
    // Noise's second message starts with the ephemeral key.
    const payload = concat(encodeId(id), lasting.resetToken(id, ephemeral.publicKey));
    const session = respond(crypto, prologue, { ephemeral, static: staticKey }, offer, payload);
    return session && { welcome: session.second, envelope: new Envelope(id, session) };
  };
}
