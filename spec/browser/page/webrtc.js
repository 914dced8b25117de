import { hostOverDataChannels, joinOverDataChannel } from '../../../.build/examples/transports/webrtc-connections.js';
import { createDatagramChannel, overDataChannel } from '../../../.build/examples/glue/webrtc.js';
import { addLoss, createTraffic, until } from './traffic.js';

const DOWNLOAD_BYTES = 2 ** 21;

/** The peer's description, less every candidate but those for UDP on loopback. */
async function describeOnLoopback(peer) {
  await peer.setLocalDescription();
  await until(() => / udp \d+ 127\.0\.0\.1 /.test(peer.localDescription.sdp));
  const { type, sdp } = peer.localDescription;
  return { type, sdp: sdp.replace(/^a=candidate:(?!.* udp \d+ 127\.0\.0\.1 ).*\r\n/gm, '') };
}

/** Two peer connections with a lossy channel each. `connect` resolves when both are open. */
function createPeers() {
  const peers = [new RTCPeerConnection(), new RTCPeerConnection()];
  const channels = peers.map(createDatagramChannel);
  for (const channel of channels) addLoss(channel, 'send');
  async function connect() {
    await peers[1].setRemoteDescription(await describeOnLoopback(peers[0]));
    await peers[0].setRemoteDescription(await describeOnLoopback(peers[1]));
    await until(() => channels.every((channel) => channel.readyState === 'open'));
  }
  return { peers, channels, connect };
}

export async function bare() {
  const { channels, connect } = createPeers();
  const { receive, play } = createTraffic(DOWNLOAD_BYTES);
  const echo = overDataChannel(channels[1], {
    receive: (message, channel, qos) => echo.sendMessage(message, qos, { channel }),
  });
  // The traffic starts before the channel opens.
  const [outcome] = await Promise.all([play(overDataChannel(channels[0], { receive })), connect()]);
  const { ordered, maxRetransmits } = channels[0];
  channels[0].send('text is not a datagram');
  channels[0].close();
  await until(() => channels[1].readyState === 'closed');
  return { ...outcome, ordered, maxRetransmits };
}

export async function fullChannel() {
  const { channels, connect } = createPeers();
  await connect();
  const endpoint = overDataChannel(channels[0], { receive() {} });
  // `bufferedAmount` falls only between tasks.
  while (channels[0].bufferedAmount < 2 ** 18) channels[0].send(new Uint8Array(2 ** 14));
  endpoint.sendMessage('waits');
  endpoint.update(16);
  const sentWhileFull = endpoint.stats.datagramsSent;
  await until(() => endpoint.stats.datagramsSent > 0);
  return { sentWhileFull, sentAfterwards: endpoint.stats.datagramsSent };
}

export async function closedPeer() {
  const { peers, channels, connect } = createPeers();
  await connect();
  const endpoint = overDataChannel(channels[0], { receive() {} });
  let updates = 0;
  endpoint.update = () => updates++;
  await until(() => updates > 0);
  peers[0].close();
  updates = 0;
  let ticks = 0;
  await until(() => ticks++ > 10);
  return { updatesAfterClose: updates };
}

export async function connections() {
  const { channels, connect } = createPeers();
  const { receive, play } = createTraffic(DOWNLOAD_BYTES);
  const [onServer, onClient] = [[], []];
  const shared = { protocolId: 'browser-test', password: 'secret', timeoutMs: 120_000 };
  const host = hostOverDataChannels({
    ...shared,
    connect: ({ name, address }) => onServer.push({ name, isOwnChannel: address === channels[1] }),
    receive: (connection, message, channel, qos) => connection.sendMessage(message, qos, { channel }),
    disconnect: (_, reason) => onServer.push(reason),
  });
  host.accept(channels[1]);
  await connect();
  const client = joinOverDataChannel(channels[0], {
    ...shared,
    name: 'player-1',
    connect: () => onClient.push('connect'),
    receive,
    disconnect: ({ code }) => onClient.push(code),
  });
  const outcome = await play(client);
  client.close('bye');
  await until(() => client.state === 'closed' && host.server.connections.size === 0);
  host.stop();
  return { ...outcome, onServer, onClient };
}
