/** Enough for the records that a busy server turns over in one tick, and a few MB at most. */
const MOST_SPARES = 16_384;

/** Keeps spent records for reuse, so that steady traffic makes no garbage. Shared by all endpoints. */
export class Recycler<T> {
  private readonly spares: T[] = [];

  /** A spare record with its old contents, if there is one. */
  take(): T | undefined {
    return this.spares.pop();
  }

  give(record: T): void {
    if (this.spares.length < MOST_SPARES) this.spares.push(record);
  }
}
