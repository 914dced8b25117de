import { Link, type LinkConditions } from 'reliable-endpoint/sim';
import { type Contestant, type GameSide, STATE_CHANNEL } from '../../contestant.js';
import { Stream } from '../host.js';
import { IP_UDP_BYTES } from '../path.js';

const RELIABLE_CHANNEL = 0;
/** A spell with no loss and no messages before time 0, for peers with a handshake. */
const HANDSHAKE_MS = 2000;

/** One of two hosts. It reads datagrams as they come, and sends at its ticks. */
export class Player {
  /** The reliable messages that it has sent, and the time that each took. */
  readonly messages: Stream;
  readonly side: GameSide;
  peer: Player = this;
  wireBytes = 0;
  statesReceived = 0;
  #tickedMs = -HANDSHAKE_MS;

  constructor(
    contestant: Contestant<GameSide>,
    private readonly clock: { nowMs: number },
    link: Link,
    initiator: boolean,
    messageBytes: number,
  ) {
    this.messages = new Stream(messageBytes);
    this.side = contestant({
      initiator,
      transmit: (datagram) => {
        if (clock.nowMs >= 0) this.wireBytes += datagram.length + IP_UDP_BYTES;
        link.send(datagram, (copy) => this.peer.#read(copy));
      },
      deliver: (message, channel) => {
        if (channel === STATE_CHANNEL) this.statesReceived++;
        else this.peer.messages.accept(clock.nowMs, message);
      },
    });
  }

  sendMessage(): void {
    this.side.send(this.messages.next(this.clock.nowMs), RELIABLE_CHANNEL);
  }

  tick(): void {
    this.side.tick(this.clock.nowMs - this.#tickedMs);
    this.#tickedMs = this.clock.nowMs;
  }

  #read(datagram: Uint8Array): void {
    this.side.input(datagram, this.clock.nowMs - this.#tickedMs);
  }
}

/** A host's game loop: it ticks `phaseMs` into each `tickMs`, and from time 0 on calls `send` before each tick. */
export interface Loop {
  tickMs: number;
  phaseMs: number;
  send: (player: Player, nowMs: number) => void;
}

export interface Setup {
  path: LinkConditions;
  messageBytes: number;
  endMs: number;
  loops: [Loop, Loop];
}

/** Runs two game loops against each other in virtual time, and returns their hosts. */
export function playPair(contestant: Contestant<GameSide>, setup: Setup, seed: number): Player[] {
  const { path, messageBytes, endMs, loops } = setup;
  const clock = { nowMs: -HANDSHAKE_MS };
  const links = [0, 1].map((side) => new Link({ delayMs: path.delayMs, seed: 2 * seed + side, deliver: () => {} }));
  const players = links.map((link, side) => new Player(contestant, clock, link, side === 0, messageBytes));
  [players[0].peer, players[1].peer] = [players[1], players[0]];

  for (; clock.nowMs < endMs; clock.nowMs++) {
    const { nowMs } = clock;
    for (const link of links) {
      if (nowMs === 0) link.configure(path);
      link.update(1);
    }
    for (let side = 0; side < loops.length; side++) {
      const { tickMs, phaseMs, send } = loops[side];
      if ((nowMs - phaseMs) % tickMs !== 0) continue;
      if (nowMs >= 0) send(players[side], nowMs);
      players[side].tick();
    }
  }
  for (const { side } of players) side.close?.();
  return players;
}
