// The HTTP server through which pages ask for pipes.

import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import { createServer as createSecureServer, type ServerOptions as TlsOptions } from 'node:https';
import { isIP, type Socket } from 'node:net';
import { hostOf, HostQuota } from './hosts.js';
import { upgradeToWebSocket } from './node-websocket.js';
import type { PipeSource } from './relays.js';
import type { Switchboard } from './switchboard.js';

/** A browser's offer has about 500 bytes. */
const MAX_BODY_BYTES = 8192;
const MAX_REQUEST_MS = 10_000;
const TIMEOUTS = {
  headersTimeout: MAX_REQUEST_MS,
  requestTimeout: MAX_REQUEST_MS,
  handshakeTimeout: MAX_REQUEST_MS,
  connectionsCheckingInterval: 1000,
};
/** A browser opens up to six for a page's files, beside its WebSocket. */
const SOCKETS_PER_PIPE = 8;
/** A page may come from anywhere. No cookie is read here: a player proves who it is to `authenticate`. */
const HEADERS = { 'access-control-allow-origin': '*', 'content-type': 'text/plain; charset=utf-8' };

export interface SignallingOptions {
  /** Answers the requests that are not for a pipe, such as for your page. */
  site?: RequestListener;
  /** Serves HTTPS, with the `key` and `cert` of your domain. */
  tls?: TlsOptions;
  /** The IP address of your reverse proxy. Only its `X-Forwarded-For` is believed. */
  proxyIp?: string;
  /** 2,048 by default. */
  maxPipes: number;
  /** 32 by default. The players of a school or a mobile network may all be one host. */
  maxPipesPerHost: number;
  /** Gets what your callbacks throw, while the server goes on. `console.error` by default. */
  onError(error: unknown): void;
}

/** `sources` is by path. A transport that is turned off has none, and pages are told to try the next. */
export function createSignalling(
  switchboard: Switchboard,
  sources: Map<string, PipeSource | undefined>,
  { site, tls, proxyIp, maxPipes, maxPipesPerHost, onError }: SignallingOptions,
): Server {
  const http = tls ? createSecureServer({ ...TIMEOUTS, ...tls }) : createServer(TIMEOUTS);
  http.maxConnections = SOCKETS_PER_PIPE * maxPipes;
  http.timeout = 2 * MAX_REQUEST_MS;

  const isProxy = (socket: Socket): boolean => socket.remoteAddress?.replace(/^::ffff:/, '') === proxyIp;
  function ipOf({ socket, headers }: IncomingMessage): string {
    // The proxy adds the last entry. The others are the visitor's own word.
    const forwarded = String(headers['x-forwarded-for']).split(',').at(-1)!.trim();
    return isProxy(socket) && isIP(forwarded) ? forwarded : (socket.remoteAddress ?? '');
  }

  const sockets = new HostQuota(SOCKETS_PER_PIPE * maxPipesPerHost);
  http.on('connection', (socket) => {
    if (!socket.remoteAddress) return socket.destroy();
    if (isProxy(socket)) return;
    const host = hostOf(socket.remoteAddress);
    return sockets.take(host) ? socket.on('close', () => sockets.giveBack(host)) : socket.destroy();
  });

  http.on('upgrade', (request, socket, head) => {
    const open = (): ReturnType<typeof upgradeToWebSocket> => upgradeToWebSocket(request, socket, head);
    if (request.url !== '/websocket' || !switchboard.accept(ipOf(request), open)) socket.destroy();
  });

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const isForPipe = request.method === 'POST' && sources.has(request.url!);
    if (!isForPipe) return site ? site(request, response) : reply(response, 404, 'there is no such page');
    const source = sources.get(request.url!);
    if (!source) return reply(response, 204);
    const ip = ipOf(request);
    const body = await readBody(request).catch(() => undefined);
    if (body === undefined) return reply(response, 413, 'the request is too long');
    const fail = (error: Error): void => reply(response, 400, error.message);
    const isAccepted = switchboard.accept(ip, () => source.open(body, (text) => reply(response, 200, text), fail));
    if (!isAccepted) reply(response, 429, 'too many pipes are open');
  }
  http.on('request', (request, response) => {
    answer(request, response).catch((error) => {
      response.destroy();
      onError(error);
    });
  });
  return http;
}

/** Only the first reply counts. */
function reply(response: ServerResponse, status: number, text?: string): void {
  if (!response.headersSent) response.writeHead(status, HEADERS).end(text);
}

/** Rejects if the body is too long, or is cut off. */
async function readBody(request: IncomingMessage): Promise<string> {
  let body = '';
  for await (const chunk of request.setEncoding('latin1')) {
    body += chunk;
    if (body.length > MAX_BODY_BYTES) throw new RangeError('too long');
  }
  return body;
}
