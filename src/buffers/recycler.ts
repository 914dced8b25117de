/** Enough for the records that a busy server turns over in one tick, and a few MB at most. */
const MOST_SPARES = 16_384;

/** Keeps spent records for reuse, so that steady traffic makes no garbage. Shared by all endpoints. */
export class Recycler<T> {
  readonly #spares: (T | undefined)[] = [];
  /** `push` and `pop` would shrink and regrow the array as the load swings. */
  #count = 0;

  /** A spare record with its old contents, if there is one. */
  take(): T | undefined {
    if (this.#count === 0) return undefined;
    const record = this.#spares[--this.#count];
    this.#spares[this.#count] = undefined;
    return record;
  }

  give(record: T): void {
    if (this.#count < MOST_SPARES) this.#spares[this.#count++] = record;
  }
}
