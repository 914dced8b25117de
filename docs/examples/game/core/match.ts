// The server's side of the game. It does no I/O, so it runs alike on real transports and on a simulated network.

import { Qos, type Bytes } from 'reliable-endpoint';
import { Server, type Connection, type ServerOptions } from 'reliable-endpoint/connection';
import { Channel, COMMON_OPTIONS, decode, encode, MAX_CHAT_LENGTH, STEP_MS, type Point } from './protocol.js';
import { SEAT_COUNT, Seats, type Identity, type Seat } from './seats.js';
import { buyBiggerLantern, World } from './world.js';

const MAP_ID = 12;
const SAVE_EVERY_MS = 1000;
/** After a stall, the world skips what is beyond this, and does not rush through it. */
const MAX_CATCH_UP_MS = 250;
/** A lantern stops when its player has been silent this long. */
const STEERING_LASTS_MS = 500;
/** Each request costs the server an answer or a broadcast, so a player has only so many. */
const REQUEST_BURST = 30;
const REQUESTS_PER_MS = 10 / 1000;
const EFFECT_TTL_MS = 500;
const STILL = { x: 0, y: 0 };

/** One connection's stay in a seat: its `data`. */
interface Visit {
  seat: Seat;
  steering: Point;
  steeredAtMs: number;
  requestsLeft: number;
  hasMap: boolean;
}

export interface MatchOptions<Address> {
  /** What puts the server on a network. */
  wiring: Pick<
    ServerOptions<Address, Visit>,
    'transmit' | 'canTransmit' | 'random' | 'crypto' | 'keyPair' | 'encryptedTransport' | 'hostKey'
  >;
  /** Gives `undefined` for a ticket that is forged or too old. */
  readTicket(ticket: unknown): Identity | undefined;
  /** What `save` was last given, before a restart. */
  saved: readonly Seat[];
  save(seats: readonly Seat[]): void;
  log(line: string): void;
}

export class Match<Address> {
  readonly server: Server<Address, Visit>;
  readonly seats: Seats;
  readonly #options: MatchOptions<Address>;
  readonly #world = new World(MAP_ID);
  readonly #map = encode({ type: 'map', id: MAP_ID, heights: this.#world.heights });
  readonly #occupants = new Map<Seat, Connection<Address, Visit>>();
  #unplayedMs = 0;
  #savedAtMs = 0;

  constructor(options: MatchOptions<Address>) {
    this.#options = options;
    this.seats = new Seats(options.saved);
    this.server = new Server<Address, Visit>({
      ...COMMON_OPTIONS,
      ...options.wiring,
      // The seats decide who gets in. A player who returns may still have a dead connection, which must not count.
      maxConnections: 4 * SEAT_COUNT,
      authenticate: (applicant) => {
        const identity = options.readTicket(applicant.credentials);
        if (!identity) return 'the ticket is not valid';
        const seat = this.seats.claim(identity, this.#world.anywhere());
        if (!seat) return 'the match is full';
        applicant.data = { seat, steering: STILL, steeredAtMs: 0, requestsLeft: REQUEST_BURST, hasMap: false };
        return true;
      },
      connect: (connection) => this.#welcome(connection),
      receive: (connection, bytes) => this.#receive(connection, bytes),
      disconnect: (connection, { code }) => {
        const { seat } = connection.data;
        if (this.#occupants.get(seat) !== connection) return;
        this.#occupants.delete(seat);
        options.log(`${seat.name} left seat ${seat.seat} (${code})`);
      },
    });
  }

  receivePacket(datagram: Bytes, from: Address, sinceUpdateMs?: number): void {
    this.server.receivePacket(datagram, from, sinceUpdateMs);
  }

  update(dtMs: number): void {
    this.#unplayedMs = Math.min(this.#unplayedMs + dtMs, MAX_CATCH_UP_MS);
    if (this.#unplayedMs >= STEP_MS) {
      for (; this.#unplayedMs >= STEP_MS; this.#unplayedMs -= STEP_MS) this.#step();
      this.#sendSnapshot();
    }
    if (this.server.timeMs - this.#savedAtMs >= SAVE_EVERY_MS) this.save();
    this.server.update(dtMs);
  }

  save(): void {
    this.#savedAtMs = this.server.timeMs;
    this.#options.save(this.seats.all);
  }

  #step(): void {
    this.#world.stepFireflies();
    for (const { data: visit } of this.#occupants.values()) {
      const isSilent = this.server.timeMs - visit.steeredAtMs > STEERING_LASTS_MS;
      this.#world.stepLantern(visit.seat, isSilent ? STILL : visit.steering, (at) => this.#sendCatch(visit.seat, at));
      visit.requestsLeft = Math.min(REQUEST_BURST, visit.requestsLeft + REQUESTS_PER_MS * STEP_MS);
    }
    this.seats.age(STEP_MS, (seat) => this.#occupants.has(seat));
  }

  /** The whole world, each time. With `delta`, only what a player does not have yet is transmitted. */
  #sendSnapshot(): void {
    const lanterns = this.seats.all.map((seat) => ({ ...seat, isAway: !this.#occupants.has(seat) }));
    const snapshot = encode({ type: 'snapshot', fireflies: this.#world.fireflies, lanterns });
    this.server.broadcast(snapshot, Qos.UnreliableSequenced, { channel: Channel.State, delta: true });
  }

  /** Worth repairing and resending, but not for long. */
  #sendCatch({ seat }: Seat, { x, y }: Point): void {
    const caught = encode({ type: 'caught', x, y, seat });
    this.server.broadcast(caught, Qos.ReliableUnordered, { channel: Channel.Effects, ttlMs: EFFECT_TTL_MS });
  }

  #welcome(connection: Connection<Address, Visit>): void {
    const { seat } = connection.data;
    // After a reload, the server may not know yet that the earlier connection is dead.
    this.#occupants.get(seat)?.abort('you have joined from somewhere else');
    this.#occupants.set(seat, connection);
    this.save();
    const lastRequest = seat.lastAnswer?.request ?? 0;
    const welcome = encode({ type: 'welcome', seat: seat.seat, mapId: MAP_ID, lastRequest });
    connection.sendMessage(welcome, Qos.ReliableOrdered, { channel: Channel.Events });
    this.#options.log(`${seat.name} took seat ${seat.seat}`);
  }

  #receive(connection: Connection<Address, Visit>, bytes: Uint8Array): void {
    if (connection.state !== 'connected') return;
    const visit = connection.data;
    const message = decode(bytes);
    if (message?.type !== 'steer' && --visit.requestsLeft < 0) return connection.abort('too many messages');
    switch (message?.type) {
      case 'steer':
        visit.steering = message;
        visit.steeredAtMs = this.server.timeMs;
        return;
      case 'say':
        return this.#relay(visit.seat, message.text);
      case 'buy':
        return this.#sell(connection, message.request);
      case 'fetchMap':
        if (!visit.hasMap) connection.sendMessage(this.#map, Qos.ReliableUnordered, { channel: Channel.Map });
        visit.hasMap = true;
        return;
      default:
        return connection.abort('that is no message of a player');
    }
  }

  #relay({ seat, name }: Seat, text: string): void {
    const chat = encode({ type: 'chat', seat, name, text: text.slice(0, MAX_CHAT_LENGTH) });
    this.server.broadcast(chat, Qos.ReliableOrdered, { channel: Channel.Events });
  }

  /**
   * A reliable message arrives once on its connection. But a player who loses the connection before the answer must
   * ask again on the next, so each request has a number, and one that was served gets the answer it had.
   */
  #sell(connection: Connection<Address, Visit>, request: number): void {
    const { seat } = connection.data;
    if (!seat.lastAnswer || request > seat.lastAnswer.request) {
      seat.lastAnswer = { type: 'answer', request, outcome: buyBiggerLantern(seat) };
      this.save();
    }
    connection.sendMessage(encode(seat.lastAnswer), Qos.ReliableOrdered, { channel: Channel.Events });
  }
}
