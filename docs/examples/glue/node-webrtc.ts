import { PeerConnection, type DataChannel, type RtcConfig } from 'node-datachannel';
import { MAX_BUFFERED_BYTES, MAX_DATAGRAM_BYTES, type Pipe } from './pipe.js';

/** The same channel as the browser makes: it neither orders nor resends. */
const DATAGRAMS = { unordered: true, maxRetransmits: 0, negotiated: true, id: 0 };
/** All that is taken from an offer. */
const ATTRIBUTES = {
  mid: /\w{1,16}/,
  'ice-ufrag': /[A-Za-z\d+/]{4,200}/,
  'ice-pwd': /[A-Za-z\d+/]{22,200}/,
  fingerprint: /sha-256 [\dA-Fa-f]{2}(?::[\dA-Fa-f]{2}){31}/,
};
const OFFER_HEAD = 'v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\nt=0 0\r\nm=application 9 UDP/DTLS/SCTP webrtc-datachannel';
/** Far less than the time in which a channel can bring the 1,024 messages that fill its queue. */
const SHORT_TURN_MS = 1;
const MAX_TURNS = 1000;

/**
 * Resolves to the answer to a browser's offer. `accept` gets the pipe before it is open, and must close one that stays
 * silent. Some failures of `node-datachannel` end its process, so `serve` runs this in one of its own.
 */
export function answerWebRtc(offer: string, config: RtcConfig, accept: (pipe: Pipe) => void): Promise<string> {
  return new Promise((resolve, reject) => {
    const safeOffer = rewrite(offer);
    const limits = { disableAutoNegotiation: true, maxMessageSize: MAX_DATAGRAM_BYTES };
    const peer = new PeerConnection('player', { ...config, ...limits });
    try {
      peer.onGatheringStateChange((state) => {
        const answer = state === 'complete' && peer.localDescription();
        if (answer) resolve(answer.sdp);
      });
      peer.setRemoteDescription(safeOffer, 'offer');
      const pipe = pipeOf(peer, () => reject(new Error('the connection was closed')));
      peer.setLocalDescription('answer');
      accept(pipe);
    } catch (error) {
      peer.close();
      throw error;
    }
  });
}

/**
 * Only these checked values reach native code. With candidates, a stranger's offer could have us send to any address,
 * and with audio or video, open tracks that nobody reads.
 */
function rewrite(offer: string): string {
  const lines = Object.entries(ATTRIBUTES).map(([name, value]) => {
    const [line] = new RegExp(`^a=${name}:${value.source}$`, 'm').exec(offer) ?? [];
    if (!line) throw new Error(`the offer has no valid ${name}`);
    return line;
  });
  return [OFFER_HEAD, ...lines, 'a=setup:actpass', 'a=sctp-port:5000', ''].join('\r\n');
}

function pipeOf(peer: PeerConnection, closed: () => void): Pipe {
  const channel = peer.createDataChannel('datagrams', DATAGRAMS);
  // Held until they are closed: one that is garbage-collected first leaves its callbacks dangling.
  const channels: DataChannel[] = [channel];
  let isClosed = false;
  const pipe: Pipe = {
    kind: 'WebRTC',
    hasRoom: () => !isClosed && channel.isOpen() && channel.bufferedAmount() < MAX_BUFFERED_BYTES,
    send(datagram) {
      try {
        if (pipe.hasRoom()) channel.sendMessageBinary(datagram);
      } catch {
        // The channel lives on another thread, and can close between those two calls. That is one more lost datagram.
      }
    },
    close() {
      if (isClosed) return;
      isClosed = true;
      afterShortTurn(() => {
        peer.close();
        for (const each of channels) each.close();
      });
      closed();
      pipe.onClose?.();
    },
  };
  channel.onMessage((data) => (typeof data === 'string' ? pipe.close() : pipe.onDatagram?.(data)));
  channel.onClosed(pipe.close);
  peer.onStateChange((state) => (state === 'failed' || state === 'closed') && pipe.close());
  peer.onDataChannel((unwanted) => {
    channels.push(unwanted);
    unwanted.onMessage(() => {});
    unwanted.onClosed(() => {});
    pipe.close();
  });
  return pipe;
}

/**
 * A channel that nobody reads blocks a thread of libdatachannel once its queue is full, and `peer.close` then waits for
 * that thread for ever. After a short turn of the event loop, we have heard of each channel that is old enough to be
 * full, and are reading it.
 */
function afterShortTurn(action: () => void, turn = 0): void {
  const startMs = performance.now();
  setImmediate(() => {
    const isShort = turn > 0 && performance.now() - startMs < SHORT_TURN_MS;
    if (isShort || turn === MAX_TURNS) action();
    else afterShortTurn(action, turn + 1);
  });
}
