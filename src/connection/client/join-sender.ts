import { isPieceMissing } from '../wire/pieces.js';

/** Each try starts this share further into the pieces. Near the golden section, each comes last about equally often. */
const ROTATION = 0.38;

/** Chooses which pieces of a Join go out in each try, until the server has them all. */
export class JoinSender {
  /** The pieces that are not known to have arrived, the next to go first. */
  #waiting: Uint8Array[];
  readonly #piecesPerTry: number;
  readonly #isRateLimited: boolean;

  /** A try keeps to `bytesPerTry`, unless sending each piece once would then take more than `tries`. */
  constructor(pieces: Uint8Array[], bytesPerTry: number, tries: number) {
    this.#waiting = pieces;
    this.#piecesPerTry = Math.max(1, Math.floor(bytesPerTry / pieces[0].length), Math.ceil(pieces.length / tries));
    this.#isRateLimited = this.#piecesPerTry < pieces.length;
  }

  get hasArrived(): boolean {
    return this.#waiting.length === 0;
  }

  nextTry(): Uint8Array[] {
    const burst = this.#waiting.splice(0, this.#piecesPerTry);
    // A short queue drops the end of each burst, so another piece must come last each time.
    const turn = Math.ceil(ROTATION * burst.length);
    this.#waiting.push(...burst.slice(turn), ...burst.slice(0, turn));
    return burst;
  }

  /** Takes the content of a JoinAck. Returns whether the next try may go early, as some pieces have arrived and others not. */
  acknowledge(missing: Uint8Array): boolean {
    const before = this.#waiting.length;
    this.#waiting = this.#waiting.filter((piece) => isPieceMissing(missing, piece));
    return !this.#isRateLimited && !this.hasArrived && this.#waiting.length < before;
  }
}
