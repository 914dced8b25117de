import { type LostReason, Qos } from 'reliable-endpoint';
import { numbered, numberOf, sameBytes } from '../../support/pair.js';
import { snapshot } from '../../support/snapshots.js';

export interface Message {
  readonly number: number;
  readonly size: number;
  readonly qos: Qos;
  readonly channel: number;
  readonly receipt: boolean;
  readonly ttlMs: number | undefined;
  readonly key: number | string | undefined;
  readonly delta: boolean;
  /** Whether its bytes are much like those of other messages. */
  readonly isSnapshot: boolean;
  id?: number;
  /** Whether a later message has its lane and key. */
  hasSuccessor?: boolean;
  /** The sender's clock when its age began to count. */
  bornMs?: number;
  outcome?: 'delivered' | LostReason;
  progressBytes?: number;
  hasArrived?: boolean;
  isCancelled?: boolean;
  /** It was cancelled or replaced before it could leave, or a reset has put it out of reach. */
  mustNotArrive?: boolean;
  wasReset?: boolean;
}

export const isReliable = (qos: Qos) => qos >= Qos.ReliableUnordered;
export const isExactlyOnce = (qos: Qos) => qos === Qos.ReliableUnordered || qos === Qos.ReliableOrdered;

export function demand(condition: boolean, fault: string, subject?: unknown): asserts condition {
  if (!condition) throw new Error(subject === undefined ? fault : `${fault}: ${JSON.stringify(subject)}`);
}

export const bytesOf = ({ number, size, isSnapshot }: Message) => (isSnapshot ? snapshot : numbered)(number, size);

const laneOf = (channel: number, qos: Qos) => 8 * channel + qos;

const slotOf = ({ channel, qos, key }: Message) => `${laneOf(channel, qos)} ${typeof key} ${key}`;

/** All that a receiver can know a message by. Under four bytes, that is only part of its number. */
const keyOf = (channel: number, qos: Qos, size: number, number: number) =>
  `${laneOf(channel, qos)} ${size} ${size < 4 ? number % 256 ** size : number}`;

/** The plain model of one direction: what each mode promises of the messages sent, and what receipts may say. */
export class Promises {
  readonly messages: Message[] = [];
  /** Counts the reports that `sendMemoryBytes` need not show. */
  progressReports = 0;
  refusalsThrown = 0;
  private readonly byId = new Map<number, Message>();
  private readonly byKey = new Map<string, Message>();
  private readonly newestSent = new Map<number, number>();
  private readonly newestArrived = new Map<string, number>();
  private readonly newestOfKey = new Map<string, Message>();
  private readonly sizesByChannel = new Set<string>();

  constructor(
    private readonly peerMaxMessageBytes: number,
    private readonly hasLostCallback: boolean,
  ) {}

  /** The next message, lengthened if it could not be told from an earlier one. */
  draft(wish: Omit<Message, 'number'>): Message {
    const number = this.messages.length;
    const isAmbiguous = this.byKey.has(keyOf(wish.channel, wish.qos, wish.size, number));
    return { ...wish, number, size: isAmbiguous ? 4 : wish.size };
  }

  onSent(message: Message, id: number) {
    const { channel, qos, size, number } = message;
    demand(!this.byId.has(id), 'an id was repeated', id);
    message.id = id;
    this.messages.push(message);
    this.byId.set(id, message);
    this.byKey.set(keyOf(channel, qos, size, number), message);
    this.newestSent.set(laneOf(channel, qos), number);
    this.sizesByChannel.add(`${channel} ${size}`);
    if (message.key === undefined) return;
    const replaced = this.newestOfKey.get(slotOf(message));
    this.newestOfKey.set(slotOf(message), message);
    if (replaced === undefined) return;
    replaced.hasSuccessor = true;
    replaced.mustNotArrive ||= replaced.bornMs === undefined;
  }

  onReceived(bytes: Uint8Array, channel: number, qos: Qos) {
    const message = this.byKey.get(keyOf(channel, qos, bytes.length, numberOf(bytes)));
    demand(message !== undefined, 'a message arrived that was never sent', { channel, qos, size: bytes.length });
    demand(sameBytes(bytes, bytesOf(message)), 'a message was damaged', message);
    demand(!message.hasArrived, 'a message arrived twice', message);
    demand(!message.mustNotArrive, 'a message arrived that should have been forgotten', message);
    demand(message.size <= this.peerMaxMessageBytes, 'a message above the limit was accepted', message);
    message.hasArrived = true;
    if (qos === Qos.Unreliable || qos === Qos.ReliableUnordered) return;
    // A keyed message may take an earlier place, and so overtake those of other keys or of none.
    for (const slot of [slotOf(message), slotOf({ ...message, key: undefined })]) {
      demand(message.number > (this.newestArrived.get(slot) ?? -1), 'a message arrived after a newer one', message);
    }
    this.newestArrived.set(slotOf(message), message.number);
  }

  /** `peerLags` where the peer may hold messages that it has yet to pass to `receive`. */
  onDelivered(id: number, peerLags: boolean) {
    const message = this.end(id, 'delivered');
    demand(message.receipt && !message.isCancelled, 'delivered was not to be called', message);
    demand(message.hasArrived || message.wasReset || peerLags, 'delivered, but not received', message);
  }

  onLost(id: number, reason: LostReason, nowMs: number) {
    const message = this.end(id, reason);
    const { qos, ttlMs, bornMs } = message;
    const isBrokenPromise = isReliable(qos) && (reason === 'expired' || reason === 'refused');
    demand(message.receipt || isBrokenPromise, 'lost was not to be called', message);
    const grounds = {
      unacknowledged: !isReliable(qos),
      superseded: !isReliable(qos) || this.isSuperseded(message),
      expired: ttlMs === undefined ? !isReliable(qos) && message.key === undefined : nowMs >= bornMs + ttlMs,
      cancelled: message.isCancelled,
      refused: message.size > this.peerMaxMessageBytes,
      reset: message.wasReset,
    };
    demand(grounds[reason] === true, 'lost for a false reason', { ...message, nowMs });
    return message;
  }

  onRefusalThrown() {
    demand(!this.hasLostCallback, 'update threw a refusal although lost is set');
    this.refusalsThrown++;
  }

  onSendProgress(id: number, bytes: number, total: number) {
    const message = this.byId.get(id);
    const isTrue = total === message?.size && bytes > (message.progressBytes ?? 0) && bytes <= total;
    demand(isTrue && message.outcome === undefined, 'false sendProgress', { ...message, bytes, total });
    message.progressBytes = bytes;
    this.progressReports++;
  }

  onReceiveProgress(channel: number, bytes: number, total: number) {
    const isTrue = this.sizesByChannel.has(`${channel} ${total}`) && bytes > 0 && bytes <= total;
    demand(isTrue, 'false receiveProgress', { channel, bytes, total });
  }

  onReset() {
    for (const message of this.messages) message.wasReset = message.mustNotArrive = true;
  }

  /** For when the link has healed and both sides are idle. */
  checkKept() {
    let [leastRefusals, mostRefusals] = [0, 0];
    for (const message of this.messages) {
      const { qos, outcome, receipt, isCancelled } = message;
      const isOversize = message.size > this.peerMaxMessageBytes;
      demand(!receipt || outcome !== undefined, 'a receipt never ended', message);
      demand(!receipt || !isCancelled || outcome === 'cancelled', 'cancel did not end the receipt', message);
      if (isOversize && isReliable(qos)) mostRefusals++;
      if (message.hasArrived || message.wasReset) continue;
      demand(outcome !== 'delivered', 'delivered, but never received', message);
      if (!isReliable(qos) || isCancelled || this.isSuperseded(message)) continue;
      if (isOversize && !this.hasLostCallback) leastRefusals++;
      else demand(outcome === 'expired' || outcome === 'refused', 'a reliable message was lost in silence', message);
    }
    const thrown = this.refusalsThrown;
    demand(thrown >= leastRefusals && thrown <= mostRefusals, 'wrong number of refusals', { thrown, leastRefusals });
  }

  private isSuperseded({ channel, qos, number, hasSuccessor = false }: Message) {
    return hasSuccessor || (qos === Qos.ReliableSequenced && number < this.newestSent.get(laneOf(channel, qos)));
  }

  private end(id: number, outcome: Message['outcome']) {
    const message = this.byId.get(id);
    demand(message !== undefined && message.outcome === undefined, `${outcome} ends a receipt twice`, message ?? id);
    message.outcome = outcome;
    return message;
  }
}
