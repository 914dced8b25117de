// From the source even in the soak, as the hooks reach only an endpoint of their own copy.
import { dropBases, ownMemoryBytes, sendShared, share } from '../../../src/endpoint/internal.js';
import { Qos, ReliableEndpoint, SendQueueFullError } from '../../../src/index.js';
import { CheckedPool } from '../../support/checked-pool.js';
import type { Dice } from '../../support/dice.js';
import { MODES, sameBytes } from '../../support/pair.js';
import { bytesOf, demand, isExactlyOnce, isReliable, type Message, Promises } from './promises.js';
import type { Temper } from './settings.js';

/** What a host needs of the story around it. */
export interface Surroundings {
  readonly dice: Dice;
  /** While false, hosts make no random calls and throw nothing. */
  readonly isWild: boolean;
  peerOf(host: Host): Host;
  carry(from: Host, datagram: Uint8Array): void;
  resetBoth(): void;
}

/** An empty queue takes any legal message, so the largest may pass a bound by its own overhead: at most this. */
const OVERHEAD_BYTES = 1024;

/** Enough of a message's start to find it in a datagram. */
const TELLTALE_BYTES = 16;

/** While no time passes. A message sent from `transmit` makes more datagrams, and so could go on for ever. */
const MOST_REENTRIES = 200;

const PLANTED = new Error('thrown by a callback on purpose');

/** One endpoint and its user, who calls it at random and checks each answer and each callback. */
export class Host {
  readonly pool = new CheckedPool();
  readonly endpoint: ReliableEndpoint;
  readonly promises: Promises;
  private readonly tally = { bytes: 0 };
  private transmittedBytes = 0;
  private nowMs = 0;
  private owedMs = 0;
  private reentries = 0;
  private callDepth = 0;
  private updateDepth = 0;
  private isInTransmit = false;
  private mayTransmit = true;
  /** Whether an exception may have left callbacks for a later call. */
  private wasInterrupted = false;
  /** Set during `cancel`, whose answer an exception would hide. */
  private isCalm = false;
  private uncaught = 0;
  private refusals = 0;
  private awaitsDrain = false;
  private allowedBytes = 0;
  private unaged: Message[] = [];
  private lastGivenUp: Uint8Array | undefined;
  private readonly owned: [kept: Uint8Array, copy: Uint8Array][] = [];

  constructor(
    private readonly world: Surroundings,
    readonly temper: Temper,
    peerMaxMessageBytes: number,
  ) {
    const promises = (this.promises = new Promises(peerMaxMessageBytes, temper.hasLostCallback));
    const lost = (id, reason) => this.noteGivenUp(promises.onLost(id, reason, this.nowMs));
    this.endpoint = new ReliableEndpoint({
      ...temper.settings,
      pool: this.pool,
      transmit: (datagram) => this.onTransmit(datagram),
      receive: (message, channel, qos) => this.onReceive(message, channel, qos),
      canTransmit: temper.stalling > 0 ? () => this.onCanTransmit() : undefined,
      delivered: this.unruly((id) => promises.onDelivered(id, this.peer.lags)),
      lost: temper.hasLostCallback ? this.unruly(lost) : undefined,
      drain: this.unruly(() => this.onDrain()),
      sendProgress: this.unruly((id, bytes, total) => promises.onSendProgress(id, bytes, total)),
      receiveProgress: this.unruly((...progress) => this.peer.promises.onReceiveProgress(...progress)),
      trace: world.dice.pick(
        undefined,
        this.unruly(() => {}),
      ),
    });
    this.allowBurst();
  }

  get isIdle() {
    return this.endpoint.nextUpdateMs === Infinity;
  }

  private get peer() {
    return this.world.peerOf(this);
  }

  private get lags() {
    return this.callDepth > 0 || this.wasInterrupted;
  }

  /** Makes one random call. */
  act() {
    const roll = this.world.dice.below(1000);
    if (roll < 720) this.send(roll < 720 * this.temper.streaming ? this.wishSnapshot() : this.wish());
    else if (roll < 820) this.cancel();
    else if (roll < 920) this.advance(0, () => this.endpoint.flush());
    else if (roll < 995) this.update();
    else if (roll < 999) this.sendBurst();
    else this.world.resetBoth();
  }

  elapse(dtMs: number) {
    this.reentries = 0;
    this.owedMs += dtMs;
  }

  /** Updates if the host's own habit says so. */
  tick() {
    const { tickMs } = this.temper;
    if (tickMs !== 'sleeps') return void (this.owedMs >= tickMs && this.update());
    for (let wakings = 0; this.endpoint.nextUpdateMs <= this.owedMs; wakings++) {
      demand(wakings < 1000, 'nextUpdateMs stays 0, so a sleeping host spins');
      this.update();
    }
  }

  update() {
    const { owedMs, transmittedBytes, isIdle } = this;
    this.owedMs = 0;
    this.advance(owedMs, () => this.endpoint.update(owedMs));
    demand(!isIdle || this.world.isWild || this.transmittedBytes === transmittedBytes, 'an idle endpoint transmitted');
  }

  /** Passes a view into a larger buffer, and overwrites it afterwards. */
  receivePacket(datagram: Uint8Array) {
    const view = Buffer.allocUnsafe(datagram.length + 1).subarray(1);
    view.set(datagram);
    this.call(() => this.endpoint.receivePacket(view, this.temper.passesArrivalTime ? this.owedMs : undefined));
    demand(sameBytes(view, datagram), 'receivePacket changed its input');
    view.fill(0xee);
  }

  reset() {
    this.lastGivenUp = undefined;
    this.allowBurst();
    this.call(() => this.endpoint.reset());
  }

  checkBounds() {
    const { stats, bufferedAmount, nextUpdateMs } = this.endpoint;
    const { mtu, maxMtu, maxSendBytes, maxReceiveBytes } = this.temper.settings;
    const largest = this.temper.maxMessageBytes;
    demand(nextUpdateMs >= 0, 'nextUpdateMs is no time', nextUpdateMs);
    for (const name in stats) {
      demand(name === 'rejected' || (stats[name] >= 0 && stats[name] < Infinity), `stats.${name} is no measure`, stats);
    }
    demand(stats.packetLoss <= 1 && stats.mtu >= mtu && stats.mtu <= maxMtu, 'stats are out of range', stats);
    demand(bufferedAmount >= 0 && bufferedAmount <= stats.sendMemoryBytes, 'bufferedAmount is out of range', stats);
    demand(ownMemoryBytes(this.endpoint) >= stats.receiveMemoryBytes, 'shared bytes are miscounted', stats);
    const sendBound = Math.max(maxSendBytes, largest + OVERHEAD_BYTES);
    demand(stats.sendMemoryBytes <= sendBound, 'maxSendBytes was passed', stats);
    const receiveBound = Math.max(maxReceiveBytes, largest + maxReceiveBytes / 4) + OVERHEAD_BYTES;
    demand(this.lags || stats.receiveMemoryBytes <= receiveBound, 'maxReceiveBytes was passed', stats);
    demand(stats.rejected.invalidAck + stats.rejected.malformed === 0 || this.mayBeDamaged, 'bad datagrams', stats);
  }

  /** For when the link has healed and both sides are idle. */
  checkSettled() {
    dropBases(this.endpoint); // They alone stay while it is idle.
    const { stats, bufferedAmount } = this.endpoint;
    this.promises.checkKept();
    const heldBytes =
      bufferedAmount + this.tally.bytes + stats.sendMemoryBytes + stats.receiveMemoryBytes + stats.bytesInFlight;
    demand(heldBytes === 0, 'an idle endpoint holds data', stats);
    demand(stats.messagesSent === this.promises.messages.length, 'messagesSent is wrong', stats);
    const arrivals = this.peer.promises.messages.filter((message) => message.hasArrived).length;
    demand(stats.messagesReceived === arrivals, 'messagesReceived is wrong', stats);
    demand(!this.awaitsDrain, 'drain never followed a refusal');
    demand(this.uncaught === 0, 'an exception from a callback never reached the caller');
    for (const [kept, copy] of this.owned.splice(0)) demand(sameBytes(kept, copy), 'owned bytes were written again');
  }

  /** A flipped bit may be counted before the checksum is reached. */
  private get mayBeDamaged() {
    return this.temper.settings.protocolId !== undefined;
  }

  private wish() {
    const { dice } = this.world;
    const { settings, maxMessageBytes, hasLostCallback } = this.temper;
    const limits = [maxMessageBytes, this.peer.temper.maxMessageBytes + 1].filter((bytes) => bytes < 70_000);
    const size = dice.chance(0.1)
      ? dice.pick(0, settings.mtu - dice.below(40), ...limits)
      : dice.below(dice.pick(4, 30, 30, 30, 300, 300, 2000, 15_000));
    const { qos } = dice.pick(...MODES);
    const takesKey = qos !== Qos.ReliableUnordered && qos !== Qos.ReliableSequenced;
    return {
      size: Math.min(size, maxMessageBytes),
      qos,
      key: takesKey && dice.chance(0.3) ? dice.pick(1, 1, '1', dice.below(20)) : undefined,
      delta: (qos === Qos.UnreliableSequenced || qos === Qos.ReliableSequenced) && dice.chance(0.3),
      isSnapshot: dice.chance(0.3),
      channel: dice.pick(0, 0, 0, 1, 1, 255, dice.below(256)),
      receipt: hasLostCallback && dice.chance(0.5),
      ttlMs: hasLostCallback && dice.chance(0.2) ? dice.pick(0, 30, 200, 2000) : undefined,
    };
  }

  /** The next of a stream of states, which now and then holds a plain or a quite different message. */
  private wishSnapshot() {
    const { dice } = this.world;
    const { snapshotBytes, maxMessageBytes } = this.temper;
    return {
      ...this.wish(),
      size: Math.min(snapshotBytes + dice.pick(0, 0, dice.below(40)), maxMessageBytes),
      qos: dice.pick(Qos.UnreliableSequenced, Qos.ReliableSequenced),
      channel: dice.pick(0, 0, 0, 1),
      key: undefined,
      delta: dice.chance(0.9),
      isSnapshot: dice.chance(0.95),
    };
  }

  private sendBurst() {
    const wish = { ...this.wish(), size: this.world.dice.pick(4, 20) };
    for (let count = this.world.dice.pick(40, 300, 1500); count > 0 && this.send(wish); count--);
  }

  /** Returns whether the queue took it. */
  private send(wish: Omit<Message, 'number'>) {
    const { endpoint, promises } = this;
    const message = promises.draft(wish);
    const { size, qos, channel, receipt, ttlMs, key, delta } = message;
    const bytes = bytesOf(message);
    const shared = this.world.dice.chance(0.2) ? share(bytes, this.tally, this.pool) : undefined;
    const options = { channel, receipt, ttlMs, key, delta };
    const fits = !isReliable(qos) || endpoint.canSend(size, { channel });
    const before = endpoint.bufferedAmount;
    try {
      const id = shared ? sendShared(endpoint, shared, qos, options) : endpoint.sendMessage(bytes, qos, options);
      promises.onSent(message, id);
    } catch (error) {
      if (fits || !(error instanceof SendQueueFullError)) throw error;
      demand(endpoint.bufferedAmount === before, 'a refused message was queued', message);
      demand(endpoint.stats.sendMemoryBytes > 0, 'an empty queue refused a message', message);
      return false;
    } finally {
      shared?.release();
      if (!fits) this.refusals++;
      this.awaitsDrain ||= !fits;
    }
    // `canSend` does not know what a key will replace.
    demand(fits || key !== undefined, 'sendMessage took what canSend refused', message);
    const least = isReliable(qos) ? size : 0;
    demand(endpoint.bufferedAmount >= least && endpoint.bufferedAmount <= before + size, 'bufferedAmount', message);
    bytes.fill(0xee);
    if (this.updateDepth > 0) message.bornMs = this.nowMs;
    else this.unaged.push(message);
    return true;
  }

  private cancel() {
    const { dice } = this.world;
    const message = this.promises.messages.at(-1 - dice.below(dice.pick(3, 30, 300)));
    if (message === undefined || this.wasInterrupted) return;
    const hasEnded = message.outcome !== undefined || message.isCancelled || message.wasReset;
    const isUnsent = message.bornMs === undefined;
    const wasCancelled = message.isCancelled;
    message.isCancelled = true;
    this.isCalm = true;
    const wasPending = this.endpoint.cancel(message.id);
    this.isCalm = false;
    message.isCancelled = wasPending || wasCancelled;
    demand(!(wasPending && hasEnded), 'cancel found a message that had ended', message);
    const mustBePending = !hasEnded && isUnsent && isExactlyOnce(message.qos) && !message.hasSuccessor;
    demand(wasPending || !mustBePending, 'cancel missed a message', message);
    if (wasPending && isUnsent) message.mustNotArrive = true;
    if (wasPending) this.noteGivenUp(message);
  }

  private noteGivenUp(message: Message) {
    // Repair data may cover a message that is given up.
    if (message.size < TELLTALE_BYTES || this.temper.settings.repair) return;
    this.lastGivenUp = bytesOf(message).subarray(0, TELLTALE_BYTES);
  }

  private advance(dtMs: number, updateOrFlush: () => void) {
    this.nowMs += dtMs;
    this.allowedBytes += (dtMs * (this.temper.settings.maxBytesPerSecond ?? 0)) / 1000;
    for (const message of this.unaged.splice(0)) message.bornMs = this.nowMs;
    this.updateDepth++;
    this.call(updateOrFlush);
    this.updateDepth--;
  }

  private allowBurst() {
    const { maxBytesPerSecond = Infinity, maxMtu } = this.temper.settings;
    this.allowedBytes += maxBytesPerSecond / 4 + maxMtu;
  }

  private call(method: () => void) {
    this.callDepth++;
    try {
      method();
      if (this.callDepth === 1) this.wasInterrupted = false;
    } catch (error) {
      if (error === PLANTED) this.uncaught--;
      else if (error instanceof RangeError && /refused/.test(error.message)) this.promises.onRefusalThrown();
      else throw error;
      this.wasInterrupted = true;
    }
    this.callDepth--;
  }

  /** A callback that does `work`, and then may call back in or throw. */
  private unruly<Arguments extends any[]>(work: (...args: Arguments) => void) {
    return (...args: Arguments) => {
      work(...args);
      this.mayReenter();
      this.mayThrow();
    };
  }

  private mayReenter() {
    const { dice, isWild } = this.world;
    if (isWild && !this.isCalm && dice.chance(this.temper.reentry) && this.reentries++ < MOST_REENTRIES) this.act();
  }

  private mayThrow() {
    if (!this.world.isWild || this.isCalm || !this.world.dice.chance(this.temper.throwing)) return;
    this.uncaught++;
    throw PLANTED;
  }

  private onCanTransmit() {
    this.mayReenter();
    this.mayThrow();
    return (this.mayTransmit = !this.world.dice.chance(this.temper.stalling));
  }

  private onTransmit(datagram: Uint8Array) {
    const { maxMtu, buffers } = this.temper.settings;
    const copy = Buffer.from(datagram);
    demand(this.updateDepth > 0, 'transmit was called outside update and flush');
    demand(!this.isInTransmit, 'transmit was called inside transmit');
    demand(this.mayTransmit, 'transmit was called against canTransmit');
    demand(datagram.length <= maxMtu, 'a datagram exceeds the MTU', datagram.length);
    demand((this.transmittedBytes += datagram.length) <= this.allowedBytes, 'maxBytesPerSecond was passed');
    demand(this.lastGivenUp === undefined || !copy.includes(this.lastGivenUp), 'a message given up was transmitted');
    if (buffers === 'owned') this.owned.push([datagram, copy]);
    this.mayThrow();
    this.isInTransmit = true;
    this.world.carry(this, datagram);
    this.mayReenter();
    this.isInTransmit = false;
    demand(sameBytes(datagram, copy), 'a datagram changed during transmit');
  }

  private onReceive(message: Uint8Array, channel: number, qos: Qos) {
    this.peer.promises.onReceived(message, channel, qos);
    // The user may write on it, although later deltas build on the same bytes.
    const copy = Buffer.from(message.reverse());
    if (this.temper.settings.buffers === 'owned') {
      demand(message.buffer.byteLength === message.length, 'an owned message shares its buffer');
      this.owned.push([message, copy]);
    }
    this.mayReenter();
    demand(sameBytes(message, copy), 'a message changed during receive');
    this.mayThrow();
  }

  private onDrain() {
    demand(this.refusals-- > 0, 'drain was called with nothing refused');
    this.awaitsDrain = false;
  }
}
