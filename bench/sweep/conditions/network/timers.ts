/** Calls that are due at whole milliseconds of virtual time. */
export class Timers {
  readonly #due = new Map<number, (() => void)[]>();

  set(atMs: number, call: () => void): void {
    const calls = this.#due.get(atMs);
    if (calls) calls.push(call);
    else this.#due.set(atMs, [call]);
  }

  fire(nowMs: number): void {
    const calls = this.#due.get(nowMs);
    if (!calls) return;
    for (const call of calls) call();
    this.#due.delete(nowMs);
  }
}
