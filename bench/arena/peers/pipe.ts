// Drives a peer in a child process. A record, either way, is an operation (u8), an argument and a length (u32
// each), and bytes. To the child: Send, Unreliable, Input, Read, Tick, Flush. It answers the last three with X
// (transmit), Deliver and End. Only QUIC knows Unreliable and Read.
import { execFileSync, spawn } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { type Contestant, type GameSide, STATE_CHANNEL } from '../../contestant.js';

export function piped(program: string, args: string[]): Contestant<GameSide> {
  return ({ transmit, deliver, initiator }) => {
    const folder = mkdtempSync(`${tmpdir()}/peer-`);
    const pipes = [`${folder}/in`, `${folder}/out`];
    execFileSync('mkfifo', pipes);
    const script = 'i=$1 o=$2; shift 2; exec "$@" <"$i" >"$o"';
    spawn('sh', ['-c', script, 'sh', ...pipes, program, ...args, initiator ? '1' : '0'], {
      stdio: 'inherit',
    }).unref();
    const [toChild, fromChild] = [openSync(pipes[0], 'w'), openSync(pipes[1], 'r')];
    rmSync(folder, { recursive: true });
    const pending: Uint8Array[] = [];

    const put = (operation: string, argument: number, bytes: Uint8Array = new Uint8Array(0)): void => {
      const head = Buffer.alloc(9, operation);
      head.writeUInt32LE(argument, 1);
      head.writeUInt32LE(bytes.length, 5);
      pending.push(head, bytes);
    };
    const read = (length: number): Buffer => {
      const bytes = Buffer.alloc(length);
      for (let at = 0, count; at < length; at += count) {
        count = readSync(fromChild, bytes, at, length - at, null);
        if (count === 0) throw new Error(`${program} has died`);
      }
      return bytes;
    };
    const ask = (operation: string, argument: number): void => {
      put(operation, argument);
      writeFileSync(toChild, Buffer.concat(pending.splice(0)));
      for (let head = read(9); String.fromCharCode(head[0]) !== 'E'; head = read(9)) {
        const bytes = read(head.readUInt32LE(5));
        if (String.fromCharCode(head[0]) === 'X') transmit(bytes);
        else deliver(bytes, head.readUInt32LE(1));
      }
    };
    return {
      send: (message, channel) => put('S', channel, message),
      sendState: (state) => put('U', STATE_CHANNEL, state),
      input(datagram, sinceTickMs) {
        put('I', 0, datagram);
        if (sinceTickMs !== undefined) ask('R', sinceTickMs);
      },
      tick: (dtMs) => ask('T', dtMs),
      flush: () => ask('F', 0),
      close: () => [toChild, fromChild].forEach((pipe) => closeSync(pipe)),
    };
  };
}
