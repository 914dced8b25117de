import type { SocketAddress } from 'reliable-endpoint/connection';
import { nodeCrypto } from 'reliable-endpoint/node-crypto';
import { bindUdp } from '../../glue/node-udp.js';
import { startTicker } from '../../glue/ticker.js';
import { Player } from '../core/player.js';
import { think } from './mind.js';

/** Or else a few players who keep greeting could have the bot sent away for talking too much. */
const GREETING_PAUSE_MS = 250;

/** Plays over encrypted UDP until the server sends the bot away, and resolves to why. `server.address` is numeric. */
export async function runBot(server: SocketAddress, serverKey: Uint8Array, ticket: string): Promise<string> {
  const socket = await bindUdp(0, localAddressFor(server.address));
  let greetedAtMs = -Infinity;
  return new Promise((resolve) => {
    const player: Player = new Player({
      wiring: {
        crypto: nodeCrypto,
        serverKey,
        transmit: (datagram) => socket.send(datagram, server.port, server.address),
      },
      ticket,
      chat({ text }) {
        if (!/^(hi|hello)\b/i.test(text) || performance.now() - greetedAtMs < GREETING_PAUSE_MS) return;
        greetedAtMs = performance.now();
        player.say('Good evening!');
      },
      end({ code, text }) {
        ticker.stop();
        // Not at once: a socket that is closed in the tick of a `send` drops the datagram.
        setTimeout(() => socket.close(() => resolve(text ?? code)));
      },
    });
    const ticker = startTicker((dtMs) => {
      think(player);
      player.update(dtMs);
    });
    socket.on('message', (datagram) => ticker.arrive((sinceUpdateMs) => player.receivePacket(datagram, sinceUpdateMs)));
  });
}

/** A bot that plays on loopback opens no port elsewhere. */
function localAddressFor(serverAddress: string): string {
  if (serverAddress === '127.0.0.1' || serverAddress === '::1') return serverAddress;
  return serverAddress.includes(':') ? '::' : '0.0.0.0';
}
