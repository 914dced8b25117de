import { type EndpointSettings, Qos, ReliableEndpoint } from 'reliable-endpoint';

export const MTU = 1200;

export interface Wiring {
  transmit: (datagram: Uint8Array) => void;
  deliver: (message: Uint8Array, channel: number) => void;
  initiator: boolean;
}

/** One side of a reliability layer that sends reliable, ordered messages. */
export interface Side {
  send(message: Uint8Array, channel: number): void;
  input(datagram: Uint8Array): void;
  tick(dtMs: number): void;
  flush(): void;
  close?(): void;
}

export type Contestant = (wiring: Wiring) => Side;

export function ours(settings: EndpointSettings = {}): Contestant {
  return ({ transmit, deliver }) => {
    const endpoint = new ReliableEndpoint({ mtu: MTU, transmit, receive: deliver, ...settings });
    return {
      send: (message, channel) => endpoint.sendMessage(message, Qos.ReliableOrdered, channel ? { channel } : undefined),
      input: (datagram) => endpoint.receivePacket(datagram),
      tick: (dtMs) => endpoint.update(dtMs),
      flush: () => endpoint.flush(),
    };
  };
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}
