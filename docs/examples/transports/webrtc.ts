import { ReliableEndpoint, type EndpointOptions } from 'reliable-endpoint';
import { startTicker } from './ticker.js';

/**
 * Above this, messages wait in the endpoint, where they keep their priority and can still expire. With 8 KiB a download
 * delays a game less, but the channel may then stall for seconds after a loss.
 */
const MAX_BUFFERED_BYTES = 128 * 1024;

/** Both peers call this before the offer is made. The channel neither orders nor resends. */
export function createDatagramChannel(peer: RTCPeerConnection): RTCDataChannel {
  const channel = peer.createDataChannel('datagrams', { ordered: false, maxRetransmits: 0, negotiated: true, id: 0 });
  channel.binaryType = 'arraybuffer';
  return channel;
}

/** `send` throws on a channel that is full, or not open. */
export function hasRoom(channel: RTCDataChannel, maxBufferedBytes = MAX_BUFFERED_BYTES): boolean {
  return channel.readyState === 'open' && channel.bufferedAmount < maxBufferedBytes;
}

/** Runs an endpoint until the channel closes. What is sent before it opens waits. */
export function overDataChannel(
  channel: RTCDataChannel,
  options: Omit<EndpointOptions, 'transmit'>,
  maxBufferedBytes = MAX_BUFFERED_BYTES,
): ReliableEndpoint {
  const endpoint = new ReliableEndpoint({
    ...options,
    transmit: (datagram) => channel.send(datagram),
    canTransmit: () => hasRoom(channel, maxBufferedBytes),
  });
  // A small buffer would run empty before the next tick.
  channel.bufferedAmountLowThreshold = maxBufferedBytes / 2;
  channel.addEventListener('bufferedamountlow', () => endpoint.flush());
  // Closing the peer connection closes its channels with no 'close' event.
  const ticker = startTicker((dtMs) => (channel.readyState === 'closed' ? ticker.stop() : endpoint.update(dtMs)));
  channel.addEventListener('message', ({ data }) => {
    if (data instanceof ArrayBuffer) ticker.arrive((sinceUpdateMs) => endpoint.receivePacket(data, sinceUpdateMs));
  });
  return endpoint;
}
