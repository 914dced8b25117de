import type { ConnectionRejections } from './types.js';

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
