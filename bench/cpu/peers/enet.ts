import { type Contestant, MTU } from '../../contestant.js';
import { loadPeer } from '../../support/optional-peer.js';

interface Peer {
  /** Truthy on failure. */
  send(channel: number, message: Uint8Array): unknown;
}

interface Host {
  _pointer: number;
  _io_loop: NodeJS.Timeout;
  _service(): void;
  on(event: 'connect', listener: (peer: Peer) => void): void;
  on(event: 'message', listener: (peer: Peer, packet: { data(): Uint8Array }) => void): void;
  connect(address: object, channels: number, data: number): void;
  flush(): void;
}

interface Emscripten {
  HEAPU32: Uint32Array;
  libenet: { peer_reset(pointer: number): void };
}

type Listener = (datagram: Uint8Array, from: object) => void;

/** Only a label: the socket is a mock. */
const REMOTE = { address: '192.0.2.1', port: 1 };

/** Fields of the C struct `ENetHost`, in 32-bit words from its start. */
const MTU_WORD = 6;
const PEERS_WORD = 9;
const DEFAULT_MTU = 1400;

/** ENet compiled to JavaScript, over a mock socket. */
export function enet(): Contestant {
  const library = loadPeer<{ createServerFromSocket(options: object): Host | undefined }>('enet');
  const emscripten = loadPeer<Emscripten>('enet/build/enet.js');
  return ({ transmit, deliver, initiator }) => {
    let listener: Listener | undefined;
    let peer: Peer | undefined;
    const on = (event: string, given: Listener): void => {
      if (event === 'message') listener = given;
    };
    const host = library.createServerFromSocket({ socket: { send: transmit, on }, peers: 1, channels: 1 });
    if (!host || !listener) throw new Error('it cannot create another host');
    setMtu(emscripten, host);
    host.on('connect', (connected) => (peer = connected));
    host.on('message', (_, packet) => deliver(packet.data(), 0));
    if (initiator) host.connect(REMOTE, 1, 0);
    // `tick` services the host instead.
    clearInterval(host._io_loop);
    return {
      send: (message) => {
        if (!peer || peer.send(0, message)) throw new Error('it refused a message');
      },
      input: (datagram) => listener?.(datagram, REMOTE),
      tick: () => host._service(),
      flush: () => host.flush(),
    };
  };
}

/** There is no setting: this writes the host's field, and has its one peer read it again. */
function setMtu({ HEAPU32: words, libenet }: Emscripten, host: Host): void {
  const start = host._pointer >> 2;
  if (words[start + MTU_WORD] !== DEFAULT_MTU) throw new Error('its host has an unknown layout');
  words[start + MTU_WORD] = MTU;
  libenet.peer_reset(words[start + PEERS_WORD]);
}
