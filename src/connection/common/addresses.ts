import { describe } from '../../bytes/arguments.js';

/** A UDP address, as `node:dgram` gives it. */
export interface SocketAddress {
  address: string;
  port: number;
}

/** `192.0.2.1:4000` or `[2001:db8::1]:4000`. Any other string may be a name that merely holds a colon. */
const HOST_AND_PORT = /^(?:(\d+\.\d+\.\d+\.\d+)|\[(.+)\]):\d+$/;
const IP_ADDRESS = /^(?:\d+\.\d+\.\d+\.\d+|(?:[\da-f]*:){2,7}[\da-f.]*(?:%.+)?)$/i;
/** How a socket that takes both families reports an IPv4 host. */
const IPV4_MAPPED_PREFIX = /^::ffff:(?=\d+\.)/i;

/** Turns the caller's addresses into strings that can be compared and hashed. */
export class Addresses<Address> {
  readonly #addressKey: ((address: Address) => unknown) | undefined;
  readonly #serials = new WeakMap<object, number>();
  #nextSerial = 0;

  constructor(addressKey?: (address: Address) => unknown) {
    this.#addressKey = addressKey;
  }

  keyOf(address: Address): string {
    return this.#encode(this.#comparable(address));
  }

  /** The same for all the ports of a host. */
  hostOf(address: Address | string): string {
    // An IP address given to `ban` need not be an `Address`, so `addressKey` must not see it.
    const host = hostIn(address);
    if (host !== undefined) return this.#encode(host);
    const value = this.#comparable(address as Address) ?? address;
    return this.#encode(hostIn(value) ?? value);
  }

  #comparable(address: Address): unknown {
    return this.#addressKey ? this.#addressKey(address) : address;
  }

  #encode(value: unknown): string {
    if (typeof value === 'string') return `s${value}`;
    if (typeof value === 'number') return `n${value}`;
    if (isSocketAddress(value)) return `a${value.port} ${value.address}`;
    if (typeof value !== 'object' || value === null) {
      const name = this.#addressKey ? 'the result of addressKey' : 'an address';
      throw new TypeError(`${name} must be a string, a number or an object, got ${describe(value)}`);
    }
    if (!this.#serials.has(value)) this.#serials.set(value, this.#nextSerial++);
    return `o${this.#serials.get(value)}`;
  }
}

function isSocketAddress(value: unknown): value is SocketAddress {
  const candidate = value as Partial<SocketAddress> | undefined;
  return typeof candidate?.address === 'string' && typeof candidate.port === 'number';
}

function hostIn(value: unknown): string | undefined {
  let host: unknown = (value as Partial<SocketAddress> | undefined)?.address;
  if (typeof value === 'string') {
    const match = HOST_AND_PORT.exec(value);
    host = match ? (match[1] ?? match[2]) : IP_ADDRESS.exec(value)?.[0];
  }
  return typeof host === 'string' ? host.replace(IPV4_MAPPED_PREFIX, '') : undefined;
}
