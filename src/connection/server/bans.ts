/** Banned hosts, each until a time. */
export class Bans {
  readonly #untilMs = new Map<string, number>();
  /** Expired bans are cleared whenever the list has doubled, which costs little for each ban. */
  #clearAtSize = 1;

  has(host: string, nowMs: number): boolean {
    return nowMs < (this.#untilMs.get(host) ?? 0);
  }

  add(host: string, nowMs: number, durationMs: number): void {
    this.#untilMs.set(host, nowMs + durationMs);
    if (this.#untilMs.size < this.#clearAtSize) return;
    for (const [banned, untilMs] of this.#untilMs) if (untilMs <= nowMs) this.#untilMs.delete(banned);
    this.#clearAtSize = 2 * this.#untilMs.size;
  }

  /** Returns whether the host was banned. */
  remove(host: string, nowMs: number): boolean {
    const wasBanned = this.has(host, nowMs);
    this.#untilMs.delete(host);
    return wasBanned;
  }
}
