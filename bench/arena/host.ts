import type { Link } from 'reliable-endpoint/sim';
import { type Contestant, MTU, type Side } from '../contestant.js';
import { type Clock, IP_UDP_BYTES } from './path.js';
import type { Scenario } from './scenarios.js';

const GAME_CHANNEL = 0;
const BULK_CHANNEL = 1;
const BULK_MESSAGE_BYTES = 8000;

const byteAt = (id: number, i: number): number => (i < 4 ? id >>> (8 * i) : (id + i) * 167) & 0xff;

/** Numbered messages of one size, checked byte by byte, and the time that each took. */
export class Stream {
  readonly sentAtMs: number[] = [];
  readonly latenciesMs: number[] = [];

  constructor(readonly size: number) {}

  get outstanding(): number {
    return this.sentAtMs.length - this.latenciesMs.length;
  }

  get deliveredBytes(): number {
    return this.latenciesMs.length * this.size;
  }

  next(nowMs: number): Uint8Array {
    const id = this.sentAtMs.push(nowMs) - 1;
    const message = new Uint8Array(this.size);
    for (let i = 0; i < this.size; i++) message[i] = byteAt(id, i);
    return message;
  }

  accept(nowMs: number, message: Uint8Array): void {
    const id = this.latenciesMs.length;
    let intact = message.length === this.size;
    for (let i = 0; intact && i < this.size; i++) intact = message[i] === byteAt(id, i);
    if (!intact) throw new Error(`message ${id} arrived damaged, twice or out of order`);
    this.latenciesMs.push(nowMs - this.sentAtMs[id]);
  }

  /** Undelivered messages count with what they have waited so far. */
  waitsMs(nowMs: number): number[] {
    return this.sentAtMs.map((sentMs, id) => this.latenciesMs[id] ?? nowMs - sentMs);
  }
}

/** A game loop: each tick it sends, reads what has arrived, and updates. The initiator also runs any download. */
export class Host {
  readonly side: Side;
  readonly game: Stream;
  readonly bulk = new Stream(BULK_MESSAGE_BYTES);
  peer: Host = this;
  wireBytes = 0;
  private readonly inbox: Uint8Array[] = [];
  private nextGameMs = 0;
  private hasEchoed = false;

  constructor(
    contestant: Contestant,
    private readonly scenario: Scenario,
    private readonly clock: Clock,
    link: Link,
    private readonly initiator: boolean,
    private readonly bulkStartMs: number,
  ) {
    this.game = new Stream(scenario.game?.bytes ?? 0);
    this.side = contestant({
      initiator,
      deliver: (message, channel) => this.deliver(message, channel),
      transmit: (datagram) => {
        if (datagram.length > MTU) throw new Error(`a datagram of ${datagram.length} bytes exceeds the MTU`);
        if (this.isPlaying) this.wireBytes += datagram.length + IP_UDP_BYTES;
        link.send(datagram, (copy) => this.peer.inbox.push(copy));
      },
    });
  }

  step(dtMs: number): void {
    if (this.isPlaying) this.offer(this.clock.nowMs);
    for (const datagram of this.inbox.splice(0)) this.side.input(datagram);
    this.side.tick(dtMs);
    if (this.hasEchoed) this.side.flush();
    this.hasEchoed = false;
  }

  private get isPlaying(): boolean {
    return this.clock.nowMs >= 0 && this.clock.nowMs < this.clock.endMs;
  }

  private offer(nowMs: number): void {
    const { game, backlogBytes = 0 } = this.scenario;
    const sendsGame = this.initiator || !(game?.echo || game?.oneWay);
    for (; game && sendsGame && this.nextGameMs <= nowMs; this.nextGameMs += game.everyMs) {
      for (let i = 0; i < game.count; i++) this.side.send(this.game.next(nowMs), GAME_CHANNEL);
    }
    while (this.initiator && nowMs >= this.bulkStartMs && this.bulk.outstanding * this.bulk.size < backlogBytes) {
      this.side.send(this.bulk.next(nowMs), BULK_CHANNEL);
    }
  }

  private deliver(message: Uint8Array, channel: number): void {
    const { nowMs } = this.clock;
    if (channel === BULK_CHANNEL) this.peer.bulk.accept(nowMs, message);
    else if (!this.scenario.game?.echo) this.peer.game.accept(nowMs, message);
    else if (this.initiator) this.game.accept(nowMs, message);
    else {
      this.side.send(Uint8Array.from(message), GAME_CHANNEL);
      this.hasEchoed = true;
    }
  }
}
