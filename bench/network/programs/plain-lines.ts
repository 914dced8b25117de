// Each transport as a game would use it without the library.

import { MAX_BUFFERED_BYTES } from '../../../docs/examples/glue/pipe.js';
import { stampOf } from './ticks.js';
import { EVENT_BYTES, type Line, type Receive } from './traffic.js';

/** A state's piece holds the number of pieces after its stamp. */
const PIECE_BYTES = 1000;
const COUNT_AT = 9;

/** For states, and for events. `ordered` is the browser's word, and `unordered` that of `node-datachannel`. */
export const CHANNELS = [
  { negotiated: true, id: 0, ordered: false, unordered: true, maxRetransmits: 0 },
  { negotiated: true, id: 1 },
];

export interface Channel {
  readonly bufferedAmount: number;
  send(bytes: Uint8Array<ArrayBuffer>): void;
}

/** Two data channels, or one WebSocket twice. A state is skipped at the limit at which the glue holds one back. */
export function channelLine(states: Channel, events: Channel): Line {
  return {
    state: (bytes) => states.bufferedAmount < MAX_BUFFERED_BYTES && states.send(bytes),
    event: (bytes) => events.send(bytes),
  };
}

/** A state goes in datagrams that must all arrive, and events on a stream. */
export async function webTransportLine(session: WebTransport, receive: Receive): Promise<Line> {
  await session.ready;
  const datagrams: WebTransportDatagramDuplexStream & { createWritable?(): WritableStream } = session.datagrams;
  const states = (datagrams.createWritable?.() ?? datagrams.writable).getWriter();
  const piecesByStamp = new Map<number, number>();
  void readAll<Uint8Array>(datagrams.readable, (piece) => {
    const count = (piecesByStamp.get(stampOf(piece)) ?? 0) + 1;
    piecesByStamp.set(stampOf(piece), count);
    if (count === piece[COUNT_AT]) receive(piece);
  });
  void readAll<ReadableStream>(session.incomingUnidirectionalStreams, (stream) => {
    let unread = new Uint8Array();
    void readAll<Uint8Array>(stream, (bytes) => {
      unread = Uint8Array.of(...unread, ...bytes);
      for (; unread.length >= EVENT_BYTES; unread = unread.subarray(EVENT_BYTES)) receive(unread);
    });
  });

  let events: Promise<WritableStreamDefaultWriter> | undefined;
  return {
    state(bytes) {
      const count = Math.ceil(bytes.length / PIECE_BYTES);
      bytes[COUNT_AT] = count;
      for (let i = 0; i < count; i++) states.write(bytes.slice(0, PIECE_BYTES)).catch(() => {});
    },
    event(bytes) {
      events ??= session.createUnidirectionalStream().then((stream) => stream.getWriter());
      events.then((writer) => writer.write(bytes)).catch(() => {});
    },
  };
}

async function readAll<Chunk>(stream: ReadableStream<Chunk>, take: (chunk: Chunk) => void): Promise<void> {
  try {
    for await (const chunk of stream) take(chunk);
  } catch {
    // The other side has finished first.
  }
}
