import { Client, Server, type ServerOptions } from '../../src/connection/index.js';
import { Qos } from '../../src/index.js';
import { Network } from '../../src/sim/index.js';
import { range } from '../support/pair.js';
import { World } from './world.js';

const MBIT = 125_000;
const [SNAPSHOTS, DOWNLOAD] = [0, 1];
const PIECE = new Uint8Array(4000);
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

const DEFAULTS = {
  mbit: 10,
  tickMs: 16,
  players: 30,
  downloads: 30,
  /** Sent to each player about 20 times a second. */
  snapshotBytes: 400,
  flushes: false,
  sleeps: false,
  /** The conditions of each player's own link. */
  linkOf: (player: number): object => ({ delayMs: 10 + 2 * (player % 30) }),
  server: {} as Partial<ServerOptions>,
};

/** Plays 10 s behind one uplink, under a cap at 90% of it. Downloads begin with the measurement. */
function crowd(changes: Partial<typeof DEFAULTS> = {}) {
  const setup = { ...DEFAULTS, ...changes };
  const { tickMs } = setup;
  const cap = 0.9 * setup.mbit * MBIT;
  const network = new Network({ tickMs, uplink: { bytesPerSecond: setup.mbit * MBIT } });
  const bytesBySecond = range(11).fill(0);
  const downloaded = range(setup.players).fill(0);
  const delays: number[] = [];
  let startMs = Infinity;
  const server = network.addServer(
    ({ transmit, random }) =>
      new Server({
        protocolId: 'test',
        maxBytesPerSecond: cap,
        random,
        receive() {},
        transmit(datagram, to) {
          if (network.nowMs > startMs) bytesBySecond[Math.floor((network.nowMs - startMs) / 1000)] += datagram.length;
          transmit(datagram, to);
        },
        ...setup.server,
      }),
    { sleeps: setup.sleeps },
  );
  const clients = range(setup.players).map((player) => {
    const receive = (message: Uint8Array<ArrayBuffer>, channel: number) => {
      if (channel === DOWNLOAD) downloaded[player] += message.length;
      else delays.push(network.nowMs - new DataView(message.buffer).getFloat64(0));
    };
    const create = (wiring) => new Client({ ...wiring, protocolId: 'test', name: String(player), receive });
    return network.addClient(create, setup.linkOf(player));
  });
  network.run(2000);
  startMs = network.nowMs;
  let snapshotsSent = 0;
  for (let tick = 0; tick * tickMs < 10_000; tick++) {
    const isFrame = setup.snapshotBytes > 0 && tick % Math.round(50 / tickMs) === 0;
    for (const connection of server.connections) {
      while (Number(connection.name) < setup.downloads && connection.bufferedAmount < 400_000) {
        connection.sendMessage(PIECE, Qos.ReliableOrdered, { channel: DOWNLOAD });
      }
      if (!isFrame) continue;
      const snapshot = new DataView(new ArrayBuffer(setup.snapshotBytes));
      snapshot.setFloat64(0, network.nowMs);
      connection.sendMessage(snapshot, Qos.UnreliableSequenced, { channel: SNAPSHOTS });
      snapshotsSent++;
    }
    if (setup.flushes) server.flush();
    network.step();
  }
  const rates = downloaded.slice(0, setup.downloads).map((bytes) => bytes / 10);
  network.run(300);
  return {
    cap,
    rates,
    /** What the snapshots leave of the cap. */
    spareRate: cap - (snapshotsSent * setup.snapshotBytes) / 10,
    peakRate: Math.max(...bytesBySecond),
    arrivedShare: delays.length / snapshotsSent,
    p95Ms: delays.sort((a, b) => a - b)[Math.floor(0.95 * delays.length)],
    connected: server.connections.size,
    dropped: network.linksOf(clients[0]).uplink!.stats.dropped,
  };
}

test.each([
  { snapshotBytes: 100 },
  { snapshotBytes: 100, flushes: true },
  { snapshotBytes: 100, tickMs: 50 },
  { mbit: 40 },
  { mbit: 40, sleeps: true },
  { snapshotBytes: 800, players: 40 },
  { snapshotBytes: 800, flushes: true },
  { snapshotBytes: 3000, mbit: 30, tickMs: 33 },
])('30 downloads fill the cap evenly, and the snapshots beside them hardly notice: %j', (setup) => {
  const idle = crowd({ ...setup, downloads: 0, server: { maxBytesPerSecond: Infinity } });
  const { cap, rates, spareRate, peakRate, arrivedShare, p95Ms, dropped } = crowd(setup);
  expect(sum(rates)).toBeGreaterThan(0.85 * (spareRate > 0.9 * cap ? cap : spareRate));
  expect(Math.min(...rates)).toBeGreaterThan((0.7 * sum(rates)) / 30);
  expect(arrivedShare).toBeGreaterThanOrEqual(0.99);
  expect(p95Ms).toBeLessThanOrEqual(idle.p95Ms + (setup.tickMs ?? 16));
  expect([peakRate < 1.05 * cap, dropped]).toEqual([true, 0]);
});

test('what a slow link cannot use goes to the other downloads', () => {
  const linkOf = (player: number) => ({ delayMs: 20, bytesPerSecond: player < 2 ? MBIT / 2 : Infinity });
  const { cap, rates } = crowd({ players: 4, downloads: 4, snapshotBytes: 0, linkOf });
  expect(Math.min(rates[0], rates[1])).toBeGreaterThan((0.8 * MBIT) / 2);
  expect(Math.min(rates[2], rates[3])).toBeGreaterThan((0.9 * (cap - MBIT)) / 2);
});

test('a cap that is not reached does not slow a download', () => {
  const setup = { mbit: 100, players: 1, downloads: 1, linkOf: () => ({ delayMs: 40, bytesPerSecond: 8 * MBIT }) };
  const free = crowd({ ...setup, server: { maxBytesPerSecond: Infinity } });
  expect(crowd(setup).rates[0]).toBeGreaterThan(0.97 * free.rates[0]);
});

test('snapshots that alone exceed the cap are held to it, and nobody is lost', () => {
  const linkOf = () => ({ delayMs: 20, loss: 0.02 });
  const { cap, peakRate, arrivedShare, p95Ms, connected } = crowd({
    mbit: 2,
    snapshotBytes: 800,
    downloads: 3,
    linkOf,
  });
  expect([peakRate < 1.05 * cap, connected]).toEqual([true, 30]);
  expect(arrivedShare).toBeGreaterThan((0.7 * cap) / (30 * 800 * 21));
  expect(p95Ms).toBeLessThan(400);
});

test('handshakes, heartbeats and uploads never wait for it', () => {
  const world = new World('clear', { maxBytesPerSecond: 200 });
  const first = world.join();
  first.connection.sendMessage(new Uint8Array(1_000_000));
  world.run(3000);
  const late = world.add();
  expect(world.until(() => late.client.state === 'connected')).toBeLessThan(200);
  first.client.sendMessage(new Uint8Array(100_000));
  expect(world.until(() => first.client.bufferedAmount === 0)).toBeLessThan(1000);
  world.run(60_000, 50);
  expect([first.client.state, late.client.state]).toEqual(['connected', 'connected']);
});

test('a server that sleeps is woken for each turn, and does not spin while its transport is full', () => {
  let hasRoom = false;
  const world = new World('clear', { maxBytesPerSecond: 20_000, canTransmit: () => hasRoom }, 1, true);
  hasRoom = true;
  const { connection, player } = world.join();
  connection.sendMessage(new Uint8Array(100_000));
  world.run(1000);
  hasRoom = false;
  world.run(200);
  world.server.update(0);
  expect(world.server.nextUpdateMs).toBeGreaterThan(0);
  hasRoom = true;
  expect(world.until(() => player.events.length > 1)).toBeLessThan(4800);
});

test.each([0, NaN, '1000'])('a maxBytesPerSecond of %p throws', (maxBytesPerSecond: any) => {
  expect(() => new World('clear', { maxBytesPerSecond })).toThrow('maxBytesPerSecond');
});
