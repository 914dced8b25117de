// A server over plain WebRTC or a plain WebSocket.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { PeerConnection } from 'node-datachannel';
import { WebSocketServer } from 'ws';
import type { ServedJob } from '../jobs.js';
import { channelLine, CHANNELS, type Channel } from './plain-lines.js';
import { finish, readJob } from './program.js';
import { play, PORT, type Line, type Receive } from './traffic.js';

const job = readJob<ServedJob>();
const http = createServer().listen(PORT, job.serverIp);
/** Held here, as it closes when it is garbage-collected. */
let peer: PeerConnection;

async function openWebSocket(receive: Receive): Promise<Line> {
  const [socket] = await once(new WebSocketServer({ server: http }), 'connection');
  socket.on('message', receive).on('error', () => {});
  return channelLine(socket, socket);
}

async function openWebRtc(receive: Receive): Promise<Line> {
  const [request, response] = await once(http, 'request');
  peer = new PeerConnection('page', { iceServers: [], bindAddress: job.serverIp, disableAutoNegotiation: true });
  peer.onGatheringStateChange((state) => {
    if (state === 'complete') response.setHeader('access-control-allow-origin', '*').end(peer.localDescription()!.sdp);
  });
  peer.setRemoteDescription((await text(request)).replace(/^a=candidate.*\r\n/gm, ''), 'offer');
  const [states, events] = CHANNELS.map((kind): Channel => {
    const channel = peer.createDataChannel('', kind);
    channel.onMessage((data) => receive(data as Buffer));
    return {
      send: (bytes) => channel.isOpen() && channel.sendMessageBinary(bytes),
      get bufferedAmount() {
        return channel.bufferedAmount();
      },
    };
  });
  peer.setLocalDescription('answer');
  return channelLine(states, events);
}

finish(await play(job, 'server', job.transport === 'WebRTC' ? openWebRtc : openWebSocket));
