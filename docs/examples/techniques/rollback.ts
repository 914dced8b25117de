export interface RollbackOptions<State, Input> {
  /** Which of the two players this is. */
  side: 0 | 1;
  /** The same on both sides. */
  state: State;
  /** The guess for the other player until their first input comes. */
  idleInput: Input;
  /** One step of the game. It must return a new state, and give exactly the same on both machines. */
  step(state: State, inputs: [Input, Input]): State;
  /** Sends an input to the other side's `receive`, reliably and in order. */
  send(input: Input): void;
  /** The most steps that are guessed before the game waits. It must exceed the one-way delay, in steps. */
  maxStepsAhead: number;
}

/**
 * One side of a two-player game with no server. It runs ahead by guessing that the other player keeps their last
 * input, and when their real inputs come, rolls back to the last state that both agree on and plays forward again.
 */
export class Rollback<State, Input> {
  /** The state after `confirmedSteps` steps, with no guess in it. Decide wins and scores by this one. */
  confirmed: State;
  confirmedSteps = 0;
  readonly #options: RollbackOptions<State, Input>;
  // The inputs since `confirmed`. One of the two lists is always empty.
  readonly #ours: Input[] = [];
  readonly #theirs: Input[] = [];
  #guess: Input;

  constructor(options: RollbackOptions<State, Input>) {
    this.#options = options;
    this.confirmed = options.state;
    this.#guess = options.idleInput;
  }

  /** The state to draw. It is replayed at each call. */
  predict(): State {
    return this.#ours.reduce((state, input) => this.#step(state, input, this.#guess), this.confirmed);
  }

  /** Plays one step. Returns false, having done nothing, while the other side is too far behind. */
  advance(input: Input): boolean {
    if (this.#ours.length >= this.#options.maxStepsAhead) return false;
    this.#options.send(input);
    this.#ours.push(input);
    this.#confirm();
    return true;
  }

  /** Returns false, having done nothing, if the other side is farther ahead than the rules allow: end the game. */
  receive(input: Input): boolean {
    if (this.#theirs.length >= this.#options.maxStepsAhead) return false;
    this.#theirs.push(input);
    this.#guess = input;
    this.#confirm();
    return true;
  }

  #confirm(): void {
    if (this.#ours.length === 0 || this.#theirs.length === 0) return;
    this.confirmed = this.#step(this.confirmed, this.#ours.shift()!, this.#theirs.shift()!);
    this.confirmedSteps++;
  }

  #step(state: State, ours: Input, theirs: Input): State {
    return this.#options.step(state, this.#options.side === 0 ? [ours, theirs] : [theirs, ours]);
  }
}
