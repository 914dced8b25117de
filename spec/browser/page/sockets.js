import { overWebSocket } from '../../../.build/examples/glue/websocket.js';
import { overWebTransport } from '../../../.build/examples/glue/webtransport.js';
import { addLoss, createTraffic } from './traffic.js';

const DOWNLOAD_BYTES = 2 ** 20;

export async function webTransport({ port, certificateHash }) {
  const { receive, play } = createTraffic(DOWNLOAD_BYTES);
  const transport = new WebTransport(`https://127.0.0.1:${port}`, {
    serverCertificateHashes: [{ algorithm: 'sha-256', value: Uint8Array.from(certificateHash) }],
  });
  let longestBytes = 0;
  const endpoint = await overWebTransport(transport, {
    receive,
    trace: (event) => event.type === 'sent' && (longestBytes = Math.max(longestBytes, event.bytes)),
  });
  addLoss(endpoint, 'transmit');
  const outcome = await play(endpoint);
  const { maxDatagramSize } = transport.datagrams;
  transport.close();
  await transport.closed;
  return { ...outcome, longestBytes, maxDatagramSize };
}

export function webSocket({ port }) {
  const { receive, play } = createTraffic(DOWNLOAD_BYTES);
  return play(overWebSocket(new WebSocket(`ws://127.0.0.1:${port}`), { receive }));
}
