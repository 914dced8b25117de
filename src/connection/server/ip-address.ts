// One IP address can be written in many ways, and a ban must not depend on which.

import type { SocketAddress } from '../common/addresses.js';

/** `192.0.2.1:4000`, `[2001:db8::1]:4000` or `[2001:db8::1]`. Any other string may be a name that holds a colon. */
const HOST_AND_PORT = /^(?:(\d+\.\d+\.\d+\.\d+):\d+|\[(.+)\](?::\d+)?)$/;
const IPV4 = /^\d+\.\d+\.\d+\.\d+$/;
/** The digits, and then the zone: the interface of a link-local address. */
const IPV6 = /^((?:[\da-f]{0,4}:){2,8}[\da-f.]*)(%.+)?$/i;
const IPV6_GROUPS = 8;
/** How a socket that takes both families reports an IPv4 host. */
const IPV4_MAPPED_PREFIX = '0:0:0:0:0:ffff:';

/** The host that an address or a bare IP address names, always spelt the same way. */
export function hostIn(value: unknown): string | undefined {
  if (typeof value !== 'string') {
    const host = (value as Partial<SocketAddress> | undefined)?.address;
    return typeof host === 'string' ? (spellIp(host) ?? host) : undefined;
  }
  const match = HOST_AND_PORT.exec(value);
  const host = match?.[1] ?? match?.[2];
  return spellIp(host ?? value) ?? host;
}

/** Whether a value is a bare IP address, with no port. */
export function isIp(value: unknown): boolean {
  return typeof value === 'string' && spellIp(value) !== undefined;
}

/** Whether a result of `hostIn`, or other text, names an IPv6 network: `2001:db8::/64`, `2001:db8:0:0` or `2001:db8::`. */
export function isIpv6Prefix(text: string): boolean {
  return isIp(text) ? text.endsWith(':0:0:0:0') : /^[\da-f]{1,4}:[\da-f]{0,4}:/i.test(text);
}

/** Takes any text that ends in a result of `hostIn`. */
export function withoutZone(host: string): string {
  return host.replace(/((?::[\da-f]+){7})%.+$/, '$1');
}

function spellIp(text: string): string | undefined {
  if (IPV4.test(text)) return text;
  const [, digits, zone = ''] = IPV6.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const [head, tail = [], ...more] = digits.split('::').map(readGroups);
  const zeros = digits.includes('::') ? Math.max(0, IPV6_GROUPS - head.length - tail.length) : 0;
  const groups = [...head, ...new Array<number>(zeros).fill(0), ...tail];
  if (more.length > 0 || groups.length !== IPV6_GROUPS || !groups.every((group) => group <= 0xffff)) return undefined;
  const spelt = groups.map((group) => group.toString(16)).join(':');
  if (!spelt.startsWith(IPV4_MAPPED_PREFIX)) return spelt + zone;
  return groups
    .slice(-2)
    .flatMap((group) => [group >> 8, group & 0xff])
    .join('.');
}

function readGroups(digits: string): number[] {
  if (digits === '') return [];
  return digits.split(':').flatMap((group) => {
    if (!IPV4.test(group)) return [Number(`0x${group}`)];
    const [a, b, c, d] = group.split('.').map(Number);
    return [256 * a + b, 256 * c + d];
  });
}
