import type { Bytes } from 'reliable-endpoint';
import { hostOf, HostQuota } from './hosts.js';
import type { Pipe } from './pipe.js';

/** How long a pipe may stay with no connection on it. A handshake takes at most `timeoutMs`, by default 10 s. */
const MAX_STRANGER_MS = 20_000;
/** A page has given up on a pipe that has brought nothing by then. */
const MAX_UNHEARD_MS = 5000;
/** The most datagrams that a pipe may bring in a second. A player's limit is above what a browser can send. */
const MAX_STRANGER_DATAGRAMS = 500;
const MAX_PLAYER_DATAGRAMS = 20_000;
/** In this time, a host may open twice as many pipes as it may hold. */
const OPENING_PERIOD_MS = 10_000;
const SECOND_MS = 1000;

export interface SwitchboardOptions {
  maxPipes: number;
  maxPipesPerHost: number;
  receive(datagram: Bytes, from: Pipe): void;
  /** The server's `connections`. */
  connections(): Iterable<{ address: unknown }>;
}

interface Use {
  host: string;
  datagrams: number;
  /** The time since a connection was last seen on the pipe. */
  strangerMs: number;
  hasPlayer: boolean;
  wasHeard: boolean;
}

/** Holds a server's pipes, and bounds what each host can open, keep and send through them. */
export class Switchboard {
  readonly #options: SwitchboardOptions;
  readonly #pipes = new Map<Pipe, Use>();
  readonly #held: HostQuota;
  readonly #opened: HostQuota;
  #sinceSweepMs = 0;
  #sincePeriodMs = 0;

  constructor(options: SwitchboardOptions) {
    this.#options = options;
    this.#held = new HostQuota(options.maxPipesPerHost);
    this.#opened = new HostQuota(2 * options.maxPipesPerHost);
  }

  /** Calls `open` if there is a place for `ip`, and listens on the pipe that it gives, if any. */
  accept(ip: string, open: () => Pipe | undefined): boolean {
    const host = hostOf(ip);
    if (this.#pipes.size >= this.#options.maxPipes || !this.#opened.take(host) || !this.#held.take(host)) return false;
    let pipe: Pipe | undefined;
    try {
      pipe = open();
    } finally {
      if (pipe) this.#listen(Object.assign(pipe, { address: ip }), host);
      else this.#held.giveBack(host);
    }
    return true;
  }

  update(dtMs: number): void {
    if ((this.#sincePeriodMs += dtMs) >= OPENING_PERIOD_MS) {
      this.#sincePeriodMs = 0;
      this.#opened.clear();
    }
    if ((this.#sinceSweepMs += dtMs) < SECOND_MS) return;
    this.#sinceSweepMs = 0;
    const played = this.#playedAddresses();
    for (const [pipe, use] of this.#pipes) {
      use.datagrams = 0;
      use.hasPlayer = played.has(pipe);
      use.strangerMs = use.hasPlayer ? 0 : use.strangerMs + SECOND_MS;
      if (use.strangerMs > (use.wasHeard ? MAX_STRANGER_MS : MAX_UNHEARD_MS)) this.#close(pipe);
    }
  }

  closeAll(): void {
    for (const pipe of this.#pipes.keys()) this.#close(pipe);
  }

  #listen(pipe: Pipe, host: string): void {
    const use = { host, datagrams: 0, strangerMs: 0, hasPlayer: false, wasHeard: false };
    this.#pipes.set(pipe, use);
    pipe.onClose = () => this.#close(pipe);
    pipe.onDatagram = (datagram) => {
      use.wasHeard = true;
      // The player may have come since the last sweep.
      if (++use.datagrams > MAX_STRANGER_DATAGRAMS) use.hasPlayer ||= this.#playedAddresses().has(pipe);
      if (use.datagrams > (use.hasPlayer ? MAX_PLAYER_DATAGRAMS : MAX_STRANGER_DATAGRAMS)) this.#close(pipe);
      else this.#options.receive(datagram, pipe);
    };
  }

  #playedAddresses(): Set<unknown> {
    return new Set(Array.from(this.#options.connections(), ({ address }) => address));
  }

  /** The connection stays: its client may be dialling another pipe. */
  #close(pipe: Pipe): void {
    pipe.onDatagram = pipe.onClose = undefined;
    this.#held.giveBack(this.#pipes.get(pipe)!.host);
    this.#pipes.delete(pipe);
    pipe.close();
  }
}
