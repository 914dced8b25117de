import type { SocketAddress } from '../common/addresses.js';
import { ConnectionEnd } from '../session/connection-end.js';
import type { Session } from '../session/session.js';

/**
 * One client, as its server sees it.
 *
 * @example
 * const connect = (connection: Connection): void => void connection.sendMessage(`Welcome, ${connection.name}`);
 */
export class Connection<Address = SocketAddress> extends ConnectionEnd {
  /** The name that the client gave, or `''`. Nothing makes it unique or true but your `authenticate`. */
  readonly name: string;
  readonly #session: { readonly address: Address };

  constructor(session: Session & { readonly address: Address }, name: string) {
    super(session);
    this.#session = session;
    this.name = name;
  }

  /** Where datagrams go: a value that `receivePacket` was given. It changes when the client moves. */
  get address(): Address {
    return this.#session.address;
  }
}
