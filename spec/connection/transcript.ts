import { Client, Discovery, Server } from '../../src/connection/index.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { hex, KEY_PAIR, unhex, type Mode } from './world.js';

/** A datagram in hexadecimal, after the name of its sender. */
export type Line = [sender: 'client' | 'server' | 'discovery', datagram: string];

/**
 * A query, a handshake, a change of address and a kick, in steps of 100 ms. Returns what was sent in each step and
 * what the callbacks saw. Given `recorded` steps, the three sides hear those instead of each other.
 */
export function converse(mode: Mode, recorded?: Line[][]) {
  const steps: Line[][] = [];
  const events: unknown[] = [];
  const say = (sender: Line[0]) => (datagram: Uint8Array) => steps.at(-1)!.push([sender, hex(datagram)]);
  const isEncrypted = mode === 'encrypted';
  const common = { protocolId: 'game', version: '1', password: 'pw', encryptedTransport: true, receive() {} };
  const server = new Server<string>({
    ...common,
    ...(isEncrypted && { crypto: nodeCrypto, keyPair: KEY_PAIR }),
    advertisement: 'lobby',
    random: (bytes) => bytes.fill(0x55),
    transmit: say('server'),
    authenticate: (applicant) => events.push(applicant) > 0,
    disconnect: ({ address }, reason) => events.push({ side: 'server', address, ...reason }),
  });
  const client = new Client({
    ...common,
    ...(isEncrypted && { crypto: nodeCrypto, serverKey: KEY_PAIR.publicKey }),
    name: 'p1',
    credentials: Uint8Array.of(1, 2),
    random: (bytes) => bytes.fill(0xcc),
    transmit: say('client'),
    connect: () => events.push('connect'),
    disconnect: (reason) => events.push({ side: 'client', ...reason }),
  });
  const discovery = new Discovery<string>({
    protocolId: 'game',
    mtu: 128,
    timeoutMs: 10_000,
    random: (bytes) => bytes.fill(0xdd),
    transmit: say('discovery'),
    found: ({ advertisement }) => events.push(advertisement),
  });
  discovery.query('server');
  for (let step = 0; step < 10; step++) {
    steps.push([]);
    if (step === 6) server.connections.forEach((connection) => connection.close('bye'));
    for (const side of [discovery, client, server]) side.update(100);
    // The server's answers to strangers join this list while it is read.
    for (const [sender, datagram] of recorded?.[step] ?? steps[step]) {
      if (sender !== 'server') server.receivePacket(unhex(datagram), step < 4 ? 'a' : 'b');
      else if (datagram.startsWith('1d')) discovery.receivePacket(unhex(datagram), 'server');
      else client.receivePacket(unhex(datagram));
    }
  }
  return { steps, events };
}

/**
 * What was added after the first release, in the same form. A client waits for `authenticate`; the server is replaced
 * by one that is closing; the client learns that it is unknown, and a second one is turned away.
 */
export function outliveServer(mode: Mode, recorded?: Line[][]) {
  const steps: Line[][] = [];
  const events: unknown[] = [];
  const say = (sender: Line[0]) => (datagram: Uint8Array) => steps.at(-1)!.push([sender, hex(datagram)]);
  const common = { protocolId: 'game', receive() {}, ...(mode === 'encrypted' && { crypto: nodeCrypto }) };
  const startServer = (byte: number) =>
    new Server<string>({
      ...common,
      ...(common.crypto && { keyPair: KEY_PAIR }),
      random: (bytes) => bytes.fill(byte),
      transmit: say('server'),
      authenticate: () => new Promise(() => {}),
    });
  const startClient = (byte: number) =>
    new Client({
      ...common,
      ...(common.crypto && { serverKey: KEY_PAIR.publicKey }),
      random: (bytes) => bytes.fill(byte),
      transmit: say('client'),
      disconnect: (reason) => events.push(reason),
    });
  let [server, client] = [startServer(0x55), startClient(0xcc)];
  for (let step = 0; step < 16; step++) {
    steps.push([]);
    if (step === 4) (server = startServer(0x66)).close('bye');
    if (step === 12) client = startClient(0xdd);
    for (const side of [client, server]) side.update(100);
    for (const [sender, datagram] of recorded?.[step] ?? steps[step]) {
      if (sender === 'server') client.receivePacket(unhex(datagram));
      else server.receivePacket(unhex(datagram), 'a');
    }
  }
  return { steps, events };
}
