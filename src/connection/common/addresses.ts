import { describe } from '../../bytes/arguments.js';

/** A UDP address, as `node:dgram` gives it. */
export interface SocketAddress {
  address: string;
  port: number;
}

/** The user's `addressKey`, if there is one. */
export type AddressKey<Address> = ((address: Address) => unknown) | undefined;

/** Turns the caller's addresses into strings that can be compared and hashed. */
export class Addresses<Address> {
  readonly #addressKey: AddressKey<Address>;
  readonly #serials = new WeakMap<object, number>();
  #nextSerial = 0;

  constructor(addressKey: AddressKey<Address>) {
    this.#addressKey = addressKey;
  }

  /** The value by which an address is compared. */
  comparable(address: Address): unknown {
    return this.#addressKey ? this.#addressKey(address) : address;
  }

  keyOf(address: Address): string {
    return this.encode(this.comparable(address));
  }

  /** `name` says where a bad value came from. */
  encode(value: unknown, name = this.#addressKey ? 'the result of addressKey' : 'an address'): string {
    if (typeof value === 'string') return `s${value}`;
    if (typeof value === 'number') return `n${value}`;
    if (isSocketAddress(value)) return `a${value.port} ${value.address}`;
    if (typeof value !== 'object' || value === null) {
      throw new TypeError(`${name} must be a string, a number or an object, got ${describe(value)}`);
    }
    if (!this.#serials.has(value)) this.#serials.set(value, this.#nextSerial++);
    return `o${this.#serials.get(value)}`;
  }
}

export function isSocketAddress(value: unknown): value is SocketAddress {
  const candidate = value as Partial<SocketAddress> | undefined;
  return typeof candidate?.address === 'string' && typeof candidate.port === 'number';
}
