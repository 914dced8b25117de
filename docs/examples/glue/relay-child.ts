// What the two relays' programs have in common. relay.ts is the server's side.

import process from 'node:process';
import { MAX_DATAGRAM_BYTES, type Pipe } from './pipe.js';
import { Frame, HEARTBEAT_MS, RelayLink } from './relay-link.js';

/** Above this the relay ends, and the server starts another. */
const MAX_MEMORY_BYTES = 2 ** 30;

/** Passes a pipe to `accept` before it returns, and resolves to the text for the page. */
export type Opener = (request: string, accept: (pipe: Pipe) => void) => Promise<string>;

/** Serves the parent process until that ends. */
export function runRelay(open: Opener, exit: () => void): void {
  const pipes = new Map<number, Pipe>();
  const link = new RelayLink(process.stdin, process.stdout, (frame, id, body) => {
    if (frame === Frame.Datagram) pipes.get(id)?.send(body);
    else if (frame === Frame.Close) close(id);
    else {
      open(String(body), (pipe) => adopt(id, pipe)).then(
        (answer) => link.send(Frame.Answer, id, answer),
        (error: Error) => close(id, error.message),
      );
    }
  });

  function adopt(id: number, pipe: Pipe): void {
    pipes.set(id, pipe);
    pipe.onClose = () => close(id);
    pipe.onDatagram = (datagram) => {
      if (datagram.byteLength > MAX_DATAGRAM_BYTES) close(id);
      else link.send(Frame.Datagram, id, datagram as Uint8Array);
    };
  }

  function close(id: number, why = 'the pipe was closed'): void {
    const pipe = pipes.get(id);
    pipes.delete(id);
    if (pipe) pipe.onDatagram = pipe.onClose = undefined;
    pipe?.close();
    link.send(Frame.Close, id, why);
  }

  function beat(): void {
    if (process.memoryUsage().rss < MAX_MEMORY_BYTES) return link.send(Frame.Heartbeat, 0);
    console.error('A relay holds too much memory.');
    exit();
  }

  process.stdin.on('end', exit);
  setInterval(beat, HEARTBEAT_MS);
  beat();
}
