import type { SocketAddress } from '../../connection/index.js';
import type { LinkConditions } from '../conditions.js';

/**
 * The conditions that each client has in each direction, and how the network is run.
 *
 * @example
 * const options: NetworkOptions = { ...presets.wifi, seed: 7, tickMs: 1000 / 60 };
 */
export interface NetworkOptions extends LinkConditions {
  /** The same seed and calls give the same run. 1 by default. */
  seed?: number;
  /** The step of virtual time; 16 by default. */
  tickMs?: number;
  /** One link that all the server's datagrams cross, before each client's own. */
  uplink?: LinkConditions;
}

export interface HostOptions {
  /** Updates the host only in the steps in which its `nextUpdateMs` falls due. */
  sleeps?: boolean;
}

export interface ClientHostOptions extends HostOptions, LinkConditions {
  /** By default, a machine of its own. Clients at one address share a socket: each gets all that is sent there. */
  address?: SocketAddress;
}

/**
 * The options that put a `Server` on the network.
 *
 * @example
 * const create = (wiring: ServerWiring) => new Server({ ...wiring, protocolId, receive });
 */
export interface ServerWiring {
  transmit: (datagram: Uint8Array, to: SocketAddress) => void;
  random: (bytes: Uint8Array) => void;
}

/**
 * The options that put a `Client` on the network.
 *
 * @example
 * const create = (wiring: ClientWiring) => new Client({ ...wiring, protocolId, receive });
 */
export interface ClientWiring {
  transmit: (datagram: Uint8Array) => void;
  random: (bytes: Uint8Array) => void;
}

/** What the network needs of whatever it runs. */
export interface Simulated {
  update(dtMs: number): void;
  /** Read only with `sleeps`. */
  readonly nextUpdateMs?: number;
}

export interface SimulatedServer extends Simulated {
  receivePacket(datagram: Uint8Array<ArrayBuffer>, from: SocketAddress, sinceUpdateMs: number): void;
}

export interface SimulatedClient extends Simulated {
  receivePacket(datagram: Uint8Array<ArrayBuffer>, sinceUpdateMs: number): void;
}
