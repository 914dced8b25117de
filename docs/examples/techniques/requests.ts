// Requests that are served at most once, whatever happens to the connection. A message that was on its way when a
// connection ended may or may not have arrived. So each request has a number, the client asks again under that number,
// and the server remembers its last answer. Send both reliably and in order, and give a player only one connection.

/** The server's answer to the request with that number. */
export interface Answer<Outcome> {
  request: number;
  outcome: Outcome;
}

/**
 * The server's side: runs `serve` unless the request has been served, and returns the answer to send. `player` outlives
 * the connection. To outlive the server too, save it together with what `serve` changed, before you send the answer.
 */
export function answerOnce<Outcome>(
  player: { lastAnswer?: Answer<Outcome> },
  request: number,
  serve: () => Outcome,
): Answer<Outcome> {
  if (!player.lastAnswer || request > player.lastAnswer.request) player.lastAnswer = { request, outcome: serve() };
  return player.lastAnswer;
}

interface Waiting<Question, Outcome> {
  question: Question;
  done(outcome: Outcome | undefined): void;
  deadlineMs: number;
  /** Given when it is first sent. */
  request?: number;
}

/** The client's side, which outlives its connections. Requests take turns, as the server remembers only one answer. */
export class Requests<Question, Outcome> {
  readonly #send: (request: number, question: Question) => void;
  readonly #timeoutMs: number;
  readonly #waiting: Waiting<Question, Outcome>[] = [];
  #lastRequest = 0;
  #isConnected = false;
  #nowMs = 0;

  constructor(send: (request: number, question: Question) => void, timeoutMs: number) {
    if (!(timeoutMs > 0)) throw new RangeError(`timeoutMs must be above 0, got ${timeoutMs}`);
    this.#send = send;
    this.#timeoutMs = timeoutMs;
  }

  get waitingCount(): number {
    return this.#waiting.length;
  }

  /** Calls `done` once: with the outcome, or with `undefined` at the timeout. The server may have served it even so. */
  ask(question: Question, done: (outcome: Outcome | undefined) => void): void {
    this.#waiting.push({ question, done, deadlineMs: this.#nowMs + this.#timeoutMs });
    if (this.#waiting.length === 1) this.#sendFirst();
  }

  /** The server greets each connection with the number of its last answer, or 0, which a reloaded page needs. */
  connected(lastRequest: number): void {
    this.#lastRequest = Math.max(this.#lastRequest, lastRequest);
    this.#isConnected = true;
    this.#sendFirst();
  }

  disconnected(): void {
    this.#isConnected = false;
  }

  /** An answer that comes after its timeout is ignored. */
  receive({ request, outcome }: Answer<Outcome>): void {
    if (this.#waiting[0]?.request !== request) return;
    const { done } = this.#waiting.shift()!;
    this.#sendFirst();
    done(outcome);
  }

  update(dtMs: number): void {
    this.#nowMs += dtMs;
    const expiredCount = this.#waiting.filter(({ deadlineMs }) => deadlineMs <= this.#nowMs).length;
    if (expiredCount === 0) return;
    const expired = this.#waiting.splice(0, expiredCount);
    this.#sendFirst();
    for (const { done } of expired) done(undefined);
  }

  #sendFirst(): void {
    const first = this.#waiting.at(0);
    if (first && this.#isConnected) this.#send((first.request ??= ++this.#lastRequest), first.question);
  }
}
