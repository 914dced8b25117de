// The program of the WebTransport relay, for Deno. Its arguments are the address and the UDP port to listen on.

import type { Certificate } from './certificate.js';
import { hostOf, HostQuota } from './hosts.js';
import type { Pipe } from './pipe.js';
import { runRelay } from './relay-child.js';
import { webTransportPipe } from './webtransport.js';

interface QuicConnection {
  remoteAddr: { hostname: string };
  handshake: Promise<void>;
  close(): void;
}
interface QuicListener {
  incoming(): Promise<{ accept(options: { zeroRtt: true }): QuicConnection; ignore(): void }>;
}
declare const Deno: {
  args: string[];
  exit(): never;
  QuicEndpoint: new (address: { hostname: string; port: number }) => { listen(options: object): QuicListener };
  upgradeWebTransport(connection: QuicConnection): Promise<WebTransport & { url: string }>;
};

const QUIC = {
  alpnProtocols: ['h3'],
  // This is BBR. The default, cubic, takes every loss for congestion, and holds a game's datagrams back for seconds.
  congestionControl: 'low-latency',
  // Only what HTTP/3 itself needs. Each stream can make us hold 1.25 MB.
  maxConcurrentBidirectionalStreams: 1,
  maxConcurrentUnidirectionalStreams: 4,
};
/** Until its token is checked, a connection is a handshake. Deno buffers all that one sends. */
const MAX_HANDSHAKE_MS = 3000;
const MAX_HANDSHAKES = 512;
const MAX_HANDSHAKES_PER_HOST = 8;

const endpoint = new Deno.QuicEndpoint({ hostname: Deno.args[0], port: Number(Deno.args[1]) });
/** By certificate. None is ever let go: Deno stops listening when any of them is garbage-collected. */
const listeners = new Map<string, QuicListener>();
/** By token: takes the session that has come for a pipe. */
const invited = new Map<string, (session: WebTransport) => void>();
const handshakesByHost = new HostQuota(MAX_HANDSHAKES_PER_HOST);
let handshakes = 0;

/** A new certificate serves the handshakes from now on. Open sessions are not touched. */
function listenWith({ key, cert }: Certificate): void {
  if (listeners.has(cert)) return;
  const listener = endpoint.listen({ ...QUIC, key, cert });
  listeners.set(cert, listener);
  if (listeners.size === 1) acceptAll(listener).finally(Deno.exit);
}

async function acceptAll(listener: QuicListener): Promise<void> {
  for (;;) {
    const incoming = await listener.incoming();
    try {
      if (invited.size === 0 || handshakes >= MAX_HANDSHAKES) incoming.ignore();
      // Reading `incoming.remoteAddr` would use it up. With `zeroRtt`, we learn the address before the handshake.
      else void shakeHands(incoming.accept({ zeroRtt: true }));
    } catch {
      // The first packet was malformed.
    }
  }
}

async function shakeHands(connection: QuicConnection): Promise<void> {
  const host = hostOf(connection.remoteAddr.hostname);
  if (!handshakesByHost.take(host)) return connection.close();
  handshakes++;
  const timer = setTimeout(() => connection.close(), MAX_HANDSHAKE_MS);
  try {
    await connection.handshake;
    const session = await Deno.upgradeWebTransport(connection);
    await session.ready;
    const take = invited.get(new URL(session.url).pathname.slice(1));
    if (take) take(session);
    else connection.close();
  } catch {
    connection.close();
  } finally {
    clearTimeout(timer);
    handshakes--;
    handshakesByHost.giveBack(host);
  }
}

/** A pipe that opens when a session comes with `token`. */
function invite(token: string): Pipe {
  let open: Pipe | undefined;
  const pipe: Pipe = {
    kind: 'WebTransport',
    hasRoom: () => open?.hasRoom() ?? false,
    send: (datagram) => open?.send(datagram),
    close: () => (open ? open.close() : invited.delete(token)),
  };
  invited.set(token, (session) => {
    invited.delete(token);
    open = Object.assign(webTransportPipe(session), { onDatagram: pipe.onDatagram, onClose: pipe.onClose });
  });
  return pipe;
}

// A peer can make promises inside Deno reject, with an empty datagram for one, and that would end the process.
addEventListener('unhandledrejection', (event) => event.preventDefault());

runRelay(async (certificate, accept) => {
  listenWith(JSON.parse(certificate));
  const token = crypto.randomUUID();
  accept(invite(token));
  return token;
}, Deno.exit);
