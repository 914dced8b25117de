/** A set of integers, held as sorted ranges that neither touch nor overlap. Ends are exclusive. */
export class RangeSet {
  /** Start and end of each range in turn. */
  #bounds: number[] = [];

  get rangeCount(): number {
    return this.#bounds.length >> 1;
  }

  startOf(range: number): number {
    return this.#bounds[2 * range];
  }

  endOf(range: number): number {
    return this.#bounds[2 * range + 1];
  }

  /** The first integer from `value` on that is not in the set. */
  nextMissing(value: number): number {
    const range = this.firstReaching(value);
    return range < this.rangeCount && this.startOf(range) <= value ? this.endOf(range) : value;
  }

  has(value: number): boolean {
    return this.nextMissing(value) > value;
  }

  /** Whether adding this range would join one that is there. */
  touches(start: number, end: number): boolean {
    const range = this.firstReaching(start);
    return range < this.rangeCount && this.startOf(range) <= end;
  }

  /** Returns how many of the integers are new. */
  add(start: number, end: number): number {
    const bounds = this.#bounds;
    if (bounds.length === 0) {
      // A literal has no spare capacity, where a push reserves seventeen slots.
      this.#bounds = [start, end];
      return end - start;
    }
    if (bounds[bounds.length - 1] === start) {
      bounds[bounds.length - 1] = end;
      return end - start;
    }
    if (bounds[bounds.length - 1] < start) {
      bounds.push(start, end);
      return end - start;
    }
    const first = 2 * this.firstReaching(start);
    let after = first;
    let known = 0;
    for (; after < bounds.length && bounds[after] <= end; after += 2) {
      known += bounds[after + 1] - bounds[after];
      start = Math.min(start, bounds[after]);
      end = Math.max(end, bounds[after + 1]);
    }
    bounds.splice(first, after - first, start, end);
    return end - start - known;
  }

  /** Removes up to `most` consecutive integers from the low end, and returns how many. */
  takeLowest(most: number): number {
    const count = Math.min(most, this.endOf(0) - this.startOf(0));
    this.#bounds[0] += count;
    if (this.startOf(0) === this.endOf(0)) this.#bounds.splice(0, 2);
    return count;
  }

  /** Forgets the ranges that end below `value`. */
  dropBelow(value: number): void {
    const count = this.firstReaching(value);
    if (count > 0) this.#bounds.splice(0, 2 * count);
  }

  /** The first range that ends at or after `value`. */
  firstReaching(value: number): number {
    let low = 0;
    let high = this.rangeCount;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.endOf(middle) < value) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
