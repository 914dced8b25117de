// What a server and a relay say to each other over the relay's standard input and output.

import { Buffer } from 'node:buffer';
import type { Readable, Writable } from 'node:stream';

export const Frame = {
  /** To the relay: a pipe is wanted. The body is the text that its transport needs. */
  Open: 0,
  /** From the relay: the text for the page that asked. */
  Answer: 1,
  Datagram: 2,
  /** The body may say why. */
  Close: 3,
  /** From the relay: it is ready, and has not hung. */
  Heartbeat: 4,
} as const;
export type Frame = (typeof Frame)[keyof typeof Frame];

export const HEARTBEAT_MS = 1000;
/** The body's length in 2 bytes, the frame's type in 1, and the pipe's id in 6. */
const HEADER_BYTES = 9;
const MAX_BUFFERED_BYTES = 4 * 1024 * 1024;

export class RelayLink {
  readonly #output: Writable;
  readonly #batch: Uint8Array[] = [];

  constructor(
    input: Readable,
    output: Writable,
    receive: (frame: Frame, id: number, body: Buffer<ArrayBuffer>) => void,
  ) {
    this.#output = output;
    // The other side has ended, which its owner learns in another way.
    output.on('error', () => {});
    let unread = Buffer.alloc(0);
    input.on('data', (chunk: Buffer) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= HEADER_BYTES && unread.length >= HEADER_BYTES + unread.readUInt16LE(0)) {
        const frame = unread.subarray(0, HEADER_BYTES + unread.readUInt16LE(0));
        unread = unread.subarray(frame.length);
        receive(frame[2] as Frame, frame.readUIntLE(3, 6), frame.subarray(HEADER_BYTES));
      }
    });
  }

  hasRoom(): boolean {
    return this.#output.writableLength < MAX_BUFFERED_BYTES;
  }

  /** A datagram is dropped if there is no room. All frames of a tick leave in one write. */
  send(frame: Frame, id: number, content: Uint8Array | string = ''): void {
    if (frame === Frame.Datagram && !this.hasRoom()) return;
    const body = typeof content === 'string' ? Buffer.from(content) : content;
    const header = Buffer.allocUnsafe(HEADER_BYTES);
    header.writeUInt16LE(body.length, 0);
    header[2] = frame;
    header.writeUIntLE(id, 3, 6);
    if (this.#batch.length === 0) queueMicrotask(() => this.#output.write(Buffer.concat(this.#batch.splice(0))));
    this.#batch.push(header, body);
  }
}
