// A player's side of the game, for the page and the bot alike. It does no I/O.

import { Qos, type Bytes } from 'reliable-endpoint';
import type { Client, ClientOptions, DisconnectReason } from 'reliable-endpoint/connection';
import { RejoiningClient } from '../../glue/rejoining-client.js';
import { Interpolation } from '../../techniques/interpolation.js';
import { Requests } from '../../techniques/requests.js';
import { OwnLantern } from './own-lantern.js';
import { Channel, COMMON_OPTIONS, decode, encode, type Message, type Outcome, type Point } from './protocol.js';
import { viewBetween, type View } from './view.js';
import { walk } from './world.js';

/** Long enough for a connection to time out, and for the next to be made. */
const REQUEST_TIMEOUT_MS = 2 * COMMON_OPTIONS.timeoutMs;

export interface PlayerOptions {
  /** What puts the client on a network. */
  wiring: Pick<ClientOptions, 'transmit' | 'canTransmit' | 'random' | 'crypto' | 'serverKey' | 'encryptedTransport'>;
  ticket: string;
  caught?(event: Message<'caught'>): void;
  chat?(line: Message<'chat'>): void;
  /** The connection ended with this line on its way. It may have arrived. */
  unsaid?(text: string): void;
  /** `undefined` if none came in time. The purchase may have been made even so. */
  answer?(outcome: Outcome | undefined): void;
  /** The server has refused the player, or sent them away: there will be no more tries. */
  end?(reason: DisconnectReason): void;
}

export class Player {
  /** The direction to go, with each part from -1 to 1. */
  steering: Point = { x: 0, y: 0 };
  /** Without prediction, the player's own lantern is drawn like the others. */
  isPredicting = true;
  /** The newest. */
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
  readonly #purchases = new Requests<void, Outcome>(
    (request) => this.#ask({ type: 'buy', request }),
    REQUEST_TIMEOUT_MS,
  );
  // These two start afresh with each connection.
  #interpolation = new Interpolation<Message<'snapshot'>>();
  #own: OwnLantern | undefined;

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
        this.seat = this.#own = undefined;
        this.#interpolation = new Interpolation();
        this.#purchases.disconnected();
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

  /** As the newest snapshot has it. */
  get lantern(): Message<'snapshot'>['lanterns'][number] | undefined {
    return this.snapshot?.lanterns.find(({ seat }) => seat === this.seat);
  }

  /** One request at a time. */
  get canBuy(): boolean {
    return this.seat !== undefined && this.#purchases.waitingCount === 0;
  }

  /** How far in the past the others are drawn. */
  get viewDelayMs(): number {
    return this.#interpolation.delayMs;
  }

  /** What to draw as of the last `update`. Between two connections, the world stands still. */
  view(): View | undefined {
    const blend = this.#interpolation.sample(this.client.peerTimeMs);
    if (!blend) return this.snapshot;
    const view = viewBetween(blend);
    const own = view.lanterns.find(({ seat }) => seat === this.seat);
    if (own && this.isPredicting) Object.assign(own, this.#own?.position);
    return view;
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
    if (this.canBuy) this.#purchases.ask(undefined, (outcome) => this.#options.answer?.(outcome));
  }

  leave(): void {
    this.#clients.leave();
  }

  receivePacket(datagram: Bytes, sinceUpdateMs?: number): void {
    this.#clients.receivePacket(datagram, sinceUpdateMs);
  }

  update(dtMs: number): void {
    this.#own?.update(dtMs, this.steering);
    this.#purchases.update(dtMs);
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
        this.snapshotBytes = bytes.length;
        return this.#see(message);
      case 'map':
        this.map = message;
        this.mapProgress = 1;
        return;
      case 'caught':
        return this.#options.caught?.(message);
      case 'chat':
        return this.#options.chat?.(message);
      case 'answer':
        return this.#purchases.receive(message);
      case 'unknown':
        return;
      default:
        return this.#clients.leave('that is no message of the server');
    }
  }

  #see(snapshot: Message<'snapshot'>): void {
    this.snapshot = snapshot;
    this.#interpolation.add(snapshot, this.client.peerTimeMs);
    const { lantern } = this;
    if (!lantern) return;
    this.#own ??= new OwnLantern(
      lantern,
      (from, steering) => walk(this.map?.heights, from, steering),
      (input) => this.client.sendMessage(input, Qos.ReliableOrdered, { channel: Channel.Inputs }),
    );
    this.#own.reconcile(lantern);
  }

  #sitDown({ seat, mapId, lastRequest }: Message<'welcome'>): void {
    this.seat = seat;
    this.#purchases.connected(lastRequest);
    if (this.map?.id === mapId) return;
    this.map = undefined;
    this.mapProgress = 0;
    this.#ask({ type: 'fetchMap' });
  }
}
