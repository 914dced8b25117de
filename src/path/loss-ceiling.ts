/** Datagrams to judge a rate by, unless this many losses have settled it sooner. */
const EPOCH_DATAGRAMS = 64;
const TELLING_LOSSES = 10;

/** Loss this far above the background is tolerated. */
const TOLERATED_LOSS = 0.02;

/** While what arrives grows this much an epoch, the link is not yet full. */
const STILL_RISING = 1.2;

/** A trial runs this far below what got through: enough to end any loss of our own making. */
const TRIAL_SHARE = 0.9;

/**
 * A higher background may be loss of our own, misjudged. No trial allows for it, and it fades by a share each epoch
 * until a trial confirms it.
 */
const TRUSTED_BACKGROUND = 0.1;
const FADING = 0.99;

/** The ceiling rises by this share after a calm epoch, and faster after each further one. */
const FIRST_RISE = 0.01;
const RISE_GROWTH = 1.2;

/** Under a ceiling so low that an epoch would take longer, it ends after this, and the rise doubles each time. */
const LONGEST_EPOCH_MS = 1000;

/** No link that is of any use carries less than this: 16 kbit/s. */
const LOWEST_BYTES_PER_MS = 2;

export interface CappedSender {
  readonly shortestEpochMs: number;
  /** The rate that the window alone would allow. */
  readonly windowBytesPerMs: number;
}

/**
 * Caps the rate where loss is the only sign of congestion: a shallow queue, or a policer. When heavy loss persists,
 * it tries a rate below what got through. Loss that stays was random, and becomes the background; loss that goes was ours.
 */
export class LossCeiling {
  bytesPerMs = Infinity;
  /** The share of datagrams that the path loses at any rate. */
  backgroundLoss = 0;
  private startMs = 0;
  private count = 0;
  private lostCount = 0;
  private arrivedBytes = 0;
  private lastArrivedRate = 0;
  /** The last epoch's loss, if that was excessive. */
  private excessLoss = 0;
  private isTrial = false;
  private rise = FIRST_RISE;

  constructor(private readonly sender: CappedSender) {}

  /** Takes each datagram's fate, in the order sent. */
  add(sentMs: number, bytes: number, lost: boolean, nowMs: number): void {
    if (sentMs < this.startMs) return;
    const isTelling = this.count >= EPOCH_DATAGRAMS || (this.lostCount >= TELLING_LOSSES && !this.isTrial);
    const isOverdue = this.bytesPerMs < Infinity && this.count > 0 && sentMs - this.startMs >= LONGEST_EPOCH_MS;
    if ((isTelling || isOverdue) && sentMs - this.startMs >= this.sender.shortestEpochMs) {
      this.judge(sentMs - this.startMs);
      this.count = this.lostCount = this.arrivedBytes = 0;
      this.startMs = this.isTrial ? nowMs : sentMs;
      if (this.isTrial) return;
    }
    if (this.count++ === 0) this.startMs = sentMs;
    if (lost) this.lostCount++;
    else this.arrivedBytes += bytes;
  }

  private judge(durationMs: number): void {
    const { count, backgroundLoss, excessLoss } = this;
    const loss = this.lostCount / count;
    const arrivedRate = this.arrivedBytes / durationMs;
    const noise = 2 * Math.sqrt((backgroundLoss * (1 - backgroundLoss)) / count) + 1 / count;
    const isExcessive = loss > backgroundLoss + TOLERATED_LOSS + noise;
    this.excessLoss = isExcessive && !this.isTrial ? loss : 0;
    if (this.isTrial) {
      this.isTrial = false;
      if (loss > excessLoss / 2) {
        this.backgroundLoss = Math.min(loss, excessLoss, 0.5);
        this.bytesPerMs = Infinity;
      }
    } else if (!isExcessive) {
      const followed = backgroundLoss + (loss - backgroundLoss) / (loss < backgroundLoss ? 8 : 16);
      this.backgroundLoss = Math.min(followed, Math.max(TRUSTED_BACKGROUND, FADING * backgroundLoss));
      this.bytesPerMs =
        this.bytesPerMs > 2 * this.sender.windowBytesPerMs ? Infinity : this.bytesPerMs * (1 + this.rise);
      this.rise = Math.min(1, this.rise * (durationMs < LONGEST_EPOCH_MS ? RISE_GROWTH : 2));
    } else if (excessLoss > 0 && arrivedRate > 0 && arrivedRate < STILL_RISING * this.lastArrivedRate) {
      const trialRate =
        (TRIAL_SHARE * Math.max(arrivedRate, this.lastArrivedRate)) /
        (1 - Math.min(backgroundLoss, TRUSTED_BACKGROUND));
      this.bytesPerMs = Math.max(trialRate, LOWEST_BYTES_PER_MS);
      this.isTrial = true;
      this.rise = FIRST_RISE;
    }
    this.lastArrivedRate = arrivedRate;
  }
}
