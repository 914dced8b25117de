import type { CallbackQueue } from '../../../callbacks/callback-queue.js';
import type { LostReason } from '../../../callbacks/events.js';
import type { MessageExtras, OutgoingMessage } from './outgoing-message.js';

/** Tells the user how outgoing messages fare: their progress, their delivery or their loss. */
export class Receipts {
  droppedCount = 0;
  /** Refusals that no `lost` callback can report, for `update` to throw. */
  readonly refusals: Error[] = [];
  readonly #callbacks: CallbackQueue;

  constructor(callbacks: CallbackQueue) {
    this.#callbacks = callbacks;
  }

  /** A fragment was acknowledged. Part of a delta counts as the same share of its message. */
  onProgress({ id, lane, length, wireLength, wantsReceipt }: OutgoingMessage, extras: MessageExtras): void {
    const { sendProgress } = this.#callbacks.events;
    // Without a receipt, an unreliable message is forgotten before its last acknowledgements come.
    if (sendProgress === undefined || !(lane.isReliable || wantsReceipt)) return;
    const bytes = Math.round((extras.ackedBytes / wireLength) * length);
    // A delta that the peer has missed starts again from nothing, and progress must not go back.
    if (bytes > extras.reportedBytes) this.#callbacks.call(sendProgress, id, (extras.reportedBytes = bytes), length);
  }

  onDelivered({ id }: OutgoingMessage): void {
    this.#callbacks.call(this.#callbacks.events.delivered, id);
  }

  /** A reliable message that expires or is refused is reported even if it asked for no receipt. */
  onLost({ id, lane, length, wantsReceipt }: OutgoingMessage, reason: LostReason, peerMaxBytes?: number): void {
    this.droppedCount++;
    const { lost } = this.#callbacks.events;
    const isBrokenPromise = lane.isReliable && (reason === 'expired' || reason === 'refused');
    if (wantsReceipt || isBrokenPromise) this.#callbacks.call(lost, id, reason);
    if (isBrokenPromise && reason === 'refused' && lost === undefined) {
      const cause = `${length} bytes exceed the peer's maxMessageBytes of ${peerMaxBytes}`;
      this.refusals.push(new RangeError(`message ${id} was refused: its ${cause}`));
    }
  }
}
