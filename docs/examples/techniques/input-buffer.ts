/** Beyond this many waiting inputs, the oldest is dropped. A client should stop before it is so far ahead. */
export const MAX_WAITING_INPUTS = 60;
/** More waiting inputs than this are a backlog, as after an outage, and no reserve against jitter. */
const MAX_RESERVE = 6;
/** A reserve that this many steps have not needed is only delay. */
const REVIEW_STEPS = 60;
/** A little over one, as a client's clock may run fast. A cheat gains no more speed than this. */
const CREDIT_PER_STEP = 1.01;

/**
 * A server's jitter buffer for the inputs of one connection. They arrive reliably and in order, so both sides number
 * them by counting from 1. A late input is waited for and never guessed, which keeps the client's prediction right.
 * Each wait leaves one more input in reserve, so the next late one causes none.
 */
export class InputBuffer<Input> {
  /** The number of the newest input that was taken or dropped. Send it with the state, for `Prediction`. */
  lastNumber = 0;
  droppedCount = 0;
  readonly #waiting: Input[] = [];
  /** How many inputs the steps so far have earned, so that sending more makes no player faster. */
  #credit = 0;
  /** Inputs that waited through the whole of the last review, and are yet to be caught up with. */
  #surplus = 0;
  #fewestWaiting = Infinity;
  #stepCount = 0;

  push(input: Input): void {
    if (this.#waiting.push(input) > MAX_WAITING_INPUTS) this.#drop(1);
  }

  /** The inputs to apply in this step: usually one, none while the next is late, and two to catch up. */
  take(): Input[] {
    this.#credit = Math.min(MAX_WAITING_INPUTS, this.#credit + CREDIT_PER_STEP);
    const isBehind = this.#surplus > 0 || this.#waiting.length > MAX_RESERVE;
    const inputs = this.#waiting.splice(0, isBehind && this.#credit >= 2 ? 2 : 1);
    this.#credit -= inputs.length;
    this.lastNumber += inputs.length;
    if (inputs.length === 2) this.#surplus--;
    this.#review();
    return inputs;
  }

  #review(): void {
    this.#fewestWaiting = Math.min(this.#fewestWaiting, this.#waiting.length);
    if (++this.#stepCount % REVIEW_STEPS !== 0) return;
    this.#surplus = Math.min(this.#fewestWaiting, Math.floor(this.#credit));
    // The rest is from a cheat, or from steps that a stalled server skipped. It would delay every later input.
    this.#drop(this.#fewestWaiting - this.#surplus);
    this.#fewestWaiting = Infinity;
  }

  #drop(count: number): void {
    this.#waiting.splice(0, count);
    this.lastNumber += count;
    this.droppedCount += count;
  }
}
