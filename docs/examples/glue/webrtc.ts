import type { EndpointOptions, ReliableEndpoint } from 'reliable-endpoint';
import { overPipe, type Pipe } from './pipe.js';

/** With 8 KiB a download delays a game less, but the channel may then stall for seconds after a loss. */
const MAX_BUFFERED_BYTES = 128 * 1024;

/** Both peers call this before the offer is made. The channel neither orders nor resends. */
export function createDatagramChannel(peer: RTCPeerConnection): RTCDataChannel {
  const channel = peer.createDataChannel('datagrams', { ordered: false, maxRetransmits: 0, negotiated: true, id: 0 });
  channel.binaryType = 'arraybuffer';
  return channel;
}

export function dataChannelPipe(channel: RTCDataChannel, maxBufferedBytes = MAX_BUFFERED_BYTES): Pipe {
  const pipe: Pipe = {
    kind: 'WebRTC',
    // `send` throws on a channel that is full, or not open.
    hasRoom: () => channel.readyState === 'open' && channel.bufferedAmount < maxBufferedBytes,
    send: (datagram) => pipe.hasRoom() && channel.send(datagram),
    close: () => channel.close(),
  };
  channel.addEventListener('message', ({ data }) => data instanceof ArrayBuffer && pipe.onDatagram?.(data));
  channel.addEventListener('close', () => pipe.onClose?.());
  return pipe;
}

/** Runs an endpoint until the channel closes. What is sent before it opens waits. */
export function overDataChannel(
  channel: RTCDataChannel,
  options: Omit<EndpointOptions, 'transmit'>,
  maxBufferedBytes = MAX_BUFFERED_BYTES,
): ReliableEndpoint {
  // Closing the peer connection closes its channels with no 'close' event.
  const endpoint = overPipe(dataChannelPipe(channel, maxBufferedBytes), options, () => channel.readyState === 'closed');
  // A small buffer would run empty before the next tick.
  channel.bufferedAmountLowThreshold = maxBufferedBytes / 2;
  channel.addEventListener('bufferedamountlow', () => endpoint.flush());
  return endpoint;
}
