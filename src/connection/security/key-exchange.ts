// Both sides of the step from a Request to a Welcome, in either suite.

import { NO_BYTES } from '../../bytes/copy.js';
import { readUint32, writeUint32 } from '../../bytes/integers.js';
import type { RandomBytes } from '../common/random.js';
import type { Rejection } from '../common/rejections.js';
import { Suite } from '../wire/datagrams.js';
import { sameBytes } from '../wire/fields.js';
import { Envelope } from './envelope.js';
import { finish, respond } from './noise.js';
import { KEY_BYTES, type CryptoProvider, type KeyAgreement } from './provider.js';

const ID_BYTES = 4;
const SEED_BYTES = 4;

export interface ClientExchange {
  readonly suite: Suite;
  /** What the Request carries after the cookie. */
  readonly offer: Uint8Array;
  finish(prologue: Uint8Array, welcome: Uint8Array): Envelope | Rejection | 'wrong-key';
}

export interface ServerExchange {
  readonly suite: Suite;
  /** Returns undefined for an unusable offer. */
  answer(prologue: Uint8Array, offer: Uint8Array, id: number): { welcome: Uint8Array; envelope: Envelope } | undefined;
}

function encodeId(id: number): Uint8Array {
  const bytes = new Uint8Array(ID_BYTES);
  writeUint32(bytes, 0, id);
  return bytes;
}

export const clearClient: ClientExchange = {
  suite: Suite.Clear,
  offer: NO_BYTES,
  finish: (_, welcome) =>
    welcome.length < ID_BYTES + SEED_BYTES
      ? 'malformed'
      : new Envelope(readUint32(welcome, 0), readUint32(welcome, ID_BYTES)),
};

export function clearServer(random: RandomBytes): ServerExchange {
  return {
    suite: Suite.Clear,
    answer(_prologue, _offer, id) {
      const seed = random(SEED_BYTES);
      return { welcome: Uint8Array.of(...encodeId(id), ...seed), envelope: new Envelope(id, readUint32(seed, 0)) };
    },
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
      return session.payload.length < ID_BYTES ? 'malformed' : new Envelope(readUint32(session.payload, 0), session);
    },
  };
}

export function noiseServer(crypto: CryptoProvider, staticKey: KeyAgreement, random: RandomBytes): ServerExchange {
  return {
    suite: Suite.Noise,
    answer(prologue, offer, id) {
      const keys = { ephemeral: crypto.x25519(random(KEY_BYTES)), static: staticKey };
      const session = respond(crypto, prologue, keys, offer, encodeId(id));
      return session && { welcome: session.second, envelope: new Envelope(id, session) };
    },
  };
}
