// The server's side of the game. It does no I/O, so it runs alike on real transports and on a simulated network.

import { Qos, type Bytes } from 'reliable-endpoint';
import { Server, type Connection, type ServerOptions } from 'reliable-endpoint/connection';
import { FixedStep } from '../../techniques/fixed-step.js';
import { InputBuffer } from '../../techniques/input-buffer.js';
import { answerOnce } from '../../techniques/requests.js';
import {
  Channel,
  COMMON_OPTIONS,
  decode,
  encode,
  MAX_CHAT_LENGTH,
  OLDEST_RELEASE,
  STEP_MS,
  type Point,
} from './protocol.js';
import { SEAT_COUNT, Seats, type Identity, type Seat } from './seats.js';
import { buyBiggerLantern, World } from './world.js';

const MAP_ID = 12;
const SAVE_EVERY_MS = 1000;
/** Each request costs the server an answer or a broadcast, so a player has only so many. */
const REQUEST_BURST = 30;
const REQUESTS_PER_MS = 10 / 1000;
const EFFECT_TTL_MS = 500;

/** One connection's stay in a seat: its `data`. */
interface Visit {
  seat: Seat;
  inputs: InputBuffer<Point>;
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
  readonly #fixedStep = new FixedStep(STEP_MS);
  #savedAtMs = 0;

  constructor(options: MatchOptions<Address>) {
    this.#options = options;
    this.seats = new Seats(options.saved);
    this.server = new Server<Address, Visit>({
      ...COMMON_OPTIONS,
      ...options.wiring,
      acceptVersion: (version) => Number(version) >= OLDEST_RELEASE,
      // The seats decide who gets in. A player who returns may still have a dead connection, which must not count.
      maxConnections: 4 * SEAT_COUNT,
      authenticate: (applicant) => {
        const identity = options.readTicket(applicant.credentials);
        if (!identity) return 'the ticket is not valid';
        const seat = this.seats.claim(identity, this.#world.anywhere());
        if (!seat) return 'the match is full';
        applicant.data = { seat, inputs: new InputBuffer(), requestsLeft: REQUEST_BURST, hasMap: false };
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
    const steps = this.#fixedStep.advance(dtMs);
    for (let step = 0; step < steps; step++) this.#step();
    // Stamped with when the step was due, and not when it ran, so that an uneven timer does not show.
    if (steps > 0) this.#sendSnapshot(Math.round(this.server.timeMs + dtMs - this.#fixedStep.leftoverMs));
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
      this.#world.stepLantern(visit.seat, visit.inputs.take(), (at) => this.#sendCatch(visit.seat, at));
      visit.requestsLeft = Math.min(REQUEST_BURST, visit.requestsLeft + REQUESTS_PER_MS * STEP_MS);
    }
    this.seats.age(STEP_MS, (seat) => this.#occupants.has(seat));
  }

  /** The whole world, each time. With `delta`, only what a player does not have yet is transmitted. */
  #sendSnapshot(timeMs: number): void {
    const lanterns = this.seats.all.map((seat) => {
      const connection = this.#occupants.get(seat);
      if (!connection) return { ...seat, isAway: true, lastInput: 0, repairs: 0 };
      return {
        ...seat,
        isAway: false,
        lastInput: connection.data.inputs.lastNumber,
        repairs: connection.stats.repairs,
      };
    });
    const snapshot = encode({ type: 'snapshot', fireflies: this.#world.fireflies, timeMs, lanterns });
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
        return visit.inputs.push(message);
      case 'say':
        return this.#relay(visit.seat, message.text);
      case 'buy':
        return this.#sell(connection, message.request);
      case 'fetchMap':
        if (!visit.hasMap) connection.sendMessage(this.#map, Qos.ReliableUnordered, { channel: Channel.Map });
        visit.hasMap = true;
        return;
      case 'unknown':
        return;
      default:
        return connection.abort('that is no message of a player');
    }
  }

  #relay({ seat, name }: Seat, text: string): void {
    const chat = encode({ type: 'chat', seat, name, text: text.slice(0, MAX_CHAT_LENGTH) });
    this.server.broadcast(chat, Qos.ReliableOrdered, { channel: Channel.Events });
  }

  #sell(connection: Connection<Address, Visit>, request: number): void {
    const { seat } = connection.data;
    const answer = answerOnce(seat, request, () => buyBiggerLantern(seat));
    this.save();
    connection.sendMessage(encode({ type: 'answer', ...answer }), Qos.ReliableOrdered, { channel: Channel.Events });
  }
}
