import { ReliableEndpoint, type EndpointOptions } from 'reliable-endpoint';
import { startTicker } from './ticker.js';

/** Room for one tick's burst in each direction; Chromium's default is one datagram. */
const QUEUED_DATAGRAMS = 128;
/** What every QUIC path carries, after its own headers. */
const SAFE_MTU = 1024;

/** The standard has replaced `writable`, and browsers have one or the other. */
type Datagrams = WebTransportDatagramDuplexStream & { createWritable?(): WritableStream };

/** Runs an endpoint, in a browser or on a server, until the session closes. */
export async function overWebTransport(
  transport: WebTransport,
  options: Omit<EndpointOptions, 'transmit'>,
): Promise<ReliableEndpoint> {
  await transport.ready;
  const datagrams: Datagrams = transport.datagrams;
  Object.assign(datagrams, {
    incomingMaxBufferedDatagrams: QUEUED_DATAGRAMS,
    outgoingMaxBufferedDatagrams: QUEUED_DATAGRAMS,
  });
  const writer = (datagrams.createWritable?.() ?? datagrams.writable).getWriter();
  const reader = datagrams.readable.getReader();

  // `writer.desiredSize` can be 0 after a single write, which would allow one datagram a tick.
  let pendingWrites = 0;
  const settle = (): number => pendingWrites--;
  const endpoint = new ReliableEndpoint({
    ...options,
    mtu: Math.min(SAFE_MTU, datagrams.maxDatagramSize),
    maxMtu: datagrams.maxDatagramSize,
    buffers: 'owned', // A write reads its datagram later.
    transmit(datagram) {
      pendingWrites++;
      writer.write(datagram).then(settle, settle);
    },
    canTransmit: () => pendingWrites < QUEUED_DATAGRAMS,
  });

  const ticker = startTicker((dtMs) => endpoint.update(dtMs));
  transport.closed.then(ticker.stop, ticker.stop);
  function readNext(): void {
    reader.read().then(({ done, value }) => {
      if (done) return;
      readNext(); // First, so that an exception from `receive` does not end the reading.
      ticker.arrive((sinceUpdateMs) => endpoint.receivePacket(value, sinceUpdateMs));
    }, ticker.stop);
  }
  readNext();
  return endpoint;
}
