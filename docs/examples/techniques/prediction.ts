/**
 * Applies a player's inputs at once, without waiting for the server. When the server's state comes, it starts again
 * from that, and replays the inputs that the server had not applied yet. Make a new one for each connection.
 */
export class Prediction<State, Input> {
  /** What to draw. */
  state: State;
  readonly #apply: (state: State, input: Input) => State;
  readonly #unconfirmed: Input[] = [];
  #confirmedNumber = 0;

  /** `apply` is the rule that the server runs for one input. It must return a new state, and leave the old alone. */
  constructor(state: State, apply: (state: State, input: Input) => State) {
    this.state = state;
    this.#apply = apply;
  }

  /** How many steps the prediction is ahead of the server's last word. */
  get stepsAhead(): number {
    return this.#unconfirmed.length;
  }

  /** Call it with each input that you send, as the server will decode it: a codec may round. */
  predict(input: Input): void {
    this.#unconfirmed.push(input);
    this.state = this.#apply(this.state, input);
  }

  /** `state` is the server's, after the input with this number. The first input has the number 1. */
  reconcile(state: State, lastNumber: number): void {
    if (lastNumber < this.#confirmedNumber) return;
    this.#unconfirmed.splice(0, lastNumber - this.#confirmedNumber);
    this.#confirmedNumber = lastNumber;
    this.state = this.#unconfirmed.reduce((replayed, input) => this.#apply(replayed, input), state);
  }
}
