import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

const MIN_PASSWORD_LENGTH = 8;
const SALT_BYTES = 16;
const HASH_BYTES = 32;
/** Node's default, which takes 16 MiB a hash. Raise it as far as your server can bear. */
const SCRYPT_COST = 2 ** 14;
/** A hash takes a little over 1 KiB for each unit of cost, and Node refuses more than 32 MiB unless it is told. */
const MAX_BYTES_PER_COST = 2048;
const WRONG = 'wrong name or password';

/** What a client sends as its `credentials`, in JSON. */
export type Request =
  | { action: 'register' | 'log-in'; password: string }
  | { action: 'change-password'; password: string; newPassword: string };

interface Account {
  salt: Buffer;
  hash: Buffer;
}

/** Runs on Node's thread pool, so the game goes on meanwhile. */
function hashPassword(password: string, salt: Buffer, cost: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize(), salt, HASH_BYTES, { cost, maxmem: MAX_BYTES_PER_COST * cost }, (error, hash) =>
      error ? reject(error) : resolve(hash),
    );
  });
}

function parseRequest(credentials: unknown): Request | undefined {
  try {
    const { action, password, newPassword } = JSON.parse(credentials as string);
    if (typeof password !== 'string') return undefined;
    if (action === 'register' || action === 'log-in') return { action, password };
    if (action === 'change-password' && typeof newPassword === 'string') return { action, password, newPassword };
    return undefined;
  } catch {
    return undefined;
  }
}

/** Accounts in memory. A real server keeps them in its database, and limits attempts by name and by host. */
export class Accounts {
  readonly #byName = new Map<string, Account>();
  readonly #cost: number;

  /** `cost` is a power of two. */
  constructor(cost = SCRYPT_COST) {
    this.#cost = cost;
  }

  /** Returns true to let the client in, or the text of a refusal. */
  async authenticate(name: string, credentials: unknown): Promise<true | string> {
    const request = parseRequest(credentials);
    if (!request || name === '') return 'bad request';
    if (request.action === 'register') return this.#store(name, request.password, undefined, 'that name is taken');
    const account = this.#byName.get(name);
    // An unknown name is hashed too, so that it takes as long as a wrong password.
    const hash = await hashPassword(request.password, account?.salt ?? randomBytes(SALT_BYTES), this.#cost);
    if (!account || !timingSafeEqual(hash, account.hash)) return WRONG;
    return request.action === 'change-password' ? this.#store(name, request.newPassword, account, WRONG) : true;
  }

  async #store(
    name: string,
    password: string,
    expected: Account | undefined,
    conflict: string,
  ): Promise<true | string> {
    if (password.length < MIN_PASSWORD_LENGTH) return `a password has at least ${MIN_PASSWORD_LENGTH} characters`;
    const salt = randomBytes(SALT_BYTES);
    const hash = await hashPassword(password, salt, this.#cost);
    // Checked after the wait, in which another client may have come first.
    if (this.#byName.get(name) !== expected) return conflict;
    this.#byName.set(name, { salt, hash });
    return true;
  }
}
