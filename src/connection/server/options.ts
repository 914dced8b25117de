import type { Bytes, EndpointEvents, Qos } from '../../index.js';
import type { SocketAddress } from '../common/addresses.js';
import type { DisconnectReason } from '../common/reasons.js';
import type { ConnectionRejections } from '../common/rejections.js';
import type { KeyPair } from '../security/provider.js';
import type { CommonOptions } from '../session/types.js';
import type { Connection } from './connection.js';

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
