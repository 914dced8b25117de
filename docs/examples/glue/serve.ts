// A server's one call, for Node. It needs the packages `ws` and `node-datachannel`, and `deno` for WebTransport.

import type { Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIP, type AddressInfo } from 'node:net';
import type { Bytes } from 'reliable-endpoint';
import { Server, type ServerOptions } from 'reliable-endpoint/connection';
import { bindUdp } from './node-udp.js';
import { startWebRtc, startWebTransport, type PipeSource } from './relays.js';
import { createSignalling, type SignallingOptions } from './signalling.js';
import { Switchboard } from './switchboard.js';
import { startTicker, type Ticker } from './ticker.js';
import { createWiring, type Address, type ServerWiring } from './wiring.js';

export type { Address, ServerWiring };

/** Time for the last datagrams to leave. */
const GOODBYE_MS = 200;

export interface ListenOptions extends Partial<SignallingOptions> {
  /** For HTTP. WebRTC takes the next UDP port, and WebTransport the one after. With 0, each picks a free one. */
  port: number;
  /** The IP address to listen on. `'127.0.0.1'` by default; `'0.0.0.0'` lets other machines in. */
  host?: string;
  /** The IP address at which players reach this machine, if that is behind a NAT, as in most clouds. */
  publicIp?: string;
  /** Offers WebTransport, which pages then prefer. */
  webTransport?: boolean;
  /** Also takes plain UDP at `port`. Give the server `crypto` and a `keyPair`, which those clients must then use. */
  udp?: boolean;
}

/** A `Server`, or something of yours that holds one. */
export type ServerSide = {
  receivePacket(datagram: Bytes, from: Address, sinceUpdateMs?: number): void;
  update(dtMs: number): void;
} & (ServerCore | { server: ServerCore });
type ServerCore = Pick<Server, 'abort'> & { connections: Iterable<{ address: unknown }> };

export interface Serving<Side> {
  server: Side;
  port: number;
  /** Sends every client away with `'shutdown'`, and closes the ports. */
  close(text?: string): Promise<void>;
}

/**
 * Runs a `Server` for pages that call `join`, and resolves once it listens.
 *
 * In place of a `Server`'s options it takes a function, as the simulator's `addServer` does. What that makes is fed
 * and updated.
 *
 * @example
 * const { server } = await serve({ port: 8080 }, { protocolId: 'my-game', receive: ({ name }) => console.log(name) });
 */
export function serve<Data = unknown>(
  listen: ListenOptions,
  options: Omit<ServerOptions<Address, Data>, keyof ServerWiring>,
): Promise<Serving<Server<Address, Data>>>;
export function serve<Side extends ServerSide>(
  listen: ListenOptions,
  create: (wiring: ServerWiring) => Side,
): Promise<Serving<Side>>;
export async function serve(
  listen: ListenOptions,
  given: Omit<ServerOptions<Address>, keyof ServerWiring> | ((wiring: ServerWiring) => ServerSide),
): Promise<Serving<ServerSide>> {
  const options = withDefaults(listen);
  const { host, publicIp, onError } = options;
  const portAfter = (offset: number): number => options.port && options.port + offset;

  let udp: Socket | undefined;
  let ticker: Ticker | undefined;
  const wiring = createWiring(() => udp);
  const side = typeof given === 'function' ? given(wiring) : new Server({ whenClosed: 'drop', ...given, ...wiring });
  const core = 'server' in side ? side.server : side;

  function guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      onError(error);
    }
  }
  function receive(datagram: Bytes, from: Address): void {
    ticker?.arrive((sinceUpdateMs) => guard(() => side.receivePacket(datagram, from, sinceUpdateMs)));
  }
  const switchboard = new Switchboard({ ...options, receive, connections: () => core.connections });
  const sources = new Map<string, PipeSource | undefined>([['/webtransport', undefined]]);
  const http = createSignalling(switchboard, sources, options);

  function stop(): void {
    ticker?.stop();
    switchboard.closeAll();
    for (const source of sources.values()) source?.stop();
    http.close().closeAllConnections();
    udp?.close();
    udp = ticker = undefined;
  }

  try {
    sources.set('/webrtc', await startWebRtc(host, portAfter(1), publicIp));
    if (options.webTransport) sources.set('/webtransport', await startWebTransport(host, portAfter(2), publicIp));
    await once(http.listen(options.port, host), 'listening');
    const { port } = http.on('error', onError).address() as AddressInfo;
    if (options.udp) udp = (await bindUdp(port, host)).on('message', receive);
    ticker = startTicker((dtMs) => {
      guard(() => side.update(dtMs));
      switchboard.update(dtMs);
    });
    async function close(text?: string): Promise<void> {
      core.abort(text);
      await new Promise((resolve) => setTimeout(resolve, GOODBYE_MS));
      stop();
    }
    return { server: side, port, close };
  } catch (error) {
    stop();
    throw error;
  }
}

function withDefaults(listen: ListenOptions): ListenOptions & SignallingOptions & { host: string } {
  const { port, host = '127.0.0.1', maxPipes = 2048, maxPipesPerHost = 32, onError = console.error } = listen;
  for (const [name, ip] of Object.entries({ host, publicIp: listen.publicIp, proxyIp: listen.proxyIp })) {
    if (ip !== undefined && !isIP(ip)) throw new TypeError(`${name} must be an IP address, got "${ip}"`);
  }
  for (const [name, count] of Object.entries({ maxPipes, maxPipesPerHost })) {
    if (!Number.isInteger(count) || count < 1) throw new RangeError(`${name} must be 1 or more, got ${count}`);
  }
  if (!Number.isInteger(port) || port < 0 || port > 65_533) {
    throw new RangeError(`port must be from 0 to 65533, got ${JSON.stringify(port)}`);
  }
  return { ...listen, host, maxPipes, maxPipesPerHost, onError };
}
