// How a page opens a pipe of each kind to `serve`.

import { MAX_BUFFERED_BYTES, type Pipe, type Transport } from './pipe.js';
import { createDatagramChannel, dataChannelPipe } from './webrtc.js';
import { webSocketPipe } from './websocket.js';
import { webTransportPipe } from './webtransport.js';

/** Where the server's WebTransport listens, and how to know it. */
export interface WebTransportInvitation {
  /** Left out where the server cannot know it. It is then that of its URL. */
  ip?: string;
  port: number;
  /** Good for one session. */
  token: string;
  certificateHash: number[];
}

/**
 * On a network that blocks UDP, the first two do not fail: they only never open. Both together must give up within
 * a connection's `timeoutMs`.
 */
const TIMEOUT_MS = { WebTransport: 3000, WebRTC: 4000, WebSocket: 8000 };
const OPENERS = { WebTransport: openWebTransport, WebRTC: openWebRtc, WebSocket: openWebSocket };

/** Rejects if the pipe does not open in time. Whatever was opened for it is then closed. */
export async function openPipe(transport: Transport, server: URL): Promise<Pipe> {
  const failure = new AbortController();
  const timer = setTimeout(() => failure.abort(new Error('it took too long')), TIMEOUT_MS[transport]);
  const timeout = new Promise<never>((_, reject) => (failure.signal.onabort = () => reject(failure.signal.reason)));
  try {
    return await Promise.race([OPENERS[transport](new URL(transport.toLowerCase(), server), failure.signal), timeout]);
  } catch (cause) {
    failure.abort();
    throw new Error(`${transport}: ${(cause as Error).message}`, { cause });
  } finally {
    clearTimeout(timer);
  }
}

async function openWebTransport(url: URL, failure: AbortSignal): Promise<Pipe> {
  if (typeof WebTransport === 'undefined') throw new Error('this browser lacks it, or the page is not on HTTPS');
  const { ip, port, token, certificateHash }: WebTransportInvitation = JSON.parse(await post(url, '', failure));
  const host = ip?.includes(':') ? `[${ip}]` : (ip ?? url.hostname);
  const session = new WebTransport(`https://${host}:${port}/${token}`, {
    serverCertificateHashes: [{ algorithm: 'sha-256', value: Uint8Array.from(certificateHash) }],
  });
  failure.addEventListener('abort', () => session.close());
  await Promise.race([session.ready, session.closed]);
  return webTransportPipe(session);
}

async function openWebRtc(url: URL, failure: AbortSignal): Promise<Pipe> {
  const peer = new RTCPeerConnection();
  failure.addEventListener('abort', () => peer.close());
  const channel = createDatagramChannel(peer);
  // The offer need not wait for candidates: the server learns our address from the first packet that we send it.
  await peer.setLocalDescription();
  const sdp = await post(url, peer.localDescription!.sdp, failure);
  await Promise.all([opening(channel), peer.setRemoteDescription({ type: 'answer', sdp })]);
  return Object.assign(dataChannelPipe(channel, MAX_BUFFERED_BYTES), { close: () => peer.close() });
}

async function openWebSocket(url: URL, failure: AbortSignal): Promise<Pipe> {
  const socket = new WebSocket(url.href.replace(/^http/, 'ws'));
  failure.addEventListener('abort', () => socket.close());
  await opening(socket);
  return webSocketPipe(socket, MAX_BUFFERED_BYTES);
}

async function post(url: URL, body: string, signal: AbortSignal): Promise<string> {
  const response = await fetch(url, { method: 'POST', body, signal });
  const text = await response.text();
  if (response.status !== 200) throw new Error(text || 'the server does not offer it');
  return text;
}

function opening(transport: RTCDataChannel | WebSocket): Promise<unknown> {
  return new Promise((resolve, reject) => {
    transport.onopen = resolve;
    transport.onclose = () => reject(new Error('it closed before it had opened'));
  });
}
