import type { Client } from '../../src/connection/index.js';

/** Runs a client as a browser does. While hidden, it is updated once a minute, and after each datagram. */
export function hideable(client: Client) {
  let owedMs = 0;
  let hasArrival = false;
  return {
    client,
    isHidden: false,
    receivePacket(datagram: Uint8Array, sinceUpdateMs: number) {
      client.receivePacket(datagram, owedMs + sinceUpdateMs);
      hasArrival = true;
    },
    update(dtMs: number) {
      owedMs += dtMs;
      if (this.isHidden && !hasArrival && owedMs < 60_000) return;
      client.update(owedMs);
      owedMs = 0;
      hasArrival = false;
    },
  };
}
