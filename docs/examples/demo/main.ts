// Sends a file beside 60 Hz game messages between two UDP sockets on loopback, through a bad network.
import { createHash } from 'node:crypto';
import { fstatSync, openSync, readSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Qos } from 'reliable-endpoint';
import { Host } from './host.js';

const NETWORK = { delayMs: 25, jitterMs: 2, loss: 0.05, bytesPerSecond: 2_500_000 };
const DEFAULT_FILE_BYTES = 6_000_000;
const PIECE_BYTES = 65_536;
const FRAME_MS = 1000 / 60;
const GIVE_UP_MS = 10_000;
const GAME = { channel: 0 };
const FILE = { channel: 1 };

async function transfer(path: string, mostBytes: number): Promise<boolean> {
  const file = openSync(path, 'r');
  if (!fstatSync(file).isFile()) throw new Error(`${path} is not a file`);
  const total = Math.min(fstatSync(file).size, mostBytes);
  const [sentHash, receivedHash] = [createHash('sha256'), createHash('sha256')];
  const latenciesMs: number[] = [];
  let [sent, received] = [0, 0];

  const sender = new Host(NETWORK, 1, () => {});
  const receiver = new Host(NETWORK, 2, (message, channel) => {
    if (channel === GAME.channel) return void latenciesMs.push(performance.now() - new Float64Array(message.buffer)[0]);
    receivedHash.update(message);
    received += message.length;
  });
  await Host.join(sender, receiver);
  console.log(`Sending ${total} bytes of ${path} over UDP: 20 Mbit/s, 50 ms round trip, 5% loss each way`);

  const piece = new Uint8Array(PIECE_BYTES);
  const startMs = performance.now();
  try {
    for (let lastMs = startMs, frameMs = startMs; received < total || latenciesMs.length === 0; await sleep(2)) {
      const nowMs = performance.now();
      while (sent < total && sender.endpoint.canSend(PIECE_BYTES, FILE)) {
        const bytes = piece.subarray(0, readSync(file, piece, 0, Math.min(PIECE_BYTES, total - sent), sent));
        if (bytes.length === 0) throw new Error(`${path} ended early`);
        sender.endpoint.sendMessage(bytes, Qos.ReliableOrdered, FILE);
        sentHash.update(bytes);
        sent += bytes.length;
      }
      for (; frameMs <= nowMs; frameMs += FRAME_MS) {
        sender.endpoint.sendMessage(Float64Array.of(nowMs, 0, 0, 0, 0), Qos.ReliableOrdered, GAME);
        if (process.stdout.isTTY) process.stdout.write(`\r${progressBar(received, total)}`);
      }
      for (const host of [sender, receiver]) host.update(nowMs - lastMs);
      lastMs = nowMs;
      if (sender.endpoint.stats.silenceMs > GIVE_UP_MS) throw new Error('the other socket does not answer');
    }
  } finally {
    for (const host of [sender, receiver]) host.close();
  }

  const seconds = (performance.now() - startMs) / 1000;
  const hashes = [sentHash.digest('hex'), receivedHash.digest('hex')];
  latenciesMs.sort((a, b) => a - b);
  const percentile = (share: number): string => latenciesMs[Math.floor(share * latenciesMs.length)].toFixed(0);
  console.log(`\r${progressBar(received, total)}`);
  console.log(`sent     SHA-256 ${hashes[0]}\nreceived SHA-256 ${hashes[1]}`);
  console.log(hashes[0] === hashes[1] ? 'The hashes match.' : 'The hashes differ.');
  console.log(`goodput  ${((8 * total) / seconds / 1e6).toFixed(1)} Mbit/s over ${seconds.toFixed(1)} s`);
  console.log(
    `game     ${latenciesMs.length} messages, one-way latency: median ${percentile(0.5)} ms, p99 ${percentile(0.99)} ms`,
  );
  return hashes[0] === hashes[1];
}

function progressBar(done: number, total: number): string {
  const share = total === 0 ? 1 : done / total;
  return `[${'#'.repeat(Math.floor(40 * share)).padEnd(40, '.')}] ${Math.floor(100 * share)}%`;
}

try {
  const path: string | undefined = process.argv[2];
  // npm runs scripts in the package's folder; a relative path means the caller's.
  process.chdir(process.env.INIT_CWD ?? '.');
  if (!(await transfer(path ?? process.execPath, path ? Infinity : DEFAULT_FILE_BYTES))) process.exitCode = 1;
} catch (error) {
  console.error(`demo: ${(error as Error).message}`);
  process.exitCode = 1;
}
