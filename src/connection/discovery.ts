import { checkInteger, checkKeys, checkNumber, checkType } from '../bytes/arguments.js';
import { viewBytes, type Bytes } from '../bytes/view.js';
import { Addresses, type SocketAddress } from './common/addresses.js';
import { randomBytes, type Random, type RandomBytes } from './common/random.js';
import { noRejections, type ConnectionRejections, type Rejection } from './common/rejections.js';
import { Runtime, type Driven } from './common/runtime.js';
import {
  DatagramType,
  HANDSHAKE_OVERHEAD_BYTES,
  HandshakeFormat,
  MAX_QUERY_BYTES,
  MIN_QUERY_BYTES,
  NONCE_BYTES,
  readType,
  rejectType,
} from './wire/datagrams.js';
import { FieldReader } from './wire/fields.js';

const DEFAULT_TIMEOUT_MS = 2000;
/** A query goes out this often, answered or not: behind a broadcast address, another server may have missed it. */
const TRIES = 4;
/** Bounds what answers from forged addresses can make one query remember. */
const MAX_ANSWERS = 1024;

/** One answer to a query. */
export interface DiscoveredServer<Address = SocketAddress> {
  /** Where the answer came from. */
  address: Address;
  /** A string or bytes, as the server gave them. Nothing proves who sent it. */
  advertisement: string | Uint8Array | undefined;
  rttMs: number;
}

/** What `new Discovery` takes. */
export interface DiscoveryOptions<Address = SocketAddress> {
  /** Only servers with the same one answer. */
  protocolId: string;
  transmit: (datagram: Uint8Array<ArrayBuffer>, to: Address) => unknown;
  /** Called once for each server that answers a query. */
  found: (server: DiscoveredServer<Address>) => void;
  /** Nobody answered the query to this address. */
  unanswered?: (address: Address) => void;
  /** How long a query takes answers. 2 s by default. */
  timeoutMs?: number;
  /** Queries are padded to this, since no answer may be longer. The default, 1,024, fits any advertisement. */
  mtu?: number;
  /** Gives the value by which an address is compared. */
  addressKey?: (address: Address) => string | number | object;
  /** The source of nonces; `crypto.getRandomValues` by default. */
  random?: Random;
}

interface Query<Address> {
  address: Address;
  /** Each try has a nonce of its own, so that an answer shows which one it is for. */
  nonces: string[];
  dueMs: number;
  answeredBy: Set<string>;
}

/**
 * Asks addresses for a server's advertisement and round trip, without connecting.
 *
 * @example
 * const discovery = new Discovery({
 *   protocolId: 'my-game',
 *   transmit: (datagram, to) => socket.send(datagram, to.port, to.address),
 *   found: ({ address, advertisement, rttMs }) => serverList.add(address, advertisement, rttMs),
 * });
 * socket.on('message', (datagram, from) => discovery.receivePacket(datagram, from));
 * socket.on('error', (error) => console.warn(error.message));
 * discovery.query({ address: '127.0.0.1', port: 4000 });
 * setInterval(() => discovery.update(16), 16);
 */
export class Discovery<Address = SocketAddress> {
  readonly #options: DiscoveryOptions<Address>;
  readonly #format: HandshakeFormat;
  readonly #padding: Uint8Array;
  readonly #retryMs: number;
  readonly #random: RandomBytes;
  readonly #addresses: Addresses<Address>;
  readonly #runtime = new Runtime(Infinity);
  readonly #queries = new Set<Query<Address>>();
  readonly #tries = new Map<string, { query: Query<Address>; sentMs: number }>();
  readonly #rejected = noRejections();
  readonly #driven: Driven<Address> = {
    receivePacket: (datagram, from) => {
      const rejection = this.#receive(datagram, from);
      if (rejection) this.#rejected[rejection]++;
    },
    serve: () => {
      for (const query of [...this.#queries]) if (query.dueMs <= this.#runtime.timeMs) this.#serve(query);
    },
  };

  constructor(options: DiscoveryOptions<Address>) {
    const callbacks = ['transmit', 'found', 'unanswered', 'addressKey'] as const;
    checkKeys(options, 'options', ['protocolId', ...callbacks, 'timeoutMs', 'mtu', 'random']);
    for (const name of callbacks) {
      const isRequired = name === 'transmit' || name === 'found';
      if (isRequired || options[name] !== undefined) checkType(options[name], name, 'function');
    }
    const mtu = checkInteger(options.mtu ?? MAX_QUERY_BYTES, 'mtu', MIN_QUERY_BYTES, Number.MAX_SAFE_INTEGER);
    this.#options = { ...options };
    this.#format = new HandshakeFormat(checkType(options.protocolId, 'protocolId', 'string'));
    this.#padding = new Uint8Array(Math.min(mtu, MAX_QUERY_BYTES) - HANDSHAKE_OVERHEAD_BYTES);
    this.#retryMs = checkNumber(options.timeoutMs ?? DEFAULT_TIMEOUT_MS, 'timeoutMs', 1) / TRIES;
    this.#random = randomBytes(options.random);
    this.#addresses = new Addresses(options.addressKey);
  }

  /** Time until `update` has work; `Infinity` when every query is over. */
  get nextUpdateMs(): number {
    let dueMs = Infinity;
    for (const query of this.#queries) dueMs = Math.min(dueMs, query.dueMs);
    return this.#runtime.sleepMs(dueMs - this.#runtime.timeMs);
  }

  /** A fresh snapshot on each read. */
  get stats(): { rejected: ConnectionRejections } {
    return { rejected: { ...this.#rejected } };
  }

  /** Asks an address, which may be a broadcast address, from the next `update` on. */
  query(address: Address): void {
    // A bad address should throw here, where it was given.
    this.#addresses.keyOf(address);
    this.#queries.add({ address, nonces: [], dueMs: 0, answeredBy: new Set() });
  }

  /** Takes a datagram, `sinceUpdateMs` after the last `update`. Bad and foreign ones are counted and dropped. */
  receivePacket(bytes: Bytes, from: Address, sinceUpdateMs?: number): void {
    this.#runtime.receive(this.#driven, viewBytes(bytes, 'bytes'), from, sinceUpdateMs);
  }

  /** Advances time and transmits what is due. */
  update(dtMs: number): void {
    this.#runtime.update(this.#driven, dtMs);
  }

  #serve(query: Query<Address>): void {
    const runtime = this.#runtime;
    if (query.nonces.length === TRIES) {
      this.#queries.delete(query);
      for (const nonce of query.nonces) this.#tries.delete(nonce);
      if (query.answeredBy.size === 0) runtime.call(this.#options.unanswered, query.address);
      return;
    }
    const nonce = this.#random(NONCE_BYTES);
    query.nonces.push(nonce.join());
    query.dueMs = runtime.timeMs + this.#retryMs;
    this.#tries.set(nonce.join(), { query, sentMs: runtime.timeMs });
    runtime.call(this.#options.transmit, this.#format.write(DatagramType.Query, nonce, this.#padding), query.address);
  }

  #receive(datagram: Uint8Array, from: Address): Rejection | undefined {
    const fromKey = this.#addresses.keyOf(from);
    const type = readType(datagram);
    if (typeof type === 'string') return type;
    if (type !== DatagramType.Advertisement) return rejectType(type);
    const parts = this.#format.read(datagram);
    if (typeof parts === 'string') return parts;
    const tried = this.#tries.get(parts.nonce.join());
    if (!tried) return 'foreign';
    const reader = new FieldReader(parts.body);
    const advertisement = reader.value(MAX_QUERY_BYTES);
    if (!reader.ok) return 'malformed';
    const { answeredBy } = tried.query;
    if (answeredBy.has(fromKey)) return 'duplicate';
    if (answeredBy.size === MAX_ANSWERS) return 'memory';
    answeredBy.add(fromKey);
    const runtime = this.#runtime;
    const rttMs = runtime.arrivalMs - tried.sentMs;
    runtime.call(this.#options.found, { address: from, advertisement, rttMs });
    return undefined;
  }
}
