// A Deno program: the WebTransport and WebSocket recipes on the server's side, echoing every message.
// It reads KEY and CERTIFICATE from the environment, prints its ports, and ends when its input closes.
import { overWebSocket } from '../../.build/examples/glue/websocket.js';
import { overWebTransport } from '../../.build/examples/glue/webtransport.js';

const LOOPBACK = { hostname: '127.0.0.1', port: 0 };

/** Deno closes a session whose object has been collected. */
const transports = new Set();

async function echo(over, transport) {
  transports.add(transport);
  const endpoint = await over(transport, {
    receive: (message, channel, qos) => endpoint.sendMessage(message, qos, { channel }),
  });
}

const http = Deno.serve({ ...LOOPBACK, onListen() {} }, (request) => {
  const { socket, response } = Deno.upgradeWebSocket(request);
  echo(overWebSocket, socket);
  return response;
});

const quic = new Deno.QuicEndpoint(LOOPBACK);
const listener = quic.listen({ key: Deno.env.get('KEY'), cert: Deno.env.get('CERTIFICATE'), alpnProtocols: ['h3'] });
listener.accept().then(async (connection) => echo(overWebTransport, await Deno.upgradeWebTransport(connection)));

console.log(JSON.stringify({ webSocket: http.addr.port, webTransport: quic.addr.port }));
await Deno.stdin.read(new Uint8Array(1));
Deno.exit();
