// Damages real traffic and then, mostly, makes it authentic again, so that the damage reaches the parsers.

import { crc32c } from '../../src/bytes/crc32c.js';
import { readUint32, writeUint32 } from '../../src/bytes/integers.js';
import { Discovery, type CryptoProvider } from '../../src/connection/index.js';
import { ControlKind } from '../../src/connection/wire/control.js';
import { DatagramType } from '../../src/connection/wire/datagrams.js';
import { utf8, writeFloat64 } from '../../src/connection/wire/fields.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { seededRandom } from '../../src/sim/random.js';
import { seededFill, World, type Flight } from './world.js';

const INPUTS_PER_WORLD = 5000;
const MAX_MEMORY_BYTES = 1_000_000;
const EXTREME_FLOATS = [NaN, Infinity, -Infinity, -1, -0, 1e-320, 2 ** 53 - 1, 1e308];
const EXTREME_BYTES = [0, 1, 2, 3, 4, 5, 6, 7, 0x7f, 0x80, 0xfe, 0xff];
const HANDSHAKE_TYPES = [0, 1, 4, 5, 8, 9, 13, 14];
const SEALED_TYPES = [2, 3, 10, 11, 12];
const PROTOCOL_SEED = crc32c(utf8('test'), 0, 4);
const STRANGER = { address: 'stranger', port: 1 };
const VICTIM = { address: 'victim', port: 1 };

class Fuzzer {
  inputs = 0;
  private readonly world: World;
  private readonly discovery: Discovery;
  /** In clear: the checksum's seed, by connection id, as the Welcomes showed it. */
  private readonly seeds = new Map<number, number>();
  private counter = 0;
  private strangerCredit = 0;
  /** Whether the server's sealed datagrams to the victim are lost. */
  private isServerMute = false;
  /** Whether the cipher damages what it seals; it cannot tell whose datagram that is. */
  private isCipherFaulty = false;

  constructor(
    private readonly random: () => number,
    private readonly isEncrypted: boolean,
    private readonly covered: Set<string>,
  ) {
    const seed = Math.floor(random() * 2 ** 31);
    const options = {
      advertisement: 'lobby',
      password: 'p',
      maxMemoryBytes: MAX_MEMORY_BYTES,
      // A client that must wait gets JoinAcks.
      authenticate: ({ name }: { name: string }) => name !== 'waiting' || new Promise<boolean>(() => {}),
      ...this.crypto(),
    };
    this.world = new World(isEncrypted ? 'encrypted' : 'clear', options, seed);
    this.discovery = new Discovery({
      protocolId: 'test',
      mtu: 128,
      random: seededFill(seed),
      transmit: (bytes) => {
        const flight = { toServer: true, bytes, address: VICTIM };
        this.world.tap(flight);
        this.world.deliver(flight);
      },
      found() {},
    });
  }

  run(inputs: number): void {
    const { world } = this;
    const bystander = world.join({ password: 'p' });
    world.tap = (flight) => this.tap(flight);
    this.isCipherFaulty = true;
    for (let step = 0; this.inputs < inputs; step++) {
      if (step % 25 === 0) this.replaceVictim();
      for (const api of [world.players.at(-1)!.client, ...[...world.server.connections].slice(1).slice(-1)]) {
        if (api.state === 'connected' && api.canSend(2000))
          api.sendMessage(new Uint8Array(this.pick([0, 20, 2000])), step % 5);
        if (this.random() < 0.03) api[this.pick(['close', 'abort'] as const)]('goodbye');
        if (!Number.isFinite(api.peerTimeMs + api.stats.rttMs)) throw new Error('a clock is not finite');
      }
      if (step % 25 === 10) this.upsetVictim();
      world.step(50);
      this.discovery.update(50);
      if (world.server.stats.memoryBytes > MAX_MEMORY_BYTES) throw new Error('memory is past the budget');
      if (!(world.server.nextUpdateMs + world.players.at(-1)!.client.nextUpdateMs >= 0))
        throw new Error('bad nextUpdateMs');
    }
    for (const { events } of [...world.peers, ...world.players]) {
      if (events.slice(0, -1).includes('disconnect') || events.lastIndexOf('connect') > 0)
        throw new Error('events are out of order');
    }
    if (!this.isEncrypted && bystander.peer.events.length + bystander.player.events.length > 2) {
      throw new Error('a bystander was disturbed');
    }
  }

  private pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  private below(limit: number): number {
    return Math.floor(this.random() * limit);
  }

  private replaceVictim(): void {
    for (const player of this.world.players.slice(1)) player.isRunning = false;
    this.isServerMute = false;
    const endpoint = { mtu: this.pick([128, 1024]) };
    this.world.add(
      {
        name: this.pick(['victim', 'victim', 'waiting']),
        password: 'p',
        credentials: new Uint8Array(200),
        endpoint,
        ...this.crypto(),
      },
      VICTIM,
    );
    this.discovery.query(VICTIM);
  }

  /** Moves the victim to another host, or makes the server forget it without a word. */
  private upsetVictim(): void {
    const { world } = this;
    const roll = this.random();
    if (roll < 0.3) world.move(world.players.at(-1)!, { ...VICTIM, address: 'victim, moved' });
    else if (roll < 0.7) {
      this.isServerMute = true;
      for (const connection of [...world.server.connections].slice(1)) connection.abort();
      for (let tick = 0; tick < 25; tick++) world.server.update(100);
    }
  }

  private crypto(): { crypto?: CryptoProvider } {
    const aes256Gcm: CryptoProvider['aes256Gcm'] = (key) => {
      const cipher = nodeCrypto.aes256Gcm(key);
      return {
        open: cipher.open,
        seal: (nonce, associated, plaintext, output) => {
          const isDamaged = this.isCipherFaulty && this.random() < 0.2;
          if (isDamaged) this.inputs++;
          cipher.seal(nonce, associated, isDamaged ? this.overwrite(new Uint8Array(plaintext), 0) : plaintext, output);
        },
      };
    };
    return this.isEncrypted ? { crypto: { ...nodeCrypto, aes256Gcm } } : {};
  }

  private tap(flight: Flight): boolean {
    const { toServer, bytes, address } = flight;
    if (address.address === STRANGER.address) {
      if ((this.strangerCredit -= bytes.length) < 0) throw new Error('a stranger drew more bytes than it sent');
      return false;
    }
    if (!address.address.startsWith(VICTIM.address)) return true;
    if (this.isServerMute && !toServer && SEALED_TYPES.includes(bytes[0] & 0x0f)) return false;
    if (bytes[0] === 0x19 && !this.isEncrypted) this.seeds.set(readUint32(bytes, 9), readUint32(bytes, 13));
    // Sparing some steps lets connections get far enough to be attacked later.
    const copies =
      this.world.players.length % 2 && bytes[0] !== 0x12 && bytes[0] !== 0x1a && this.random() < 0.8 ? 0 : 10;
    if (copies > 0)
      this.covered.add(
        (bytes[0] & 7) === 3 && !this.isEncrypted ? ControlKind[bytes[9]] : DatagramType[bytes[0] & 0x0f],
      );
    for (let copy = 0; copy < copies; copy++) {
      const damaged = this.damage(bytes);
      if (this.random() < 0.9) this.authenticate(damaged);
      const isStranger = toServer && this.random() < 0.2;
      if (isStranger) this.strangerCredit = damaged.length;
      this.inputs++;
      if (bytes[0] === 0x1d) this.discovery.receivePacket(damaged, address);
      else this.world.deliver({ toServer, bytes: damaged, address: isStranger ? STRANGER : address });
    }
    flight.bytes = bytes.slice();
    this.authenticate(flight.bytes);
    return true;
  }

  private damage(original: Uint8Array): Uint8Array {
    const length = this.random() < 0.7 ? original.length : this.below(original.length + 40);
    const bytes = new Uint8Array(length);
    bytes.set(original.subarray(0, length));
    if (this.random() < 0.1) bytes[0] = 0x10 + this.below(16);
    return this.overwrite(bytes, this.random() < 0.9 ? 9 : 0);
  }

  /** Aims at the fields of a control body that starts at `start`, and at any other byte. */
  private overwrite(bytes: Uint8Array, start: number): Uint8Array {
    for (let edits = 1 + this.below(3); edits > 0; edits--) {
      const at = start + this.below(Math.min(bytes.length - start, this.pick([1, 48, Infinity])));
      const roll = this.random();
      if (roll < 0.2) writeFloat64(bytes, start + this.pick([1, 9, 17, 25, 27, 29]), this.pick(EXTREME_FLOATS));
      else if (roll < 0.6) bytes[at] = this.pick(EXTREME_BYTES);
      else bytes[at] ^= 1 << this.below(8);
    }
    return bytes;
  }

  /** Mends the checksum, where there is one, and gives a connection's datagram a fresh counter. */
  private authenticate(bytes: Uint8Array): void {
    const type = bytes[0] & 0x0f;
    const end = bytes.length - 4;
    const seed = HANDSHAKE_TYPES.includes(type) ? PROTOCOL_SEED : this.seeds.get(readUint32(bytes, 1));
    if (seed === undefined || end < 1) return;
    if (SEALED_TYPES.includes(type)) writeUint32(bytes, 5, this.counter++);
    writeUint32(bytes, end, crc32c(bytes, 0, end, seed));
  }
}

/**
 * Feeds at least `inputs` damaged datagrams to servers, clients and `Discovery`. A failure throws, and names the seed.
 * Adds the names of the types and kinds that it damaged to `covered`.
 */
export function fuzzConnections(seed: number, inputs: number, covered = new Set<string>()): void {
  const random = seededRandom(seed);
  try {
    for (let left = inputs, round = 0; left > 0; round++) {
      const fuzzer = new Fuzzer(random, round % 8 === 1, covered);
      fuzzer.run(Math.min(left, INPUTS_PER_WORLD));
      left -= fuzzer.inputs;
    }
  } catch (cause) {
    throw new Error(`fuzzConnections(${seed}, ${inputs}): ${(cause as Error).message}`, { cause });
  }
}
