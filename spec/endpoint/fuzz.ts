import { type EndpointOptions, type Qos, ReliableEndpoint } from 'reliable-endpoint';
import { CheckedPool } from '../support/checked-pool.js';
import { Dice } from '../support/dice.js';
import { datagram } from '../support/forge.js';
import { rejectedCount } from '../support/pair.js';
import { Target } from '../support/target.js';
import { FrameDrawer } from './fuzz-frames.js';

/** Accepted damage can leave an endpoint deaf, so each lives for few inputs. */
const INPUTS_PER_ROUND = [100, 500, 3000];
const INPUTS_PER_TICK = 16;
const MAX_SEND_BYTES = 20_000;

/** The documented bound on repair's state, which lies outside the limits. */
const REPAIR_BYTES = 160_000;

const PAYLOAD = new Uint8Array(3000).fill(7);

/** One endpoint that sends messages of its own, and is fed bad datagrams meanwhile. */
class Round {
  input: Uint8Array = new Uint8Array(0);
  private readonly pool = new CheckedPool();
  private readonly target: Target;
  private readonly drawer: FrameDrawer;
  private readonly maxReceiveBytes: number;
  /** A healthy pair, in a round that damages its traffic rather than forging datagrams. */
  private readonly overheard: ReliableEndpoint[] = [];
  private readonly recent: Uint8Array[] = [];
  private fed = 0;

  constructor(
    private readonly dice: Dice,
    private readonly aimsAtRepair: boolean,
  ) {
    const maxReceiveBytes = (this.maxReceiveBytes = dice.pick(4000, 20_000, 100_000));
    const maxMessageBytes = dice.pick(100, 3000);
    const mtu = dice.pick(128, 300, 1024);
    const ignore = () => {};
    const options: Partial<EndpointOptions> = { mtu, maxMtu: dice.pick(mtu, 1400), maxSendBytes: MAX_SEND_BYTES };
    this.target = new Target({
      ...options,
      maxReceiveBytes,
      maxMessageBytes,
      buffers: dice.pick('owned', 'borrowed'),
      pool: this.pool,
      lost: ignore,
      receiveProgress: ignore,
    });
    this.drawer = new FrameDrawer(dice, maxMessageBytes);
    if (dice.chance(0.5)) return;
    const [speaker, listener] = [0, 1].map(
      () => new ReliableEndpoint({ ...options, transmit: ignore, receive: ignore }),
    );
    speaker.transmit = (bytes) => {
      if (this.recent.push(bytes) > 4) this.recent.shift();
      if (dice.chance(0.8)) listener.receivePacket(bytes);
      if (dice.chance(0.5)) this.feed(this.renumber(Buffer.from(bytes)));
    };
    listener.transmit = (bytes) => dice.chance(0.8) && speaker.receivePacket(bytes);
    this.overheard = [speaker, listener];
  }

  run(inputs: number) {
    for (let done = 0; done < inputs; done++) {
      if (done % INPUTS_PER_TICK === 0) this.tick();
      this.feed(this.recent.length > 0 ? this.damaged() : this.forged());
    }
    this.check();
    this.target.endpoint.reset();
    this.pool.checkAllReturned();
  }

  private feed(bytes: Uint8Array) {
    this.fed++;
    this.target.endpoint.receivePacket((this.input = bytes));
    if (this.pool.lentBytes > 2 * (this.maxReceiveBytes + MAX_SEND_BYTES) + REPAIR_BYTES) {
      throw new Error(`${this.pool.lentBytes} bytes are held, against a maxReceiveBytes of ${this.maxReceiveBytes}`);
    }
  }

  private tick() {
    const { dice } = this;
    const dtMs = dice.chance(0.01) ? 5000 : dice.pick(0, 10, 16, 40);
    for (const endpoint of [this.target.endpoint, ...this.overheard]) {
      for (let count = 2; count > 0; count--) {
        const size = dice.below(this.aimsAtRepair ? dice.pick(40, 40, 40, 1500) : dice.pick(4, 40, 40, 100, 1500));
        const qos: Qos = dice.below(5);
        const options = {
          channel: dice.below(2),
          receipt: dice.chance(0.3),
          ttlMs: dice.pick(undefined, 60),
          key: qos % 2 === 1 ? dice.pick(undefined, dice.below(3)) : undefined,
          delta: qos % 3 === 1 && dice.chance(0.7),
        };
        if (endpoint.canSend(size, options)) endpoint.sendMessage(PAYLOAD.subarray(0, size), qos, options);
      }
      endpoint.update(dtMs);
    }
    if (dice.chance(0.25)) this.check();
  }

  private check() {
    const { endpoint } = this.target;
    const { stats, nextUpdateMs } = endpoint;
    const isMeasure = (value) => typeof value !== 'number' || (value >= 0 && value < Infinity);
    const isSound =
      Object.values(stats).every(isMeasure) &&
      nextUpdateMs >= 0 &&
      stats.datagramsReceived + rejectedCount(endpoint) >= this.fed &&
      stats.receiveMemoryBytes <= 1.25 * this.maxReceiveBytes &&
      stats.sendMemoryBytes <= MAX_SEND_BYTES;
    if (!isSound) throw new Error(`unsound after ${this.fed} datagrams: ${JSON.stringify({ nextUpdateMs, ...stats })}`);
  }

  private forged() {
    const { dice, drawer, target } = this;
    const sequence = dice.chance(0.95) ? target.sequence++ : drawer.near(target.sequence, 8);
    if (this.aimsAtRepair) target.sequence++;
    if (dice.chance(0.001)) target.sequence += dice.pick(2000, 65_536, 2 ** 23 - 5000);
    const frames = this.aimsAtRepair ? drawer.repairFrames(sequence, target.newestSent) : drawer.anyFrames();
    const hasAck = frames.length === 0 || dice.chance(0.15);
    return datagram(sequence, frames, hasAck ? drawer.ack(target.newestSent) : undefined);
  }

  /** A real datagram that is cut short, spliced, or has a few bytes changed. */
  private damaged() {
    const { dice, recent } = this;
    const [real, other] = [recent[dice.below(recent.length)], recent[dice.below(recent.length)]];
    const kind = dice.below(10);
    let bytes = Buffer.from(real);
    if (kind === 0) bytes = bytes.subarray(0, dice.below(real.length));
    else if (kind === 1) bytes = Buffer.concat([real.subarray(0, dice.below(30)), other.subarray(dice.below(30))]);
    for (let changes = kind < 2 ? 0 : 1 + dice.below(2); changes > 0; changes--) {
      const at = dice.below(kind < 6 ? bytes.length : Math.min(bytes.length, 30));
      bytes[at] = kind % 2 ? bytes[at] ^ (1 << dice.below(8)) : dice.pick(0, 0x7f, 0x80, 0xff, dice.below(256));
    }
    return this.renumber(bytes);
  }

  /** Under its old sequence a copy would be a duplicate. Repair's factors depend on the low seven bits. */
  private renumber(bytes: Buffer) {
    if (bytes.length < 4) return bytes;
    if (this.aimsAtRepair) this.target.sequence += (bytes[1] - this.target.sequence) & 0x7f;
    bytes.writeUIntLE(this.target.sequence++, 1, 3);
    return bytes;
  }
}

/** Feeds `inputs` bad datagrams to endpoints, with `aim` on all frames or on repair. A failure names the seed. */
export function fuzzEndpoint(seed: number, inputs: number, aim: 'datagrams' | 'repair' = 'datagrams') {
  const dice = new Dice(seed);
  for (let left = inputs; left > 0;) {
    const round = new Round(dice, aim === 'repair');
    const count = Math.min(left, dice.pick(...INPUTS_PER_ROUND));
    try {
      round.run(count);
    } catch (cause) {
      const input = Buffer.from(round.input).toString('hex');
      throw new Error(`fuzzEndpoint(${seed}, ${inputs}, '${aim}'): ${cause.message}, last input ${input}`, { cause });
    }
    left -= count;
  }
}
