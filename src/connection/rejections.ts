import { ReliableEndpoint, type Rejections } from '../index.js';
import type { ConnectionRejections } from './types.js';

export type Rejection = keyof ConnectionRejections;

/** The endpoint's reasons, as a new one counts them. */
let endpointZeros: Rejections | undefined;

export function noRejections(): ConnectionRejections {
  endpointZeros ??= new ReliableEndpoint({ transmit() {}, receive() {} }).stats.rejected;
  return { ...endpointZeros, foreign: 0, cookie: 0, busy: 0 };
}
