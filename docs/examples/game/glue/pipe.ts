import type { Bytes } from 'reliable-endpoint';

/** Above this, messages wait in the library, where a newer snapshot can still take an older one's place. */
export const MAX_BUFFERED_BYTES = 16 * 1024;

/** An open data channel or WebSocket, at either end. On the server, it is its player's address. */
export interface Pipe {
  readonly kind: 'WebRTC' | 'WebSocket';
  /** False while it is full, and once it has closed. */
  hasRoom(): boolean;
  /** Drops the datagram if there is no room. */
  send(datagram: Uint8Array<ArrayBuffer>): void;
  close(): void;
  /** These two are set by whoever uses the pipe. */
  onDatagram?(datagram: Bytes): void;
  onClose?(): void;
}
