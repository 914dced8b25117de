import { BufferPool, type EndpointOptions, ReliableEndpoint } from 'reliable-endpoint';
import { type Ack, datagram, type Frame, hasFrames, sequenceOf } from './forge.js';

/** An endpoint whose peer is a script that writes its own datagrams. */
export class Target {
  readonly pool: BufferPool;
  readonly endpoint: ReliableEndpoint;
  /** The script's next sequence, and the endpoint's newest. */
  sequence = 0;
  newestSent = -1;
  /** The bytes of the endpoint's datagrams that have frames, and so count toward its window. */
  dataBytes = 0;
  messagesReceived = 0;

  constructor(options: Partial<EndpointOptions> = {}) {
    const { mtu = 1024, maxMtu = mtu, maxMessageBytes = Infinity, pool = new BufferPool() } = options;
    this.pool = pool;
    this.endpoint = new ReliableEndpoint({
      ...options,
      pool,
      transmit: (bytes) => {
        if (bytes.length > maxMtu) throw new Error(`a datagram of ${bytes.length} bytes exceeds the MTU`);
        this.newestSent = sequenceOf(bytes);
        if (hasFrames(bytes)) this.dataBytes += bytes.length;
        options.transmit?.(bytes);
      },
      receive: (message, channel, qos) => {
        if (message.length > maxMessageBytes) throw new Error(`a message of ${message.length} bytes was accepted`);
        this.messagesReceived++;
        options.receive?.(message, channel, qos);
      },
    });
  }

  feed(frames: Frame[], ack?: Ack) {
    this.endpoint.receivePacket(datagram(this.sequence++, frames, ack));
  }

  /** Claims that all of the endpoint's latest datagrams have arrived. */
  acknowledgeAll(holdMs = 0) {
    const { newestSent } = this;
    if (newestSent >= 0) this.feed([], { newest: newestSent, holdMs, lengths: [Math.min(newestSent + 1, 30_000)] });
  }
}
