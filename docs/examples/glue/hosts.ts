import { isIPv6 } from 'node:net';

/** Whom a ban or a limit sees at an IP address. With IPv6 that is its first 64 bits, as one home has all the rest. */
export function hostOf(ip: string): string {
  const plain = ip.replace(/^::ffff:(?=.*\.)|%.*/i, '');
  if (!isIPv6(plain)) return plain;
  const [head, tail = []] = plain.split('::').map((part) => (part ? part.split(':') : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return `${groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16).toString(16))
    .join(':')}::`;
}

/** Counts what each host holds, up to a limit. */
export class HostQuota {
  readonly #limit: number;
  readonly #counts = new Map<string, number>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Returns false, having taken nothing, if the host is at its limit. */
  take(host: string): boolean {
    const count = this.#counts.get(host) ?? 0;
    if (count < this.#limit) this.#counts.set(host, count + 1);
    return count < this.#limit;
  }

  giveBack(host: string): void {
    const count = this.#counts.get(host) ?? 0;
    if (count > 1) this.#counts.set(host, count - 1);
    else this.#counts.delete(host);
  }

  clear(): void {
    this.#counts.clear();
  }
}
