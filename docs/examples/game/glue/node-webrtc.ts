import { PeerConnection, type DataChannel, type RtcConfig } from 'node-datachannel';
import { MAX_BUFFERED_BYTES, type Pipe } from './pipe.js';

/** The same channel as the browser makes: it neither orders nor resends. */
const DATAGRAMS = { unordered: true, maxRetransmits: 0, negotiated: true, id: 0 };

/**
 * Resolves to the answer to a browser's offer. `accept` gets the pipe before it is open, and must close one that stays
 * silent. A server behind NAT needs a STUN server in `config.iceServers`, to learn its own public address.
 */
export function answerWebRtc(offer: string, config: RtcConfig, accept: (pipe: Pipe) => void): Promise<string> {
  return new Promise((resolve, reject) => {
    const peer = new PeerConnection('player', { ...config, disableAutoNegotiation: true });
    try {
      const pipe = pipeOf(peer, peer.createDataChannel('datagrams', DATAGRAMS));
      peer.onStateChange((state) => {
        if (state !== 'failed' && state !== 'closed') return;
        reject(new Error('the connection was closed'));
        pipe.onClose?.();
      });
      peer.onGatheringStateChange((state) => {
        const answer = state === 'complete' && peer.localDescription();
        if (answer) resolve(answer.sdp);
      });
      // With its candidates, a stranger's offer could have us send to any address. We answer those that reach us.
      peer.setRemoteDescription(offer.replace(/^.*candidate.*$/gim, ''), 'offer');
      peer.setLocalDescription('answer');
      accept(pipe);
    } catch (error) {
      peer.close();
      throw error;
    }
  });
}

function pipeOf(peer: PeerConnection, channel: DataChannel): Pipe {
  const pipe: Pipe = {
    kind: 'WebRTC',
    hasRoom: () => channel.isOpen() && channel.bufferedAmount() < MAX_BUFFERED_BYTES,
    send(datagram) {
      try {
        if (pipe.hasRoom()) channel.sendMessageBinary(datagram);
      } catch {
        // The channel lives on another thread, and can close between those two calls. That is one more lost datagram.
      }
    },
    close() {
      channel.close();
      peer.close();
    },
  };
  channel.onMessage((data) => typeof data !== 'string' && pipe.onDatagram?.(data));
  channel.onClosed(() => pipe.onClose?.());
  return pipe;
}
