import { FixedStep } from '../../techniques/fixed-step.js';
import { MAX_WAITING_INPUTS } from '../../techniques/input-buffer.js';
import { Prediction } from '../../techniques/prediction.js';
import { decode, encode, STEP_MS, type Message, type Point } from './protocol.js';

/** A correction from the server fades in over about this long, so that it is no jump. */
const CORRECTION_MS = 100;
const ZERO = { x: 0, y: 0 };

type Walk = (from: Point, steering: Point) => Point;

/** Sends a player's inputs on one connection, and predicts where they take the lantern. */
export class OwnLantern {
  readonly #step = new FixedStep(STEP_MS);
  readonly #prediction: Prediction<Point, Point>;
  readonly #walk: Walk;
  readonly #send: (input: Uint8Array) => void;
  /**
   * The next input so far: each frame's steering, weighted by its share of the step. So the part of a step that has
   * passed can be drawn, and a key shows in its own frame though steps are longer than frames.
   */
  #input: Point = ZERO;
  /** What is left to fade of the corrections. */
  #offset: Point = ZERO;

  constructor(start: Point, walk: Walk, send: (input: Uint8Array) => void) {
    this.#prediction = new Prediction(start, walk);
    this.#walk = walk;
    this.#send = send;
  }

  get position(): Point {
    return add(this.#walk(this.#prediction.state, this.#input), this.#offset);
  }

  update(dtMs: number, steering: Point): void {
    this.#offset = add(ZERO, this.#offset, Math.exp(-dtMs / CORRECTION_MS));
    let playedMs = this.#step.leftoverMs;
    for (let steps = this.#step.advance(dtMs); steps > 0; steps--) {
      this.#steer(steering, STEP_MS - playedMs);
      this.#finishStep();
      playedMs = 0;
    }
    this.#steer(steering, this.#step.leftoverMs - playedMs);
  }

  reconcile({ x, y, lastInput }: Message<'snapshot'>['lanterns'][number]): void {
    const before = this.position;
    this.#prediction.reconcile({ x, y }, lastInput);
    this.#offset = add(this.#offset, add(before, this.position, -1));
  }

  /** In a long outage the lantern waits, as the server would drop further inputs. */
  #isTooFarAhead(): boolean {
    return this.#prediction.stepsAhead >= MAX_WAITING_INPUTS;
  }

  #steer(steering: Point, durationMs: number): void {
    if (this.#isTooFarAhead()) return;
    this.#input = add(this.#input, steering, durationMs / STEP_MS / Math.max(1, Math.hypot(steering.x, steering.y)));
  }

  #finishStep(): void {
    if (this.#isTooFarAhead()) return;
    // The sum of the shares can round to just over 1.
    const [x, y] = [this.#input.x, this.#input.y].map((part) => Math.max(-1, Math.min(1, part)));
    const input = encode({ type: 'steer', x, y });
    this.#send(input);
    // As the server will read it, with the codec's rounding.
    this.#prediction.predict(decode(input) as Message<'steer'>);
    this.#input = ZERO;
  }
}

function add(a: Point, b: Point, times = 1): Point {
  return { x: a.x + b.x * times, y: a.y + b.y * times };
}
