// WebRTC and WebTransport each run in a child process, a relay, which passes its pipes' datagrams on. Their native code
// reads what strangers send, and can crash, hang or hoard memory. That then costs players a pipe, and not the match.

import type { ChildProcess } from 'node:child_process';
import type { Pipe, Transport } from './pipe.js';
import { Frame, HEARTBEAT_MS, RelayLink } from './relay-link.js';

const MAX_MISSED_HEARTBEATS = 5;
const MAX_HEARTBEATS_TO_START = 60;

interface Line {
  pipe: Pipe;
  answer(text: string): void;
  fail(error: Error): void;
}

interface Run {
  child: ChildProcess;
  link: RelayLink;
  ready: Promise<void>;
}

/** The server's side of a relay. One that has ended is started again when the next pipe is wanted. */
export class Relay {
  readonly #kind: Transport;
  readonly #spawn: () => ChildProcess;
  readonly #lines = new Map<number, Line>();
  #running: Run | undefined;
  #nextId = 0;

  /** `spawn` starts a program that calls `runRelay`, with its standard input and output piped. */
  constructor(kind: Transport, spawn: () => ChildProcess) {
    this.#kind = kind;
    this.#spawn = spawn;
  }

  /** Rejects if the relay ends before it is ready. */
  start(): Promise<void> {
    return this.#run().ready;
  }

  /** Gives a pipe that is not open yet. `answer` gets what the page needs to open it, unless `fail` is called. */
  open(request: string, answer: Line['answer'], fail: Line['fail']): Pipe {
    const { link } = this.#run();
    const id = this.#nextId++;
    const pipe: Pipe = {
      kind: this.#kind,
      hasRoom: () => this.#lines.has(id) && link.hasRoom(),
      send: (datagram) => pipe.hasRoom() && link.send(Frame.Datagram, id, datagram),
      close: () => this.#end(id, 'the pipe was closed') && link.send(Frame.Close, id),
    };
    this.#lines.set(id, { pipe, answer, fail });
    link.send(Frame.Open, id, request);
    return pipe;
  }

  stop(): void {
    this.#running?.child.kill('SIGKILL');
    this.#running = undefined;
  }

  #run(): Run {
    if (this.#running) return this.#running;
    const child = this.#spawn();
    if (!child.stdin || !child.stdout) {
      child.on('error', (error) => console.warn(error.message));
      throw new Error(`the ${this.#kind} relay could not be started`);
    }
    // Counted, and not timed, so that a pause of the server's own is not held against the relay.
    let heartbeatsLeft = MAX_HEARTBEATS_TO_START;
    const watchdog = setInterval(() => --heartbeatsLeft < 0 && child.kill('SIGKILL'), HEARTBEAT_MS);
    let becomeReady: () => void;
    const link = new RelayLink(child.stdout, child.stdin, (frame, id, body) => {
      heartbeatsLeft = MAX_MISSED_HEARTBEATS;
      if (frame === Frame.Datagram) this.#lines.get(id)?.pipe.onDatagram?.(body);
      else if (frame === Frame.Answer) this.#lines.get(id)?.answer(String(body));
      else if (frame === Frame.Close) this.#end(id, String(body));
      else becomeReady();
    });
    const ready = new Promise<void>((resolve, reject) => {
      becomeReady = resolve;
      child.on('error', reject);
      child.on('close', (code, signal) => {
        const why = `the ${this.#kind} relay ended (${signal ?? code})`;
        clearInterval(watchdog);
        reject(new Error(why));
        if (this.#running?.child === child) console.warn(why);
        this.#running = undefined;
        for (const id of this.#lines.keys()) this.#end(id, why);
      });
    });
    // Only `start` waits for it. After a restart, each pipe is told.
    ready.catch(() => {});
    return (this.#running = { child, link, ready });
  }

  /** Returns false if the pipe had ended already. */
  #end(id: number, why: string): boolean {
    const line = this.#lines.get(id);
    this.#lines.delete(id);
    line?.fail(new Error(why));
    line?.pipe.onClose?.();
    return line !== undefined;
  }
}
