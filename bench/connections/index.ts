// What connections cost a server, without sockets. The clients' time is not counted.
import { generateKeyPair, nodeCrypto } from 'reliable-endpoint/node-crypto';
import { cpuMicros } from '../support/measure.js';
import { figure, printTable } from '../support/table.js';
import { cipherMicros } from './cipher.js';
import { type Encryption, Lobby, type Meters } from './lobby.js';
import { measureMapBroadcast } from './map-broadcast.js';

const ACTIVE = { connections: 1000, tickMs: 50, connectMs: 2000, warmUpMs: 1000, measuredMs: 2000 };

/** A server this full spaces its heartbeats 3.3 s apart, so the measurement holds three from each client. */
const IDLE = { connections: 10_000, tickMs: 16, connectMs: 6000, connectTickMs: 100, measuredMs: 10_000 };

const FORGED_HELLOS = 100_000;

type Figures = Record<string, number>;

function serverSeconds({ updateMicros, receiveMicros }: Meters): number {
  return (updateMicros + receiveMicros) / 1e6;
}

function measureActive(encryption: Encryption | undefined): Figures {
  const { connections, tickMs, connectMs, warmUpMs, measuredMs } = ACTIVE;
  const lobby = new Lobby(connections, encryption);
  const handshakes = lobby.play(connectMs, tickMs, false);
  lobby.play(warmUpMs, tickMs, true);
  const game = lobby.play(measuredMs, tickMs, true);
  if (game.messages !== (2 * connections * measuredMs) / tickMs) throw new Error('messages are missing');
  const floodMicros = cpuMicros(() => {
    for (let i = 0; i < FORGED_HELLOS; i++) lobby.server.receivePacket(lobby.hello as Uint8Array, connections + i);
  });
  return {
    'Connections on one core at 20 Hz': (connections * measuredMs) / 1000 / serverSeconds(game),
    'Handshakes a second': connections / serverSeconds(handshakes),
    'Forged Hellos a second': (1e6 * FORGED_HELLOS) / floodMicros,
  };
}

/**
 * Idle connections agree no keys, yet 10,000 real agreements would take most of this benchmark's time. So every
 * handshake reuses one, and each datagram is still sealed and opened with the real cipher.
 */
function withOneAgreement({ crypto, keyPair }: Encryption): Encryption {
  const { publicKey, secretKey } = keyPair;
  const secret = crypto.x25519(secretKey).agree(publicKey);
  return { keyPair, crypto: { ...crypto, x25519: () => ({ publicKey, agree: () => secret }) } };
}

function measureIdle(encryption: Encryption | undefined): Figures {
  const { connections, tickMs, connectMs, connectTickMs, measuredMs } = IDLE;
  const lobby = new Lobby(connections, encryption && withOneAgreement(encryption));
  lobby.play(connectMs, connectTickMs, false);
  const { updateMicros, receiveMicros } = lobby.play(measuredMs, tickMs, false);
  const ticks = measuredMs / tickMs;
  return {
    '10,000 idle: `update`, ms a tick': updateMicros / 1000 / ticks,
    '10,000 idle: `receivePacket`, ms a tick': receiveMicros / 1000 / ticks,
  };
}

export function run(): void {
  const [clear, encrypted] = [undefined, { crypto: nodeCrypto, keyPair: generateKeyPair() }].map((encryption) => ({
    ...measureActive(encryption),
    ...measureIdle(encryption),
  }));
  printTable(
    ['The server', 'Clear', 'Encrypted'],
    Object.keys(clear).map((row) => [row, figure(clear[row]), figure(encrypted[row])]),
  );
  printTable(
    ['The cipher alone', 'Seal and open, µs'],
    [200, 1200].map((bytes) => [`${figure(bytes)} bytes`, figure(cipherMicros(bytes))]),
  );
  printTable(
    ['2 MB to 1,000 clients', 'The server'],
    Object.entries(measureMapBroadcast()).map(([row, value]) => [row, figure(value)]),
  );
}
