import { Addresses, isSocketAddress, type AddressKey } from '../common/addresses.js';
import { hostIn, isIp, isIpv6Prefix } from './ip-address.js';

/** Where a client is. */
export interface Location<Address> {
  readonly address: Address;
  readonly key: string;
  /** Whom a quota or a ban sees here. */
  readonly host: string;
  /** What the address alone says of that, whatever `hostKey` does. A ban of a bare IP address sees this too. */
  readonly machine: string;
  /** The value that is compared, or its `address` if it has a `port`. Copied, as the caller may reuse an object. */
  readonly value: unknown;
  readonly port: number | undefined;
}

/** Keeps a `machine` apart from every `host`, so that only the ban of a bare IP address covers it. */
const MACHINE = 'm';

/** Works out which client, and which host, is at an address. */
export class Locator<Address> extends Addresses<Address> {
  readonly #hostKey: AddressKey<Address>;
  /** A socket forgets its peer's IP address when it closes, which may be before the ban. */
  readonly #lastHosts = new WeakMap<object, string>();
  #hasStringAddresses = false;
  /** Whether `hostKey` has given an IPv6 prefix for an address that does not show its IP address. */
  #hasHiddenIps = false;

  constructor(addressKey: AddressKey<Address>, hostKey: AddressKey<Address>) {
    super(addressKey);
    this.#hostKey = hostKey;
  }

  locate(address: Address): Location<Address> {
    this.#hasStringAddresses ||= typeof address === 'string';
    const value = this.comparable(address);
    const key = this.encode(value);
    const ownHost = this.#machineOf(address);
    const host = this.#namedHost(address) ?? ownHost;
    const machine = MACHINE + ownHost;
    this.#hasHiddenIps ||= host !== ownHost && isIpv6Prefix(host.slice(1)) && !isIp(ownHost.slice(1));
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

  /** Throws for an IPv6 address that could not be matched to its client. */
  checkBannable(target: Address | string): void {
    const ip = this.#hasHiddenIps && isIp(target) ? hostIn(target) : undefined;
    if (!ip?.includes(':') || isIpv6Prefix(ip)) return;
    throw new RangeError(
      `cannot ban ${String(target)}: hostKey gives prefixes, so pass its prefix or the client's address`,
    );
  }

  /** The hosts and machines that the argument of `ban` may stand for. */
  hostsFor(target: Address | string): string[] {
    const address = target as Address;
    if (typeof target !== 'string' || !this.#hostKey) return [this.#namedHost(address) ?? this.#machineOf(address)];
    const named = this.encode(hostIn(target) ?? target);
    const hosts = isIp(target) ? [named, MACHINE + named] : [named];
    try {
      // Nothing tells a host's name from an address that is a string, so it is taken for both.
      if (this.#hasStringAddresses) hosts.push(this.#namedHost(address) ?? this.#machineOf(address));
    } catch {
      // The user's functions could not read it, so it was no address.
    }
    return hosts;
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
