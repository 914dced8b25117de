// The client of every run in a batch. It posts their logs to browser.ts.

import { join } from '../../../docs/examples/glue/join.js';
import type { ServedJob } from '../jobs.js';
import { channelLine, CHANNELS, webTransportLine } from './plain-lines.js';
import { sleepUntil } from './ticks.js';
import { COMMON_OPTIONS, connectionLine, play, PORT, type Line, type Receive } from './traffic.js';

/** The servers listen by this long before the start. */
const DIAL_MS = 12_000;

type Open = (server: string, receive: Receive) => Promise<Line>;

const OPEN_PLAINLY: Record<ServedJob['transport'], Open> = {
  async WebTransport(server, receive) {
    const value = Uint8Array.from(await (await fetch(`http://${server}`)).json());
    const session = new WebTransport(`https://${server}`, {
      serverCertificateHashes: [{ algorithm: 'sha-256', value }],
    });
    Object.assign(session.datagrams, { incomingMaxBufferedDatagrams: 128, incomingHighWaterMark: 128 });
    return webTransportLine(session, receive);
  },
  async WebRTC(server, receive) {
    const peer = new RTCPeerConnection();
    const [states, events] = CHANNELS.map((kind) => peer.createDataChannel('', kind));
    const opening = Promise.all([listen(states, receive), listen(events, receive)]);
    await peer.setLocalDescription();
    const response = await fetch(`http://${server}`, { method: 'POST', body: peer.localDescription!.sdp });
    await peer.setRemoteDescription({ type: 'answer', sdp: await response.text() });
    await opening;
    const send = (bytes: Uint8Array<ArrayBuffer>): unknown => states.readyState === 'open' && states.send(bytes);
    return { state: send, event: (bytes) => events.send(bytes) };
  },
  async WebSocket(server, receive) {
    const socket = new WebSocket(`ws://${server}`);
    await listen(socket, receive);
    return channelLine(socket, socket);
  },
};

function listen(channel: RTCDataChannel | WebSocket, receive: Receive): Promise<unknown> {
  channel.binaryType = 'arraybuffer';
  channel.onmessage = ({ data }: MessageEvent) => receive(new Uint8Array(data));
  return new Promise((resolve) => (channel.onopen = resolve));
}

async function open({ serverIp, transport, isOurs, startMs }: ServedJob, receive: Receive): Promise<Line> {
  await sleepUntil(startMs - DIAL_MS);
  const server = `${serverIp}:${PORT}`;
  if (!isOurs) return OPEN_PLAINLY[transport](server, receive);
  return new Promise((resolve) => {
    const connect = (): void => resolve(connectionLine(session.client, () => session.client.flush()));
    const session = join(`http://${server}`, { ...COMMON_OPTIONS, receive, connect }, [transport]);
  });
}

const jobs: ServedJob[] = await (await fetch('/jobs')).json();
const logs = jobs.map((job) => play(job, 'page', (receive) => open(job, receive)).catch(() => null));
await fetch('/logs', { method: 'POST', body: JSON.stringify(await Promise.all(logs)) });
