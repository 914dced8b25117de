import type { Bytes, EndpointEvents, Receive, Transmit } from '../../index.js';
import type { DisconnectReason } from '../common/reasons.js';
import type { CommonOptions } from '../session/types.js';

/** What `new Client` takes. */
export interface ClientOptions extends CommonOptions, EndpointEvents {
  /** Hands a datagram to the transport, for the server. */
  transmit: Transmit;
  receive: Receive;
  /** The server has let this client in. Comes before any `receive`. */
  connect?: () => void;
  /** The last callback, called exactly once, whether or not the client got in. */
  disconnect?: (reason: DisconnectReason) => void;
  /** Becomes `connection.name` on the server. At most 255 bytes. */
  name?: string;
  /** For the server's `authenticate`. At most 8,192 bytes. Needs `crypto` or `encryptedTransport`. */
  credentials?: string | Bytes;
  /** States that the transport already encrypts, so that secrets may be sent without `crypto`. */
  encryptedTransport?: boolean;
  /** The public key that the server must prove it owns. */
  serverKey?: Bytes;
}
