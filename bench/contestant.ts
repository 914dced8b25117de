import { type EndpointSettings, Qos, ReliableEndpoint } from 'reliable-endpoint';

export const MTU = 1200;
export const STATE_CHANNEL = 1;

export interface Wiring {
  transmit: (datagram: Uint8Array) => void;
  deliver: (message: Uint8Array, channel: number) => void;
  initiator: boolean;
}

/** One side of a reliability layer that sends reliable, ordered messages. */
export interface Side {
  send(message: Uint8Array, channel: number): void;
  /** Given the time since the last tick, it reads the datagram at once. Otherwise it may wait for the next tick. */
  input(datagram: Uint8Array, sinceTickMs?: number): void;
  tick(dtMs: number): void;
  flush(): void;
  close?(): void;
}

/** A side that can also send a game's state, unreliably. That is delivered on `STATE_CHANNEL`. */
export interface GameSide extends Side {
  sendState(state: Uint8Array): void;
}

export type Contestant<S extends Side = Side> = (wiring: Wiring) => S;

export function ours(settings: EndpointSettings = {}): Contestant<GameSide> {
  return ({ transmit, deliver }) => {
    const endpoint = new ReliableEndpoint({ mtu: MTU, transmit, receive: deliver, ...settings });
    return {
      send: (message, channel) => endpoint.sendMessage(message, Qos.ReliableOrdered, channel ? { channel } : undefined),
      sendState: (state) => endpoint.sendMessage(state, Qos.UnreliableSequenced, { channel: STATE_CHANNEL }),
      input: (datagram, sinceTickMs) => endpoint.receivePacket(datagram, sinceTickMs),
      tick: (dtMs) => endpoint.update(dtMs),
      flush: () => endpoint.flush(),
    };
  };
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}
