import { ReliableEndpoint, type EndpointOptions } from 'reliable-endpoint';
import { startTicker } from './ticker.js';

/** Room for one tick's burst in each direction; Chromium's default is one datagram. */
const QUEUED_DATAGRAMS = 128;
/** What every QUIC path carries, after its own headers. */
const SAFE_MTU = 1024;
/** Some browsers report a `maxDatagramSize` of 65,535, but no packet on Ethernet has room for more than this. */
const LARGEST_MTU = 1452;

/** The standard has replaced `writable`, and browsers have one or the other. */
type Datagrams = WebTransportDatagramDuplexStream & { createWritable?(): WritableStream };

function lengthenQueues(datagrams: Datagrams): void {
  // Older browsers call these high-water marks.
  const limit = 'incomingMaxBufferedDatagrams' in datagrams ? 'MaxBufferedDatagrams' : 'HighWaterMark';
  try {
    Object.assign(datagrams, { [`incoming${limit}`]: QUEUED_DATAGRAMS, [`outgoing${limit}`]: QUEUED_DATAGRAMS });
  } catch {
    // Deno's setters throw. Its queues stay as they are.
  }
}

/** Runs an endpoint, in a browser or on a server, until the session closes. */
export async function overWebTransport(
  transport: WebTransport,
  options: Omit<EndpointOptions, 'transmit'>,
): Promise<ReliableEndpoint> {
  await transport.ready;
  const datagrams: Datagrams = transport.datagrams;
  lengthenQueues(datagrams);
  const writer = (datagrams.createWritable?.() ?? datagrams.writable).getWriter();
  const reader = datagrams.readable.getReader();

  // `writer.desiredSize` can be 0 after a single write, which would allow one datagram a tick.
  let pendingWrites = 0;
  const settle = (): number => pendingWrites--;
  const endpoint = new ReliableEndpoint({
    ...options,
    mtu: Math.min(SAFE_MTU, datagrams.maxDatagramSize),
    maxMtu: Math.min(LARGEST_MTU, datagrams.maxDatagramSize),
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
