import type { EndpointOptions, ReliableEndpoint } from 'reliable-endpoint';
import { overPipe, type Pipe } from './pipe.js';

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

/** For a session that is `ready`, in a browser or on a server. */
export function webTransportPipe(session: WebTransport): Pipe {
  const datagrams: Datagrams = session.datagrams;
  lengthenQueues(datagrams);
  const writer = (datagrams.createWritable?.() ?? datagrams.writable).getWriter();
  const reader = datagrams.readable.getReader();

  // `writer.desiredSize` can be 0 after a single write, which would allow one datagram a tick.
  let pendingWrites = 0;
  let isOpen = true;
  const settle = (): number => pendingWrites--;
  const pipe: Pipe = {
    kind: 'WebTransport',
    hasRoom: () => isOpen && pendingWrites < QUEUED_DATAGRAMS,
    send(datagram) {
      if (!pipe.hasRoom()) return;
      pendingWrites++;
      writer.write(datagram).then(settle, settle);
    },
    close() {
      if (isOpen) session.close();
      isOpen = false;
    },
  };

  function end(): void {
    isOpen = false;
    pipe.onClose?.();
  }
  function readNext(): void {
    reader.read().then(({ done, value }) => {
      if (done) return;
      readNext(); // First, so that an exception from `receive` does not end the reading.
      pipe.onDatagram?.(value);
    }, pipe.close);
  }
  session.closed.then(end, end);
  readNext();
  return pipe;
}

/** Runs an endpoint until the session closes. */
export async function overWebTransport(
  session: WebTransport,
  options: Omit<EndpointOptions, 'transmit'>,
): Promise<ReliableEndpoint> {
  await session.ready;
  const { maxDatagramSize } = session.datagrams;
  return overPipe(webTransportPipe(session), {
    ...options,
    mtu: Math.min(SAFE_MTU, maxDatagramSize),
    maxMtu: Math.min(LARGEST_MTU, maxDatagramSize),
  });
}
