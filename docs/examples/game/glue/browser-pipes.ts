// The browser's ends of node-webrtc.ts and node-websocket.ts. Each gives up when `signal` is aborted.

import { createDatagramChannel, hasRoom } from '../../transports/webrtc.js';
import { MAX_BUFFERED_BYTES, type Pipe } from './pipe.js';

/** Signalling is one request: the offer goes to `url`, and the answer comes back. */
export async function openWebRtc(url: string, signal: AbortSignal): Promise<Pipe> {
  const peer = new RTCPeerConnection();
  try {
    const channel = createDatagramChannel(peer);
    // The offer need not wait for candidates: the server learns our address from the first packet that we send it.
    await peer.setLocalDescription();
    const response = await fetch(url, { method: 'POST', body: peer.localDescription!.sdp, signal });
    if (!response.ok) throw new Error(await response.text());
    await peer.setRemoteDescription({ type: 'answer', sdp: await response.text() });
    return await whenOpen(channel, signal, {
      kind: 'WebRTC',
      hasRoom: () => hasRoom(channel),
      send: (datagram) => hasRoom(channel) && channel.send(datagram),
      close: () => peer.close(),
    });
  } catch (error) {
    peer.close();
    throw error;
  }
}

export async function openWebSocket(url: string, signal: AbortSignal): Promise<Pipe> {
  const socket = new WebSocket(url);
  socket.binaryType = 'arraybuffer';
  const pipe: Pipe = {
    kind: 'WebSocket',
    hasRoom: () => socket.readyState === socket.OPEN && socket.bufferedAmount < MAX_BUFFERED_BYTES,
    send: (datagram) => pipe.hasRoom() && socket.send(datagram),
    close: () => socket.close(),
  };
  try {
    return await whenOpen(socket, signal, pipe);
  } catch (error) {
    socket.close();
    throw error;
  }
}

function whenOpen(transport: RTCDataChannel | WebSocket, signal: AbortSignal, pipe: Pipe): Promise<Pipe> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener('abort', () => reject(signal.reason));
    transport.onopen = () => resolve(pipe);
    transport.onmessage = ({ data }: MessageEvent) => data instanceof ArrayBuffer && pipe.onDatagram?.(data);
    transport.onclose = () => {
      reject(new Error(`${pipe.kind} closed before it had opened`));
      pipe.onClose?.();
    };
  });
}
