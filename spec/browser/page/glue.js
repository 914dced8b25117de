// Players of the glue, and visitors who do not keep to its rules.
import { join } from '../../../.build/examples/glue/join.js';
import { createDatagramChannel } from '../../../.build/examples/glue/webrtc.js';
import { until } from './traffic.js';

const post = async (url, body) => (await fetch(url, { method: 'POST', body })).text();

export function play(url, transport, options = {}) {
  const heard = [];
  const session = join(
    url,
    {
      protocolId: 'test',
      ...options,
      connect: () => heard.push('connect'),
      disconnect: ({ code }) => heard.push(code),
      receive: (message) => heard.push(new TextDecoder().decode(message)),
    },
    [transport],
  );
  return { session, heard };
}

/** Opens more channels than the one that was agreed, and sends on each. Resolves when the server has hung up. */
export async function openMoreChannels(url, channels, messages, bytes) {
  const peer = new RTCPeerConnection();
  const first = createDatagramChannel(peer);
  await peer.setLocalDescription();
  const answer = await post(`${url}webrtc`, peer.localDescription.sdp);
  await peer.setRemoteDescription({ type: 'answer', sdp: answer.replace(/(max-message-size:)\d+/, '$1262144') });
  await until(() => first.readyState !== 'connecting');
  for (let i = 0; i < channels; i++) {
    const channel = peer.createDataChannel('more');
    channel.onopen = () => {
      for (let sent = 0; sent < messages && channel.readyState === 'open'; sent++) channel.send(new Uint8Array(bytes));
    };
  }
  // The packet that says so may be lost among the others.
  await until(() => first.readyState === 'closed' || peer.connectionState !== 'connected');
  peer.close();
}

/** Sends datagrams of some lengths. Resolves to whether the session had opened, once it has closed. */
export async function visitWebTransport(url, lengths, changes) {
  const { port, token, certificateHash } = { ...JSON.parse(await post(`${url}webtransport`)), ...changes };
  const serverCertificateHashes = [{ algorithm: 'sha-256', value: Uint8Array.from(certificateHash) }];
  const session = new WebTransport(`https://127.0.0.1:${port}/${token}`, { serverCertificateHashes });
  const writer = (session.datagrams.createWritable?.() ?? session.datagrams.writable).getWriter();
  const [opening] = await Promise.allSettled([session.ready]);
  await Promise.allSettled([session.closed, ...lengths.map((length) => writer.write(new Uint8Array(length)))]);
  return opening.status === 'fulfilled';
}

export const start = () => Object.assign(globalThis, { play, openMoreChannels, visitWebTransport }) && true;
