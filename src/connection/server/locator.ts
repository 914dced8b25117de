import { Addresses, isSocketAddress, type AddressKey } from '../common/addresses.js';
import { hostIn } from './ip-address.js';

/** Where a client is. */
export interface Location<Address> {
  readonly address: Address;
  readonly key: string;
  /** Whom a ban or a quota sees here. */
  readonly host: string;
  /** What the address alone says of that: the same for all the ports of a machine. */
  readonly machine: string;
  /** The value that is compared, or its `address` if it has a `port`. Copied, as the caller may reuse an object. */
  readonly value: unknown;
  readonly port: number | undefined;
}

/** Works out which client, and which host, is at an address. */
export class Locator<Address> extends Addresses<Address> {
  readonly #hostKey: AddressKey<Address>;
  /** A socket forgets its peer's IP address when it closes, which may be before the ban. */
  readonly #lastHosts = new WeakMap<object, string>();
  #hasStringAddresses = false;

  constructor(addressKey: AddressKey<Address>, hostKey: AddressKey<Address>) {
    super(addressKey);
    this.#hostKey = hostKey;
  }

  locate(address: Address): Location<Address> {
    this.#hasStringAddresses ||= typeof address === 'string';
    const value = this.comparable(address);
    const key = this.encode(value);
    const machine = this.#machineOf(address);
    const host = this.#namedHost(address) ?? machine;
    if (isSocketAddress(value)) return { address, key, host, machine, value: value.address, port: value.port };
    return { address, key, host, machine, value, port: undefined };
  }

  /** Asked for every datagram, so it builds no key unless the address differs. */
  isAt(location: Location<Address>, address: Address): boolean {
    const value = this.comparable(address);
    const isSame = isSocketAddress(value)
      ? value.port === location.port && value.address === location.value
      : value === location.value && location.port === undefined;
    return isSame || this.encode(value) === location.key;
  }

  /** The hosts that the argument of `ban` may stand for. */
  hostsFor(target: Address | string): string[] {
    const address = target as Address;
    if (typeof target !== 'string' || !this.#hostKey) return [this.#namedHost(address) ?? this.#machineOf(address)];
    const named = this.encode(hostIn(target) ?? target);
    if (!this.#hasStringAddresses) return [named];
    // Nothing tells a host's name from an address that is a string, so it is taken for both.
    try {
      return [named, this.#namedHost(address) ?? this.#machineOf(address)];
    } catch {
      // The user's functions could not read it, so it was no address.
      return [named];
    }
  }

  #machineOf(address: Address): string {
    // An IP address given to `ban` need not be an `Address`, so `addressKey` must not see it.
    const host = hostIn(address);
    if (host !== undefined) return this.encode(host);
    const value = this.comparable(address) ?? address;
    return this.encode(hostIn(value) ?? value);
  }

  #namedHost(address: Address): string | undefined {
    const name = this.#hostKey?.(address);
    if (name === undefined || name === null) return this.#lastHosts.get(address as object);
    const host = this.encode(hostIn(name) ?? name, 'the result of hostKey');
    if (typeof address === 'object' && address !== null) this.#lastHosts.set(address, host);
    return host;
  }
}
