import { checkChoice, checkInteger, describe } from '../bytes/arguments.js';
import type { Cursor } from './cursor.js';
import type { Writer } from './writer.js';

const MAX_NAMES = 2 ** 16;

/** The field type `enum[a,b,c]`: one of a few names, sent as its position. */
export class Enumeration {
  readonly byteCount: number;
  readonly #names: readonly string[];
  readonly #positions = new Map<unknown, number>();
  readonly #path: string;

  /** `list` is the text between the brackets. */
  constructor(list: string, path: string) {
    // Only spaces are trimmed, so that the names match those that TypeScript infers in types.ts.
    this.#names = list.split(',').map((name) => name.replace(/^ +| +$/g, ''));
    this.#path = path;
    checkInteger(this.#names.length, `the number of names of ${path}`, 1, MAX_NAMES);
    this.byteCount = this.#names.length <= 256 ? 1 : 2;
    for (const name of this.#names) {
      if (name === '') throw new TypeError(`${path} has an empty name in its enum`);
      if (this.#positions.has(name)) throw new TypeError(`${path} has ${describe(name)} twice in its enum`);
      this.#positions.set(name, this.#positions.size);
    }
  }

  write(writer: Writer, value: unknown): void {
    const position = this.#positions.get(value);
    // For a value that is no name, `checkChoice` throws an error that lists the names.
    if (position === undefined) checkChoice(value, this.#path, this.#names);
    else writer.unsigned(position, this.byteCount);
  }

  read(cursor: Cursor): string {
    const position = cursor.unsigned(this.byteCount, this.#path);
    return this.#names[position] ?? cursor.fail(this.#path, `has no name at position ${position}`, 'unknown');
  }
}
