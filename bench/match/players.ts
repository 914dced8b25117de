// The players of a match and their paths, in a process of their own. It answers each message with what they have seen.
import { createSocket } from 'node:dgram';
import { Client } from 'reliable-endpoint/connection';
import { nodeCrypto } from 'reliable-endpoint/node-crypto';
import { HOST, type Whereabouts } from '../support/loopback.js';
import { NumberedMessages } from '../support/numbered-messages.js';
import { seededRandom } from '../support/random.js';
import { INPUT_BYTES, type Match, PROTOCOL_ID, type Seen } from './rules.js';

/** Each way. */
const LOSS = 0.02;
const DELAY_FRAMES = 2;

const FRAME_MS = 1000 / 60;
const JOINS_PER_FRAME = 20;

const { players, slowdown, port, serverKey } = JSON.parse(process.argv[2]) as Match & Whereabouts;
const random = seededRandom(1);
const inputs = new NumberedMessages(INPUT_BYTES, players);
const seen: Seen = { snapshots: 0, bytes: 0 };

/** One direction of a player's path, as loopback neither loses nor delays. */
class Path {
  readonly #frames: Uint8Array[][] = Array.from({ length: DELAY_FRAMES + 1 }, () => []);

  enter(datagram: Uint8Array): void {
    if (random() >= LOSS) this.#frames[DELAY_FRAMES].push(datagram);
  }

  /** Moves on a frame, and returns what comes out. */
  advance(): Uint8Array[] {
    this.#frames.push([]);
    return this.#frames.shift() as Uint8Array[];
  }
}

/** Returns the function that plays a frame. */
function join(index: number): () => void {
  const [up, down] = [new Path(), new Path()];
  const socket = createSocket('udp4').bind(0, HOST);
  const client = new Client({
    protocolId: PROTOCOL_ID,
    name: String(index),
    crypto: nodeCrypto,
    serverKey: Uint8Array.from(serverKey),
    transmit: (datagram) => up.enter(datagram),
    receive: () => seen.snapshots++,
  });
  socket.on('message', (datagram) => {
    seen.bytes += datagram.length;
    down.enter(datagram);
  });
  return () => {
    // The path lets datagrams out just before an update, and so a whole frame after the last.
    for (const datagram of down.advance()) client.receivePacket(datagram, FRAME_MS);
    if (client.state === 'connected') client.sendMessage(inputs.next(index));
    client.update(FRAME_MS);
    for (const datagram of up.advance()) socket.send(datagram, port, HOST);
  };
}

const frames: (() => void)[] = [];
const startMs = performance.now();
let turn = 0;

// Players take their turns evenly over each frame, as real ones are not in step.
setInterval(() => {
  const dueTurns = (players * (performance.now() - startMs)) / slowdown / FRAME_MS;
  for (const end = Math.min(dueTurns, turn + players); turn < end; turn++) {
    const index = turn % players;
    if (index <= (JOINS_PER_FRAME * turn) / players) (frames[index] ??= join(index))();
  }
}, 1);
process.on('message', () => process.send?.(seen));
process.on('disconnect', () => process.exit());
