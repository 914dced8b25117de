const NO_BOUNDS: number[] = [];

/** A set of integers, held as sorted ranges that neither touch nor overlap. Ends are exclusive. */
export class RangeSet {
  /** The last range, which is empty only if the set is. Most sets have no other, and so need no array. */
  #start = 0;
  #end = 0;
  /** Start and end of each earlier range in turn. */
  #earlier = NO_BOUNDS;

  get rangeCount(): number {
    return this.#start === this.#end ? 0 : (this.#earlier.length >> 1) + 1;
  }

  startOf(range: number): number {
    return 2 * range < this.#earlier.length ? this.#earlier[2 * range] : this.#start;
  }

  endOf(range: number): number {
    return 2 * range < this.#earlier.length ? this.#earlier[2 * range + 1] : this.#end;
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

  /** Takes a range that is not empty, and returns how many of its integers are new. */
  add(start: number, end: number): number {
    if (this.#start === this.#end) this.#start = start;
    else if (start !== this.#end) return this.#insert(start, end);
    this.#end = end;
    return end - start;
  }

  /** Removes up to `most` consecutive integers from the low end, and returns how many. */
  takeLowest(most: number): number {
    const earlier = this.#earlier;
    const count = Math.min(most, this.endOf(0) - this.startOf(0));
    if (earlier.length === 0) this.#start += count;
    else if ((earlier[0] += count) === earlier[1]) earlier.splice(0, 2);
    return count;
  }

  /** Forgets the ranges that end below `value`. */
  dropBelow(value: number): void {
    const count = this.firstReaching(value);
    if (count === this.rangeCount) this.#start = this.#end;
    if (count > 0 && this.#earlier.length > 0) this.#earlier.splice(0, 2 * count);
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

  #insert(start: number, end: number): number {
    if (this.#earlier === NO_BOUNDS) this.#earlier = [];
    const bounds = this.#earlier;
    let known = 0;
    if (start > this.#end) bounds.push(this.#start, this.#end, start, end);
    else {
      const first = 2 * this.firstReaching(start);
      bounds.push(this.#start, this.#end);
      let after = first;
      for (; after < bounds.length && bounds[after] <= end; after += 2) {
        known += bounds[after + 1] - bounds[after];
        start = Math.min(start, bounds[after]);
        end = Math.max(end, bounds[after + 1]);
      }
      bounds.splice(first, after - first, start, end);
    }
    this.#end = bounds.pop() as number;
    this.#start = bounds.pop() as number;
    return end - start - known;
  }
}
