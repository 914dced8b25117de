import { Arrivals } from './arrivals.js';
import type { Conditions } from './conditions.js';
import { Replay } from './recording.js';

const IP_UDP_BYTES = 28;
const DEFAULT_QUEUE_MS = 100;

/** The narrowest point of a link, at a fixed rate or a recorded one, and the queue in front of it. */
export class Bottleneck {
  #conditions: Conditions;
  #replay: Replay | undefined;
  #busyUntilMs = -Infinity;
  /** The size of each waiting datagram, by the time that it leaves. */
  readonly #queue = new Arrivals<number>();
  #queuedBytes = 0;

  constructor(conditions: Conditions) {
    this.#conditions = conditions;
    this.#replay = replayOf(conditions, 0);
  }

  configure(conditions: Conditions, nowMs: number): void {
    if (conditions.recording !== this.#conditions.recording) this.#replay = replayOf(conditions, nowMs);
    this.#conditions = conditions;
  }

  /** How long it takes until all that waits has left. */
  backlogMs(nowMs: number): number {
    return Math.max(0, this.#busyUntilMs - nowMs);
  }

  /** When the datagram leaves, unless the queue is full. */
  enqueue(byteLength: number, nowMs: number): number | undefined {
    const wireBytes = byteLength + IP_UDP_BYTES;
    if (!this.#hasRoom(wireBytes, nowMs)) return undefined;
    this.#busyUntilMs = this.#cross(wireBytes, nowMs);
    if (this.#busyUntilMs <= nowMs) return nowMs;
    this.#queue.add(this.#busyUntilMs, wireBytes);
    this.#queuedBytes += wireBytes;
    return this.#busyUntilMs;
  }

  #hasRoom(wireBytes: number, nowMs: number): boolean {
    const { queueBytes, queueMs } = this.#conditions;
    while (this.#queue.firstAtMs <= nowMs) this.#queuedBytes -= this.#queue.takeFirst();
    // The default would turn a recording's stalls into loss, and overrule a limit in bytes.
    const takesDefault = this.#replay === undefined && queueBytes === Infinity;
    const limitMs = queueMs ?? (takesDefault ? DEFAULT_QUEUE_MS : Infinity);
    return this.backlogMs(nowMs) <= limitMs && (this.#queuedBytes === 0 || this.#queuedBytes + wireBytes <= queueBytes);
  }

  #cross(wireBytes: number, nowMs: number): number {
    if (this.#replay) return this.#replay.cross(wireBytes, Math.max(this.#busyUntilMs, nowMs));
    const { bytesPerSecond, burstBytes } = this.#conditions;
    // Saved credit lets the bottleneck start in the past.
    const earliestMs = nowMs - (1000 * burstBytes) / bytesPerSecond;
    return Math.max(this.#busyUntilMs, earliestMs) + (1000 * wireBytes) / bytesPerSecond;
  }
}

function replayOf({ recording }: Conditions, startMs: number): Replay | undefined {
  return recording === null ? undefined : new Replay(recording, startMs);
}
