// A page's one call. It needs no package but `reliable-endpoint`.

import type { Bytes } from 'reliable-endpoint';
import type { Client, ClientOptions } from 'reliable-endpoint/connection';
import { openPipe } from './browser-pipes.js';
import { Dialer, type Way } from './dialer.js';
import type { Pipe, Transport } from './pipe.js';
import { RejoiningClient } from './rejoining-client.js';
import { startTicker } from './ticker.js';

/** From the best to the worst. */
export const TRANSPORTS: readonly Transport[] = ['WebTransport', 'WebRTC', 'WebSocket'];
/** Time for the last datagram to leave. */
const GOODBYE_MS = 100;

/** The options that put a `Client` on the pipes. */
export type ClientWiring = Required<Pick<ClientOptions, 'transmit' | 'canTransmit' | 'encryptedTransport'>>;

/** A `Client`, or something of yours that holds one. */
export interface ClientSide {
  receivePacket(datagram: Bytes, sinceUpdateMs?: number): void;
  update(dtMs: number): void;
}

export interface Session<Side = Client> {
  /** Read it each time: joining again makes a new `Client`. */
  readonly client: Side;
  /** The pipe in use, if one is open. Its `kind` names the transport. */
  readonly pipe: Pipe | undefined;
  /** Replaces the pipe under the same connection. `transports` replaces those to try. */
  redial(transports?: readonly Transport[]): void;
  /** Leaves for good. */
  close(): void;
}

/**
 * Connects to `serve` at `url`, by the first of `transports` that works. A pipe that dies is replaced under the same
 * connection, and a connection that is lost is replaced by a new one. In between, `sendMessage` drops its message.
 *
 * In place of a `Client`'s options it takes a function, as the simulator's `addClient` does. What that makes is fed
 * and updated, and sees to joining again and to leaving itself, perhaps with a `RejoiningClient`.
 *
 * @example
 * const session = join('https://example.com', { protocolId: 'my-game', receive: (message) => console.log(message) });
 * session.client.sendMessage('hello');
 */
export function join(
  url: string | URL,
  options: Omit<ClientOptions, keyof ClientWiring>,
  transports?: readonly Transport[],
): Session;
export function join<Side extends ClientSide>(
  url: string | URL,
  create: (wiring: ClientWiring) => Side,
  transports?: readonly Transport[],
): Session<Side>;
export function join(
  url: string | URL,
  given: Omit<ClientOptions, keyof ClientWiring> | ((wiring: ClientWiring) => ClientSide),
  transports = TRANSPORTS,
): Session<ClientSide> {
  const server = new URL(url, location.href);
  const dialer = new Dialer(waysTo(server, transports), (datagram) =>
    ticker.arrive((sinceUpdateMs) => side.receivePacket(datagram, sinceUpdateMs)),
  );
  const wiring: ClientWiring = {
    transmit: (datagram) => dialer.send(datagram),
    canTransmit: () => dialer.hasRoom(),
    // This holds only if `url` is on HTTPS, which is yours to set up.
    encryptedTransport: true,
  };
  let clients: RejoiningClient | undefined;
  const side =
    typeof given === 'function'
      ? given(wiring)
      : (clients = new RejoiningClient({ whenClosed: 'drop', ...given, ...wiring }));
  const ticker = startTicker((dtMs) => {
    if (clients?.hasEnded) return stop();
    dialer.update(dtMs);
    side.update(dtMs);
  });
  function stop(): void {
    ticker.stop();
    setTimeout(() => dialer.close(), GOODBYE_MS);
  }

  return {
    get client() {
      return clients?.current ?? side;
    },
    get pipe() {
      return dialer.pipe;
    },
    redial(next) {
      if (next) dialer.ways = waysTo(server, next);
      dialer.drop();
    },
    close() {
      stop();
      clients?.leave();
    },
  };
}

function waysTo(server: URL, transports: readonly Transport[]): Way[] {
  if (transports.length === 0 || !transports.every((transport) => TRANSPORTS.includes(transport))) {
    throw new RangeError(`transports must be one or more of ${TRANSPORTS.join(', ')}, got [${transports}]`);
  }
  return transports.map((transport) => () => openPipe(transport, server));
}
