// Three ports of RakNet, each driven below its handshake through a mock socket.
// All keep views of their input, so each datagram is copied for them.
import { type Contestant, MTU } from '../../contestant.js';
import { loadPeer } from '../../support/optional-peer.js';

type Class<T> = new (...args: unknown[]) => T;

interface Encapsulated {
  reliability: number;
  orderChannel?: number;
  buffer: Buffer;
}

interface Connection {
  addEncapsulatedToQueue(packet: Encapsulated): void;
  update(nowMs: number): void;
  sendQueue(): void;
}

interface JspRaknet {
  Connection: Class<Connection & { state: number; lastUpdate: number; receiveOnline(datagram: Buffer): void }>;
  EncapsulatedPacket: Class<Encapsulated>;
}

interface PrismarineConnection extends Connection {
  handlePacket(packet: object): void;
  receive(datagram: Buffer): void;
}

interface Serenity {
  Connection: Class<{
    status: number;
    outputFrames: { length: number };
    sendFrame(frame: object, priority: number): void;
    incoming(datagram: Buffer): void;
    tick(): void;
    sendQueue(count: number): void;
  }>;
  Frame: Class<{ reliability: number; orderChannel: number; payload: Buffer }>;
  Priority: { Normal: number };
  Status: { Connected: number };
}

/** Only a label: there is no socket. */
const ADDRESS = { address: '0.0.0.0', port: 1 };
const RELIABLE_ORDERED = 3;
const JSP_CONNECTED = 1;

/** A message with any other first byte may be taken for RakNet's own. */
const GAME_PACKET = 0xfe;

function gamePacket(message: Uint8Array, headerBytes: number): Buffer {
  const packet = Buffer.allocUnsafe(headerBytes + message.length);
  packet[0] = GAME_PACKET;
  packet.set(message, headerBytes);
  return packet;
}

function fail(reason: string): never {
  throw new Error(`it gave up: ${reason}`);
}

export function jspRaknet(): Contestant {
  const { Connection, EncapsulatedPacket } = loadPeer<JspRaknet>('jsp-raknet');
  return ({ transmit, deliver }) => {
    const emit = (event: string, packet: Encapsulated): void => {
      if (event === 'encapsulated') deliver(packet.buffer.subarray(1), 0);
    };
    const link = new Connection({ sendBuffer: transmit, emit, close: fail }, MTU, ADDRESS);
    link.state = JSP_CONNECTED;
    return {
      send: (message) => {
        const packet = new EncapsulatedPacket();
        packet.reliability = RELIABLE_ORDERED;
        packet.buffer = gamePacket(message, 1);
        link.addEncapsulatedToQueue(packet);
      },
      input: (datagram) => {
        // This skips its input queue, which lets only four datagrams through in an update.
        link.lastUpdate = Date.now();
        link.receiveOnline(Buffer.from(datagram));
      },
      tick: () => link.update(Date.now()),
      flush: () => link.sendQueue(),
    };
  };
}

export function prismarineRaknet(): Contestant {
  const load = <T>(file: string): Class<T> => loadPeer(`@jsprismarine/raknet/${file}.js`);
  const Connection = load<PrismarineConnection>('connection');
  const EncapsulatedPacket = load<Encapsulated>('protocol/encapsulated_packet');
  const NewIncomingConnection = load<{ write(): void }>('protocol/new_incoming_connection');

  // It has no client; this last message of the handshake marks a connection as open.
  const hello = Object.assign(new NewIncomingConnection(), {
    address: ADDRESS,
    systemAddresses: Array(20).fill(ADDRESS),
    requestTimestamp: 0n,
    acceptedTimestamp: 0n,
  });
  hello.write();
  const socket = { address: () => ADDRESS };
  const removeConnection = (_: unknown, reason: string): never => fail(reason);

  return ({ transmit, deliver }) => {
    // It delivers a message with the rest of the datagram attached, so each carries its length.
    const emit = (event: string, { buffer }: Encapsulated): void => {
      if (event === 'encapsulated') deliver(buffer.subarray(4, 4 + buffer.readUIntLE(1, 3)), 0);
    };
    const link = new Connection({ sendBuffer: transmit, emit, socket, removeConnection }, MTU, ADDRESS);
    link.handlePacket(hello);
    return {
      send: (message) => {
        const packet = new EncapsulatedPacket();
        packet.reliability = RELIABLE_ORDERED;
        packet.orderChannel = 0;
        packet.buffer = gamePacket(message, 4);
        packet.buffer.writeUIntLE(message.length, 1, 3);
        link.addEncapsulatedToQueue(packet);
      },
      input: (datagram) => link.receive(Buffer.from(datagram)),
      tick: () => link.update(Date.now()),
      flush: () => link.sendQueue(),
    };
  };
}

/** It has no client, so two of a server's connections face each other. */
export function serenityRaknet(): Contestant {
  const { Connection, Frame, Priority, Status } = loadPeer<Serenity>('@serenityjs/raknet');
  const logger = { debug: () => {}, warn: fail };
  return ({ transmit, deliver }) => {
    const emit = (event: string, _: unknown, payload: Buffer): void => {
      if (event === 'encapsulated') deliver(payload.subarray(1), 0);
    };
    const link = new Connection({ send: transmit, emit, logger }, ADDRESS, 1n, MTU);
    link.status = Status.Connected;
    return {
      send: (message) => {
        const frame = new Frame();
        frame.reliability = RELIABLE_ORDERED;
        frame.orderChannel = 0;
        frame.payload = gamePacket(message, 1);
        link.sendFrame(frame, Priority.Normal);
      },
      input: (datagram) => link.incoming(Buffer.from(datagram)),
      tick: () => link.tick(),
      flush: () => link.sendQueue(link.outputFrames.length),
    };
  };
}
