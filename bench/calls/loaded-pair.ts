import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { MTU } from '../contestant.js';
import { type Arrive, DelayLine } from '../support/delay-line.js';

export const MESSAGE = new Uint8Array(100);
export const TICK_MS = 2;

/** What the sender's transport takes in a tick. It fixes the work of a tick, whatever is queued or in flight. */
export const DATAGRAMS_PER_TICK = 16;

/** Many times what the longest queue needs. */
const DRAIN_LIMIT_MS = 60_000;

const QOS_MODES = [
  Qos.Unreliable,
  Qos.UnreliableSequenced,
  Qos.ReliableUnordered,
  Qos.ReliableOrdered,
  Qos.ReliableSequenced,
];

/** A sender behind a transport of fixed capacity, and its receiver. */
export class LoadedPair {
  readonly sender: ReliableEndpoint;
  readonly receiver: ReliableEndpoint;
  /** How many more datagrams the transport takes in this tick. */
  room = 0;
  #arrivals = 0;
  readonly #line: DelayLine;
  readonly #arrive: Arrive = (datagram, to) => {
    this.#arrivals++;
    (to === 0 ? this.sender : this.receiver).receivePacket(datagram);
  };

  constructor(delayTicks: number) {
    const common = { mtu: MTU, buffers: 'borrowed', maxSendBytes: 2 ** 26, receive: () => {} } as const;
    this.#line = new DelayLine(delayTicks);
    this.sender = new ReliableEndpoint({
      ...common,
      canTransmit: () => this.room > 0,
      transmit: (datagram) => {
        this.room--;
        this.#line.send(datagram, 1);
      },
    });
    this.receiver = new ReliableEndpoint({ ...common, transmit: (datagram) => this.#line.send(datagram, 0) });
  }

  /** Begins a tick, and returns how many datagrams arrived at the two sides. */
  deliver(): number {
    this.#arrivals = 0;
    this.#line.tick(this.#arrive);
    return this.#arrivals;
  }

  update(): void {
    this.room = DATAGRAMS_PER_TICK;
    this.sender.update(TICK_MS);
    this.receiver.update(TICK_MS);
  }

  /** Carries a message in every mode on each of the first `count` channels. */
  useChannels(count: number): void {
    for (let channel = 0; channel < count; channel++) {
      for (const qos of QOS_MODES) this.sender.sendMessage(MESSAGE, qos, { channel });
      this.drain();
    }
  }

  /** Runs until the sender has nothing queued or unacknowledged. */
  drain(): void {
    for (let ticks = 0; this.sender.bufferedAmount > 0; ticks++) {
      if (ticks * TICK_MS > DRAIN_LIMIT_MS) throw new Error('the queue never emptied');
      this.deliver();
      this.update();
    }
  }
}
