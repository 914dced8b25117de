import type { Socket } from 'node:dgram';
import type { Bytes } from 'reliable-endpoint';
import type { SocketAddress } from 'reliable-endpoint/connection';
import type { Pipe } from './pipe.js';

/** A client sends a heartbeat each second, and dials again if it needs to. */
const MAX_SILENCE_MS = 20_000;

export type Address = Pipe | SocketAddress;

const isPipe = (address: Address): address is Pipe => 'kind' in address;

/** Puts one `Server` behind a UDP socket and any number of pipes. */
export class Switchboard {
  readonly #socket: Socket;
  readonly #maxPipes: number;
  readonly #receive: (datagram: Bytes, from: Address) => void;
  readonly #silenceMs = new Map<Pipe, number>();

  /** The server's options that lead here. Give it `crypto` and a `keyPair` too, which UDP clients must then use. */
  readonly wiring = {
    transmit: (datagram: Uint8Array<ArrayBuffer>, to: Address): void => {
      if (isPipe(to)) to.send(datagram);
      // `send` throws for port 0, which a forged datagram can claim to come from.
      else if (to.port > 0) this.#socket.send(datagram, to.port, to.address);
    },
    canTransmit: ({ address }: { address: Address }): boolean => !isPipe(address) || address.hasRoom(),
    // WebRTC always encrypts. A WebSocket does only behind HTTPS, which is yours to set up.
    encryptedTransport: isPipe,
  };

  constructor(socket: Socket, maxPipes: number, receive: (datagram: Bytes, from: Address) => void) {
    this.#socket = socket;
    this.#maxPipes = maxPipes;
    this.#receive = receive;
    socket.on('message', receive);
  }

  /** Listens on a pipe until it closes or falls silent. One too many is closed at once. */
  accept(pipe: Pipe): void {
    if (this.#silenceMs.size >= this.#maxPipes) return pipe.close();
    this.#silenceMs.set(pipe, 0);
    pipe.onClose = () => this.#close(pipe);
    pipe.onDatagram = (datagram) => {
      this.#silenceMs.set(pipe, 0);
      this.#receive(datagram, pipe);
    };
  }

  update(dtMs: number): void {
    for (const [pipe, silenceMs] of this.#silenceMs) {
      if (silenceMs > MAX_SILENCE_MS) this.#close(pipe);
      else this.#silenceMs.set(pipe, silenceMs + dtMs);
    }
  }

  /** The connection stays: its client may be dialling another pipe. */
  #close(pipe: Pipe): void {
    pipe.onDatagram = pipe.onClose = undefined;
    this.#silenceMs.delete(pipe);
    pipe.close();
  }
}
