import type { EndpointSettings, EndpointStats } from '../../index.js';
import type { Random } from '../common/random.js';
import type { ConnectionRejections } from '../common/rejections.js';
import type { CryptoProvider } from '../security/provider.js';

/** `'closing'` lasts from `close` or `abort` until `disconnect`. */
export type ConnectionState = 'connecting' | 'connected' | 'closing' | 'closed';

/** The endpoint's stats. `mtu`, `silenceMs` and `rejected` cover the connection's own datagrams too. */
export interface ConnectionStats extends EndpointStats {
  rejected: ConnectionRejections;
}

/** What `Client` and `Server` both take. */
export interface CommonOptions {
  /** Names the application. Datagrams made with another are dropped. */
  protocolId: string;
  /** Without `acceptVersion`, a server refuses clients of another version with `'version'`. At most 255 bytes. */
  version?: string;
  /** A secret that all players share. At most 255 bytes. Needs `crypto` or `encryptedTransport`. */
  password?: string;
  /** How long the peer may be silent, and how long connecting and closing may take. 10 s by default. */
  timeoutMs?: number;
  /** The endpoint's settings. `mtu` and `maxMtu` bound the whole datagram. */
  endpoint?: EndpointSettings;
  /** Turns encryption on, with `keyPair` on the server and `serverKey` on the client. */
  crypto?: CryptoProvider;
  /** What `sendMessage` does after `disconnect`: `'throw'`, the default, or `'drop'` the message and count it. */
  whenClosed?: 'throw' | 'drop';
  /** The source of keys and ids; `crypto.getRandomValues` by default. Replace it only in tests. */
  random?: Random;
}
