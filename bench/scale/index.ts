// Many endpoints on one thread, wired in pairs, with borrowed buffers.
import { ReliableEndpoint } from 'reliable-endpoint';

const TICK_MS = 1000 / 60;
const MESSAGE = new Uint8Array(40);

function crowd(count: number, loss: number): ReliableEndpoint[] {
  const receive = (): void => {};
  const endpoints: ReliableEndpoint[] = Array.from({ length: count }, (_, i) => {
    const transmit = (datagram: Uint8Array): unknown =>
      Math.random() < loss || endpoints[i ^ 1].receivePacket(datagram);
    return new ReliableEndpoint({ buffers: 'borrowed', transmit, receive });
  });
  return endpoints;
}

/** Plays `ticks` ticks, and returns the CPU microseconds for one endpoint in one of them. */
function play(endpoints: ReliableEndpoint[], ticks: number, messagesPerTick: number): number {
  const cpu = process.cpuUsage();
  for (let tick = 0; tick < ticks; tick++) {
    for (const endpoint of endpoints) {
      for (let i = 0; i < messagesPerTick; i++) endpoint.sendMessage(MESSAGE);
      endpoint.update(TICK_MS);
    }
  }
  const { user, system } = process.cpuUsage(cpu);
  return (user + system) / ticks / endpoints.length;
}

function heldBytes(): number {
  globalThis.gc?.();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

export function run(): void {
  console.log('| Endpoints | Loss | CPU for a tick of all | For one |\n|---|---|---|---|');
  for (const [count, loss] of [
    [500, 0],
    [5000, 0],
    [500, 0.05],
    [5000, 0.05],
  ]) {
    const endpoints = crowd(count, loss);
    play(endpoints, 300_000 / count, 3);
    const micros = play(endpoints, 300_000 / count, 3);
    console.log(`| ${count} | ${100 * loss}% | ${((micros * count) / 1000).toFixed(1)} ms | ${micros.toFixed(1)} µs |`);
  }
  const before = heldBytes();
  const idle = crowd(2000, 0);
  play(idle, 1, 1);
  const micros = play(idle, 1000, 0);
  const bytes = Math.round((heldBytes() - before) / idle.length);
  console.log(
    `\nAn idle endpoint that has carried a message each way holds ${bytes} bytes; its update takes ${Math.round(1000 * micros)} ns.`,
  );
}
