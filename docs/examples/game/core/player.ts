// A player's side of the game, for the page and the bot alike. It does no I/O.

import { Qos, type Bytes } from 'reliable-endpoint';
import type { Client, ClientOptions, DisconnectReason } from 'reliable-endpoint/connection';
import { RejoiningClient } from '../../glue/rejoining-client.js';
import { Channel, COMMON_OPTIONS, decode, encode, STEP_MS, type Message, type Point } from './protocol.js';

export interface PlayerOptions {
  /** What puts the client on a network. */
  wiring: Pick<ClientOptions, 'transmit' | 'canTransmit' | 'random' | 'crypto' | 'serverKey' | 'encryptedTransport'>;
  ticket: string;
  caught?(event: Message<'caught'>): void;
  chat?(line: Message<'chat'>): void;
  /** The connection ended with this line on its way. It may have arrived. */
  unsaid?(text: string): void;
  answer?(outcome: Message<'answer'>['outcome']): void;
  /** The server has refused the player, or sent them away: there will be no more tries. */
  end?(reason: DisconnectReason): void;
}

export class Player {
  /** The direction to go, with each part from -1 to 1. */
  steering: Point = { x: 0, y: 0 };
  snapshot: Message<'snapshot'> | undefined;
  /** The length of `snapshot` as the server encoded it. Less was transmitted. */
  snapshotBytes = 0;
  map: Message<'map'> | undefined;
  /** From 0 to 1. */
  mapProgress = 0;
  /** Known while the player is in the match. */
  seat: number | undefined;
  readonly #options: PlayerOptions;
  readonly #clients: RejoiningClient;
  readonly #linesOnTheirWay = new Map<number, string>();
  #lastRequest = 0;
  #unansweredRequest: number | undefined;
  #sinceSteeringMs = 0;

  constructor(options: PlayerOptions) {
    this.#options = options;
    this.#clients = new RejoiningClient({
      ...COMMON_OPTIONS,
      ...options.wiring,
      credentials: options.ticket,
      receive: (bytes) => this.#receive(bytes),
      receiveProgress: (channel, bytes, total) => {
        if (channel === Channel.Map) this.mapProgress = bytes / total;
      },
      delivered: (id) => this.#linesOnTheirWay.delete(id),
      disconnect: (reason) => {
        this.seat = undefined;
        for (const text of this.#linesOnTheirWay.values()) options.unsaid?.(text);
        this.#linesOnTheirWay.clear();
        if (this.#clients.hasEnded) options.end?.(reason);
      },
    });
  }

  /** The present connection. Joining again replaces it. */
  get client(): Client {
    return this.#clients.current;
  }

  get lantern(): Message<'snapshot'>['lanterns'][number] | undefined {
    return this.snapshot?.lanterns.find(({ seat }) => seat === this.seat);
  }

  /** One request at a time. */
  get canBuy(): boolean {
    return this.seat !== undefined && this.#unansweredRequest === undefined;
  }

  /** Returns false, having sent nothing, while the player is not in the match. */
  say(text: string): boolean {
    if (this.seat === undefined) return false;
    const options = { channel: Channel.Events, receipt: true };
    this.#linesOnTheirWay.set(
      this.client.sendMessage(encode({ type: 'say', text }), Qos.ReliableOrdered, options),
      text,
    );
    return true;
  }

  /** Asks for a bigger lantern, on as many connections as it takes to get an `answer`. */
  buy(): void {
    if (!this.canBuy) return;
    this.#unansweredRequest = ++this.#lastRequest;
    this.#ask({ type: 'buy', request: this.#unansweredRequest });
  }

  leave(): void {
    this.#clients.leave();
  }

  receivePacket(datagram: Bytes, sinceUpdateMs?: number): void {
    this.#clients.receivePacket(datagram, sinceUpdateMs);
  }

  update(dtMs: number): void {
    this.#sinceSteeringMs += dtMs;
    if (this.seat !== undefined && this.#sinceSteeringMs >= STEP_MS) {
      this.#sinceSteeringMs %= STEP_MS;
      // Sent again and again, so a lost one needs no resend.
      const steer = encode({ type: 'steer', ...this.steering });
      this.client.sendMessage(steer, Qos.UnreliableSequenced, { channel: Channel.State });
    }
    this.#clients.update(dtMs);
  }

  #ask(request: Message<'buy' | 'fetchMap'>): void {
    this.client.sendMessage(encode(request), Qos.ReliableOrdered, { channel: Channel.Events });
  }

  #receive(bytes: Uint8Array): void {
    const message = decode(bytes);
    switch (message?.type) {
      case 'welcome':
        return this.#sitDown(message);
      case 'snapshot':
        this.snapshot = message;
        this.snapshotBytes = bytes.length;
        return;
      case 'map':
        this.map = message;
        this.mapProgress = 1;
        return;
      case 'caught':
        return this.#options.caught?.(message);
      case 'chat':
        return this.#options.chat?.(message);
      case 'answer':
        this.#unansweredRequest = undefined;
        return this.#options.answer?.(message.outcome);
      default:
        return this.#clients.leave('that is no message of the server');
    }
  }

  #sitDown({ seat, mapId, lastRequest }: Message<'welcome'>): void {
    this.seat = seat;
    this.#lastRequest = Math.max(this.#lastRequest, lastRequest);
    if (this.#unansweredRequest !== undefined) this.#ask({ type: 'buy', request: this.#unansweredRequest });
    if (this.map?.id === mapId) return;
    this.map = undefined;
    this.mapProgress = 0;
    this.#ask({ type: 'fetchMap' });
  }
}
