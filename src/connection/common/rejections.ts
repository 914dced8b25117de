import type { Rejections } from '../../index.js';

/** Datagrams dropped on arrival, by reason. Here `checksum` also counts those that fail to decrypt. */
export interface ConnectionRejections extends Rejections {
  /** Meant for another client, server or connection. */
  foreign: number;
  /** A request to connect whose cookie is forged, expired or made for another address. */
  cookie: number;
  /** A request to connect while too many handshakes were under way; the client tries again. */
  busy: number;
}

export type Rejection = keyof ConnectionRejections;

export function noRejections(): ConnectionRejections {
  return {
    malformed: 0,
    checksum: 0,
    version: 0,
    duplicate: 0,
    stale: 0,
    invalidAck: 0,
    memory: 0,
    oversize: 0,
    foreign: 0,
    cookie: 0,
    busy: 0,
  };
}
