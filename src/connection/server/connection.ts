import type { SocketAddress } from '../common/addresses.js';
import { ConnectionEnd } from '../session/connection-end.js';
import type { Session } from '../session/session.js';

interface Located<Address> {
  readonly location: { readonly address: Address };
}

/**
 * One client, as its server sees it.
 *
 * @example
 * const connect = (connection: Connection): void => void connection.sendMessage(`Welcome, ${connection.name}`);
 */
export class Connection<Address = SocketAddress, Data = unknown> extends ConnectionEnd {
  /** The name that the client gave, or `''`. Nothing makes it unique or true but your `authenticate`. */
  readonly name: string;
  /** The version that the client gave, or `''`. */
  readonly version: string;
  /** Your own. It starts as what `authenticate` put in `applicant.data`, or else `undefined`. */
  data: Data;
  readonly #session: Located<Address>;

  constructor(session: Session & Located<Address>, name: string, version: string, data: Data) {
    super(session);
    this.#session = session;
    this.name = name;
    this.version = version;
    this.data = data;
  }

  /** Where datagrams go: a value that `receivePacket` was given. It changes when the client moves. */
  get address(): Address {
    return this.#session.location.address;
  }
}
