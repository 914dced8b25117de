import type { Bytes, EndpointEvents, Qos, SendOptions } from '../../index.js';
import type { SocketAddress } from '../common/addresses.js';
import type { DisconnectReason } from '../common/reasons.js';
import type { ConnectionRejections } from '../common/rejections.js';
import type { KeyPair } from '../security/provider.js';
import type { CommonOptions } from '../session/types.js';
import type { Connection } from './connection.js';

/** A client that asks to be let in. */
export interface Applicant<Address, Data = unknown> {
  name: string;
  /** The client's `version`, or `''`. */
  version: string;
  /** A string or bytes, as the client gave them. */
  credentials: string | Uint8Array | undefined;
  address: Address;
  /** Set this in `authenticate`, and it becomes `connection.data`. */
  data?: Data;
}

/** The endpoint's callbacks, each with the connection first. */
type ConnectionEvents<Address, Data> = {
  [Name in keyof EndpointEvents]: (
    connection: Connection<Address, Data>,
    ...rest: Parameters<Required<EndpointEvents>[Name]>
  ) => ReturnType<Required<EndpointEvents>[Name]>;
};

/** What `new Server` takes. */
export interface ServerOptions<Address = SocketAddress, Data = unknown>
  extends CommonOptions, ConnectionEvents<Address, Data> {
  /** Hands a datagram to the transport, with an address that `receivePacket` was given. */
  transmit: (datagram: Uint8Array<ArrayBuffer>, to: Address) => unknown;
  receive: (connection: Connection<Address, Data>, message: Uint8Array<ArrayBuffer>, channel: number, qos: Qos) => void;
  /** A connection's first callback. */
  connect?: (connection: Connection<Address, Data>) => void;
  /** A connection's last callback, called exactly once. */
  disconnect?: (connection: Connection<Address, Data>, reason: DisconnectReason) => void;
  /** Takes the place of the test that a client's `version` equals the server's. Only `true` lets the client on. */
  acceptVersion?: (version: string) => boolean;
  /** Only `true` lets the client in. A string refuses it with that text. */
  authenticate?: (applicant: Applicant<Address, Data>) => boolean | string | PromiseLike<boolean | string>;
  /** What `Discovery` is told. */
  advertisement?: string | Bytes;
  /** 1,024 by default. */
  maxConnections?: number;
  /** The most promises of `authenticate` that are awaited at once; further clients wait. 256 by default. */
  maxPendingAuthentications?: number;
  /** Past this, the bases of deltas go, and then the connection that holds the most. 512 MiB by default. */
  maxMemoryBytes?: number;
  /** Caps what all connections transmit together. Real-time data goes first, and downloads share the rest evenly. */
  maxBytesPerSecond?: number;
  /** Gives the value by which an address is compared. */
  addressKey?: (address: Address) => string | number | object;
  /**
   * Names the host behind an address, for `ban` and for each host's share of handshakes: say, a WebSocket's IP
   * address. With `undefined`, the address itself names it.
   */
  hostKey?: (address: Address) => string | number | object | undefined;
  /**
   * States that the transport already encrypts, so that secrets may be sent without `crypto`. A function says at which
   * addresses: beside `crypto`, clients there may join without it, and all others must use it.
   */
  encryptedTransport?: boolean | ((address: Address) => boolean);
  /** The server's long-term keys, from `generateKeyPair`. */
  keyPair?: KeyPair;
}

/** What `server.broadcast` takes. */
export interface BroadcastOptions<Address = SocketAddress> extends Omit<SendOptions, 'receipt'> {
  /** The connections to send to, such as a room's; all by default. Those that have left are passed over. */
  to?: Iterable<Connection<Address>>;
  /** A connection to leave out, such as the message's sender. */
  except?: Connection<Address>;
}

/** A snapshot of what a server holds and has dropped. */
export interface ServerStats {
  /** What counts toward `maxMemoryBytes`: the memory of all connections, with each broadcast counted once. */
  memoryBytes: number;
  /** Clients that have echoed a cookie and are not connected: on their way in, or being told why they are out. */
  pending: number;
  /** Calls of `authenticate` that threw or whose promise was rejected. */
  authenticateErrors: number;
  /** Datagrams dropped before they reached a connection's endpoint. */
  rejected: ConnectionRejections;
}
