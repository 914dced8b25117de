import { type Bottleneck, DropTail, FULL_PACKET_BYTES, type Packet, type Queue } from './queue.js';

const TARGET_MS = 5;
const INTERVAL_MS = 100;

/** RFC 8289: once packets have waited longer than the target for an interval, it drops them at a rising rate. */
export class CoDel implements Queue {
  readonly #waiting: DropTail;
  readonly #targetMs: number;
  #firstDropMs: number | undefined;
  #nextDropMs = 0;
  #isDropping = false;
  #drops = 0;
  #dropsAtStart = 0;

  constructor(link: Bottleneck) {
    this.#waiting = new DropTail(link);
    // On a slow link, a single packet takes longer than the usual target.
    this.#targetMs = Math.max(TARGET_MS, (1.5 * FULL_PACKET_BYTES) / link.bytesPerMs);
  }

  push(packet: Packet): void {
    this.#waiting.push(packet);
  }

  pull(nowMs: number): Packet | undefined {
    for (;;) {
      const packet = this.#waiting.pull();
      if (!packet || nowMs - packet.sentMs < this.#targetMs || this.#waiting.bytes <= FULL_PACKET_BYTES) {
        this.#firstDropMs = undefined;
        this.#isDropping = false;
        return packet;
      }
      this.#firstDropMs ??= nowMs + INTERVAL_MS;
      if (nowMs < (this.#isDropping ? this.#nextDropMs : this.#firstDropMs)) return packet;
      if (this.#isDropping) this.#drops++;
      else this.#startDropping(nowMs);
      this.#nextDropMs += INTERVAL_MS / Math.sqrt(this.#drops);
      packet.drop('queue');
    }
  }

  /** Soon after a spell of drops, the next one starts at the rate that ended it. */
  #startDropping(nowMs: number): void {
    const isRecent = nowMs - this.#nextDropMs < 16 * INTERVAL_MS;
    this.#dropsAtStart = this.#drops = isRecent ? Math.max(1, this.#drops - this.#dropsAtStart) : 1;
    this.#isDropping = true;
    this.#nextDropMs = nowMs;
  }
}

interface Flow {
  readonly queue: CoDel;
  isListed: boolean;
  creditBytes: number;
}

/** RFC 8290: a CoDel for each flow, served in turn, with new flows first. */
export class FqCoDel implements Queue {
  readonly #flows: Flow[] = [];
  readonly #new: Flow[] = [];
  readonly #old: Flow[] = [];

  constructor(private readonly link: Bottleneck) {}

  push(packet: Packet): void {
    const flow = (this.#flows[packet.flow] ??= { queue: new CoDel(this.link), isListed: false, creditBytes: 0 });
    flow.queue.push(packet);
    if (flow.isListed) return;
    flow.isListed = true;
    flow.creditBytes = FULL_PACKET_BYTES;
    this.#new.push(flow);
  }

  pull(nowMs: number): Packet | undefined {
    while (this.#new.length + this.#old.length > 0) {
      const list = this.#new.length > 0 ? this.#new : this.#old;
      const [flow] = list;
      const hasCredit = flow.creditBytes > 0;
      const packet = hasCredit ? flow.queue.pull(nowMs) : undefined;
      if (packet) {
        flow.creditBytes -= packet.bytes;
        return packet;
      }
      list.shift();
      if (!hasCredit) flow.creditBytes += FULL_PACKET_BYTES;
      if (!hasCredit || list === this.#new) this.#old.push(flow);
      else flow.isListed = false;
    }
    return undefined;
  }
}
