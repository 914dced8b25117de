// What a restarted server must still know. A real one keeps this in its database.

import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { KeyPair } from 'reliable-endpoint/connection';
import { generateKeyPair } from 'reliable-endpoint/node-crypto';
import type { Seat } from '../core/seats.js';

export class Store {
  readonly ticketSecret: string;
  /** With the same keys, a restarted server can also tell its old clients to join again. */
  readonly keyPair: KeyPair;
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
    mkdirSync(folder, { recursive: true });
    const secrets = this.#read<ReturnType<typeof createSecrets>>('secrets') ?? this.#write('secrets', createSecrets());
    this.ticketSecret = secrets.ticketSecret;
    this.keyPair = { publicKey: Uint8Array.from(secrets.publicKey), secretKey: Uint8Array.from(secrets.secretKey) };
  }

  loadSeats(): Seat[] {
    return this.#read<Seat[]>('seats') ?? [];
  }

  saveSeats(seats: readonly Seat[]): void {
    this.#write('seats', seats);
  }

  #read<Value>(name: string): Value | undefined {
    const path = join(this.#folder, `${name}.json`);
    return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
  }

  /** By renaming, so that a crash leaves the old file or the new one, and never half of one. */
  #write<Value>(name: string, value: Value): Value {
    const path = join(this.#folder, `${name}.json`);
    writeFileSync(`${path}.new`, JSON.stringify(value), { mode: 0o600 });
    renameSync(`${path}.new`, path);
    return value;
  }
}

function createSecrets(): { ticketSecret: string; publicKey: number[]; secretKey: number[] } {
  const { publicKey, secretKey } = generateKeyPair();
  return { ticketSecret: randomBytes(32).toString('hex'), publicKey: [...publicKey], secretKey: [...secretKey] };
}
