// The server of a match, over real UDP on loopback.
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Qos } from 'reliable-endpoint';
import { Server } from 'reliable-endpoint/connection';
import { generateKeyPair, nodeCrypto } from 'reliable-endpoint/node-crypto';
import { World } from '../arena/streams/world.js';
import { median } from '../contestant.js';
import { isolated } from '../support/isolate.js';
import { invite, listen } from '../support/loopback.js';
import { heldBytes } from '../support/measure.js';
import { NumberedMessages } from '../support/numbered-messages.js';
import { INPUT_BYTES, type Match, PROTOCOL_ID, type Seen } from './rules.js';

const TICK_MS = 50;
const LONGEST_JOIN_MS = 10_000;
const MEGABYTE = 1e6;

async function ask(players: ChildProcess): Promise<Seen> {
  players.send('seen');
  const [seen] = (await once(players, 'message')) as [Seen];
  return seen;
}

export async function hostMatch(match: Match): Promise<Record<string, number>> {
  const socket = await listen();
  const world = new World(1);
  const keyPair = generateKeyPair();
  const emptyBytes = heldBytes();
  const inputs = new NumberedMessages(INPUT_BYTES, match.players);
  const server = new Server({
    protocolId: PROTOCOL_ID,
    crypto: nodeCrypto,
    keyPair,
    transmit: (datagram, to) => socket.send(datagram, to.port, to.address),
    receive: (connection, message) => inputs.check(message, Number(connection.name)),
  });
  let updatedAtMs = performance.now();
  socket.on('message', (datagram, from) => {
    server.receivePacket(datagram, from, (performance.now() - updatedAtMs) / match.slowdown);
  });
  const players = invite(new URL('players.js', import.meta.url), match, socket, keyPair.publicKey);

  let dueMs = performance.now();
  /** Returns how long each tick took on the clock. */
  async function play(durationMs: number): Promise<number[]> {
    const ticksMs: number[] = [];
    while (ticksMs.length < durationMs / TICK_MS) {
      await sleep(Math.max(0, (dueMs += match.slowdown * TICK_MS) - performance.now()));
      const startMs = performance.now();
      updatedAtMs = startMs;
      world.step();
      server.broadcast(world.snapshot(), Qos.UnreliableSequenced, { delta: true });
      server.update(TICK_MS);
      // `dgram` puts off each send until here.
      await new Promise((resolve) => process.nextTick(resolve));
      ticksMs.push(performance.now() - startMs);
    }
    return ticksMs;
  }

  try {
    while (server.connections.size < match.players) {
      if (server.timeMs > LONGEST_JOIN_MS) throw new Error(`only ${server.connections.size} players have joined`);
      await play(TICK_MS);
    }
    await play(match.warmUpMs);
    const [before, inputsBefore, cpuBefore] = [await ask(players), inputs.delivered, process.cpuUsage()];
    const ticksMs = await play(match.measuredMs);
    const { user, system } = process.cpuUsage(cpuBefore);
    const inputCount = inputs.delivered - inputsBefore;
    const after = await ask(players);
    if (server.connections.size < match.players) throw new Error('a player was dropped');
    const snapshotCount = match.players * ticksMs.length;
    return {
      'Share of a core, %': (100 * (user + system)) / 1000 / match.measuredMs,
      'Median tick, ms': median(ticksMs),
      'Slowest tick, ms': Math.max(...ticksMs),
      'Resident, MB': process.memoryUsage.rss() / MEGABYTE,
      'Held, MB': (heldBytes() - emptyBytes) / MEGABYTE,
      'Bytes sent a snapshot': (after.bytes - before.bytes) / snapshotCount,
      'Snapshots arrived, %': (100 * (after.snapshots - before.snapshots)) / snapshotCount,
      'Inputs a second, each': (1000 * inputCount) / match.players / match.measuredMs,
    };
  } finally {
    players.disconnect();
  }
}

export const measureMatch = isolated(import.meta.url, hostMatch);
