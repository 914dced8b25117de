import type {
  Bytes,
  EndpointEvents,
  EndpointSettings,
  EndpointStats,
  Qos,
  Receive,
  Rejections,
  Transmit,
} from '../index.js';
import type { Connection } from './peer.js';
import type { CryptoProvider, KeyPair } from './security/provider.js';

/** Why a connection ended, or never began. */
export type DisconnectCode =
  | 'closed'
  | 'timeout'
  | 'full'
  | 'banned'
  | 'version'
  | 'password'
  | 'rejected'
  | 'server-key'
  | 'shutdown'
  | 'overloaded'
  | 'refused';

/** What `disconnect` is told. */
export interface DisconnectReason {
  code: DisconnectCode;
  /** What `close` was given, or what `authenticate` returned. */
  text?: string;
}

/** `'closing'` lasts from `close` until `disconnect`. */
export type ConnectionState = 'connecting' | 'connected' | 'closing' | 'closed';

/** A UDP address, as `node:dgram` gives it. */
export interface SocketAddress {
  address: string;
  port: number;
}

/** Fills `bytes` from a secure source, as `crypto.getRandomValues` does. */
export type Random = (bytes: Uint8Array<ArrayBuffer>) => unknown;

/** Datagrams dropped on arrival, by reason. Here `checksum` also counts those that fail to decrypt. */
export interface ConnectionRejections extends Rejections {
  /** Meant for another client, server or connection. */
  foreign: number;
  /** A request to connect whose cookie is forged, expired or made for another address. */
  cookie: number;
  /** A request to connect while too many handshakes were under way; the client tries again. */
  busy: number;
}

/** The endpoint's stats. `mtu`, `silenceMs` and `rejected` cover the connection's own datagrams too. */
export interface ConnectionStats extends EndpointStats {
  rejected: ConnectionRejections;
}

/** A snapshot of what a server holds and has dropped. */
export interface ServerStats {
  /** What counts toward `maxMemoryBytes`: the send and receive memory of all connections. */
  memoryBytes: number;
  /** Clients that have echoed a cookie and are not connected: on their way in, or being told why they are out. */
  pending: number;
  /** Calls of `authenticate` that threw or whose promise was rejected. */
  authenticateErrors: number;
  /** Datagrams dropped before they reached a connection's endpoint. */
  rejected: ConnectionRejections;
}

/** What `Client` and `Server` both take. */
export interface CommonOptions {
  /** Names the application. Datagrams made with another are dropped. */
  protocolId: string;
  /** A client whose version differs from the server's is refused with `'version'`. At most 255 bytes. */
  version?: string;
  /** A secret that all players share. At most 255 bytes. Needs `crypto` or `encryptedTransport`. */
  password?: string;
  /** How long the peer may be silent, and how long connecting and closing may take. 10 s by default. */
  timeoutMs?: number;
  /** The endpoint's settings. `mtu` and `maxMtu` bound the whole datagram. */
  endpoint?: EndpointSettings;
  /** Turns encryption on, with `keyPair` on the server and `serverKey` on the client. */
  crypto?: CryptoProvider;
  /** States that the transport already encrypts, so that secrets may be sent without `crypto`. */
  encryptedTransport?: boolean;
  /** The source of keys and ids; `crypto.getRandomValues` by default. Replace it only in tests. */
  random?: Random;
}

/** What `new Client` takes. */
export interface ClientOptions extends CommonOptions, EndpointEvents {
  /** Hands a datagram to the transport, for the server. */
  transmit: Transmit;
  receive: Receive;
  /** The server has let this client in. Comes before any `receive`. */
  connect?: () => void;
  /** The last callback, called exactly once, whether or not the client got in. */
  disconnect?: (reason: DisconnectReason) => void;
  /** Becomes `connection.name` on the server. At most 255 bytes. */
  name?: string;
  /** For the server's `authenticate`. At most 8,192 bytes. Needs `crypto` or `encryptedTransport`. */
  credentials?: string | Bytes;
  /** The public key that the server must prove it owns. */
  serverKey?: Bytes;
}

/** A client that asks to be let in. */
export interface Applicant<Address> {
  name: string;
  /** A string or bytes, as the client gave them. */
  credentials: string | Uint8Array | undefined;
  address: Address;
}

/** The endpoint's callbacks, each with the connection first. */
type ConnectionEvents<Address> = {
  [Name in keyof EndpointEvents]: (
    connection: Connection<Address>,
    ...rest: Parameters<Required<EndpointEvents>[Name]>
  ) => ReturnType<Required<EndpointEvents>[Name]>;
};

/** What `new Server` takes. */
export interface ServerOptions<Address = SocketAddress> extends CommonOptions, ConnectionEvents<Address> {
  /** Hands a datagram to the transport, with an address that `receivePacket` was given. */
  transmit: (datagram: Uint8Array<ArrayBuffer>, to: Address) => unknown;
  receive: (connection: Connection<Address>, message: Uint8Array<ArrayBuffer>, channel: number, qos: Qos) => void;
  /** A connection's first callback. */
  connect?: (connection: Connection<Address>) => void;
  /** A connection's last callback, called exactly once. */
  disconnect?: (connection: Connection<Address>, reason: DisconnectReason) => void;
  /** Only `true` lets the client in. A string refuses it with that text. */
  authenticate?: (applicant: Applicant<Address>) => boolean | string | PromiseLike<boolean | string>;
  /** What `Discovery` is told. */
  advertisement?: string | Bytes;
  /** 1,024 by default. */
  maxConnections?: number;
  /** The most promises of `authenticate` that are awaited at once; further clients wait. 256 by default. */
  maxPendingAuthentications?: number;
  /** Past this, the connection that holds the most memory leaves with `'overloaded'`. 512 MiB by default. */
  maxMemoryBytes?: number;
  /** Gives the value by which an address is compared. */
  addressKey?: (address: Address) => string | number | object;
  /** The server's long-term keys, from `generateKeyPair`. */
  keyPair?: KeyPair;
}

/** What `server.broadcast` takes. */
export interface BroadcastOptions<Address = SocketAddress> {
  /** From 0 (the default) to 255. */
  channel?: number;
  /** The message is given up at this age. */
  ttlMs?: number;
  /** A connection to leave out, such as the message's sender. */
  except?: Connection<Address>;
}
