import { checkType } from '../../bytes/arguments.js';
import type { Runtime } from '../common/runtime.js';
import { clearServer, noiseServer, type ServerExchange } from '../security/key-exchange.js';
import { KEY_BYTES, type CryptoProvider, type KeyAgreement, type KeyPair } from '../security/provider.js';
import { Tokens } from '../security/tokens.js';
import { copyKey, type Settings } from '../session/settings.js';
import { Suite } from '../wire/datagrams.js';
import { sameBytes, utf8 } from '../wire/fields.js';
import type { ServerOptions } from './options.js';

/** A server's identity, and which suite a client at each address must use. */
export class Suites<Address> {
  /** Keyed by nothing random, so that they are the same after a restart. */
  readonly lastingTokens: Tokens;
  readonly #runtime: Runtime;
  readonly #clear: ServerExchange;
  readonly #noise: ServerExchange | undefined;
  readonly #encryptsAt: ((address: Address) => boolean) | undefined;
  readonly #hasPassword: boolean;

  constructor(runtime: Runtime, { crypto, random, password }: Settings, options: ServerOptions<Address>) {
    const { protocolId, encryptedTransport } = options;
    const keys = crypto && checkKeyPair(crypto, options.keyPair as KeyPair);
    // The label is fixed, so that a server which restarts into another release makes the same tokens.
    // In clear there is no secret: a stranger is kept out by the nonce, which only the path has seen.
    const secret = keys
      ? crypto.hmacSha256(keys.secretKey, utf8(`disavowal ${protocolId}`))
      : new Uint8Array(KEY_BYTES);
    this.lastingTokens = new Tokens(secret, crypto);
    this.#runtime = runtime;
    this.#clear = clearServer(random, this.lastingTokens);
    this.#noise = keys && noiseServer(crypto, keys.staticKey, random, this.lastingTokens);
    this.#encryptsAt = typeof encryptedTransport === 'function' ? encryptedTransport : undefined;
    this.#hasPassword = password !== undefined;
  }

  /** The suite that a Cookie names. A client that wanted another gives up. */
  choose(address: Address, wanted: Suite): Suite {
    if (wanted !== Suite.Clear) return this.#noise ? Suite.Noise : Suite.Clear;
    const needsEncryption = this.#noise !== undefined || (this.#hasPassword && this.#encryptsAt !== undefined);
    return needsEncryption && !this.isEncrypted(address) ? Suite.Noise : Suite.Clear;
  }

  /** The exchange for a Request, if its suite is allowed at its address. */
  exchangeFor(address: Address, suite: Suite): ServerExchange | undefined {
    if (this.choose(address, suite) !== suite) return undefined;
    return suite === Suite.Clear ? this.#clear : this.#noise;
  }

  /** Whether a connection at this address has only its transport to protect it. */
  reliesOnTransport(address: Address, suite: Suite): boolean {
    // A server with `crypto` takes a client in clear only if the transport encrypts, so there is no need to ask again.
    return suite === Suite.Clear && (this.#noise !== undefined || this.isEncrypted(address));
  }

  /** Whether the user says that the transport to this address encrypts. */
  isEncrypted(address: Address): boolean {
    // Only `true` will do: a promise, say, would let everybody in without encryption.
    return this.#runtime.call(this.#encryptsAt, address) === true;
  }
}

function checkKeyPair(crypto: CryptoProvider, keyPair: KeyPair): { secretKey: Uint8Array; staticKey: KeyAgreement } {
  const secretKey = copyKey(checkType(keyPair, 'keyPair', 'object').secretKey, 'keyPair.secretKey');
  const staticKey = crypto.x25519(secretKey);
  if (sameBytes(staticKey.publicKey, copyKey(keyPair.publicKey, 'keyPair.publicKey'))) return { secretKey, staticKey };
  throw new RangeError('keyPair.publicKey does not belong to keyPair.secretKey');
}
