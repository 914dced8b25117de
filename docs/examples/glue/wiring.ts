import type { Socket } from 'node:dgram';
import type { SocketAddress } from 'reliable-endpoint/connection';
import { hostOf } from './hosts.js';
import type { Pipe } from './pipe.js';

export type Address = Pipe | SocketAddress;

/** The options that put a `Server` on pipes and on UDP. */
export interface ServerWiring {
  transmit(datagram: Uint8Array<ArrayBuffer>, to: Address): void;
  canTransmit(connection: { address: Address }): boolean;
  encryptedTransport(address: Address): boolean;
  hostKey(address: Address): string;
}

const isPipe = (address: Address): address is Pipe => 'kind' in address;

export function createWiring(udp: () => Socket | undefined): ServerWiring {
  return {
    transmit(datagram, to) {
      if (isPipe(to)) to.send(datagram);
      // `send` throws for port 0, which a forged datagram can claim to come from.
      else if (to.port > 0) udp()?.send(datagram, to.port, to.address);
    },
    canTransmit: ({ address }) => !isPipe(address) || address.hasRoom(),
    // This holds only if pages reach the server over HTTPS, which is yours to set up.
    encryptedTransport: isPipe,
    hostKey: ({ address }) => hostOf(address!),
  };
}
