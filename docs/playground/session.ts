// What the playground shows: a game and a download between two endpoints.
import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { type LinkConditions, LinkedPair } from 'reliable-endpoint/sim';
import { takeSnapshot } from './scenery.js';

export const TICK_MS = 1000 / 60;

const GAME_CHANNEL = 0;
const DOWNLOAD_CHANNEL = 1;

const CHUNK = new Uint8Array(8000);

/** The download keeps this much of the link's time queued: more than the longest round trip. */
const BACKLOG_SECONDS = 1.5;

export interface Settings {
  readonly conditions: LinkConditions & { bytesPerSecond: number };
  readonly qos: Qos;
  readonly snapshotBytes: number;
  readonly delta: boolean;
  readonly repair: boolean;
  readonly download: boolean;
}

/** What happened in one tick. */
export interface Sample {
  readonly timeMs: number;
  /** When each snapshot that arrived in this tick was taken. */
  readonly arrivals: readonly number[];
  /** The age of the snapshot that the receiver shows: the last that it was given. */
  readonly lagMs: number;
  readonly rttMs: number;
  readonly sentBytesPerSecond: number;
  readonly linkBytesPerSecond: number;
  readonly downloadedBytes: number;
  readonly lost: number;
  readonly repaired: number;
  readonly resent: number;
}

export class Session {
  readonly #sender: ReliableEndpoint;
  readonly #receiver: ReliableEndpoint;
  readonly #pair: LinkedPair;
  readonly #startMs: number;
  /** The ids of the download's chunks that have not yet arrived. */
  readonly #chunks = new Set<number>();
  #settings: Settings;
  #shownMs: number;
  #arrivals: number[] = [];
  #downloadedBytes = 0;
  #lost = 0;

  /** An endpoint's `repair` is fixed when it is made, so that setting needs a new session. */
  constructor(settings: Settings, startMs: number) {
    this.#settings = settings;
    this.#startMs = this.#shownMs = startMs;
    this.#sender = new ReliableEndpoint({
      transmit: () => {},
      receive: () => {},
      repair: settings.repair,
      delivered: (id) => this.#chunks.delete(id),
      trace: ({ type }) => type === 'lost' && this.#lost++,
    });
    this.#receiver = new ReliableEndpoint({
      transmit: () => {},
      receive: (message, channel) => {
        if (channel === DOWNLOAD_CHANNEL) this.#downloadedBytes += message.length;
        else this.#arrivals.push(new DataView(message.buffer).getFloat64(0));
      },
    });
    this.#pair = new LinkedPair(this.#sender, this.#receiver, { ...settings.conditions, tickMs: TICK_MS });
  }

  get nowMs(): number {
    return this.#startMs + this.#pair.nowMs;
  }

  /** Returns the session that goes on with these settings. A new size starts afresh, without the old one's backlog. */
  with(settings: Settings): Session {
    const { repair, snapshotBytes } = this.#settings;
    if (settings.repair !== repair || settings.snapshotBytes !== snapshotBytes)
      return new Session(settings, this.nowMs);
    this.#settings = settings;
    this.#pair.configure(settings.conditions);
    if (!settings.download) {
      for (const id of this.#chunks) this.#sender.cancel(id);
      this.#chunks.clear();
    }
    return this;
  }

  tick(): Sample {
    const { resends } = this.#sender.stats;
    const { repairs } = this.#receiver.stats;
    this.#arrivals = [];
    this.#downloadedBytes = this.#lost = 0;
    this.#send();
    this.#pair.run(TICK_MS);
    this.#shownMs = this.#arrivals.at(-1) ?? this.#shownMs;
    const { stats } = this.#sender;
    return {
      timeMs: this.nowMs,
      arrivals: this.#arrivals,
      lagMs: this.nowMs - this.#shownMs,
      rttMs: stats.rttMs,
      sentBytesPerSecond: stats.sendBytesPerSecond,
      linkBytesPerSecond: this.#settings.conditions.bytesPerSecond,
      downloadedBytes: this.#downloadedBytes,
      lost: this.#lost,
      repaired: this.#receiver.stats.repairs - repairs,
      resent: stats.resends - resends,
    };
  }

  #send(): void {
    const sender = this.#sender;
    const { qos, snapshotBytes, delta, download, conditions } = this.#settings;
    if (sender.canSend(snapshotBytes, { channel: GAME_CHANNEL })) {
      sender.sendMessage(takeSnapshot(this.nowMs, snapshotBytes), qos, { channel: GAME_CHANNEL, delta });
    }
    while (download && this.#chunks.size * CHUNK.length < BACKLOG_SECONDS * conditions.bytesPerSecond) {
      if (!sender.canSend(CHUNK.length, { channel: DOWNLOAD_CHANNEL })) break;
      this.#chunks.add(sender.sendMessage(CHUNK, Qos.ReliableUnordered, { channel: DOWNLOAD_CHANNEL, receipt: true }));
    }
    sender.flush();
  }
}
