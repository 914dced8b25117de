import { Qos } from '../../src/index.js';
import { isSnapshot, snapshot } from '../support/snapshots.js';
import { World } from './world.js';

const STATES = Array.from({ length: 50 }, (_, number) => snapshot(number, 8000));

describe.each(['UnreliableSequenced', 'ReliableSequenced'] as const)('the bases of %s deltas', (name) => {
  const qos = Qos[name];

  test('20 connections with their own 8 kB at 50 Hz outlast an outage of 1.2 s under 4 MiB', () => {
    const maxMemoryBytes = 4 * 2 ** 20;
    const world = new World('clear', { maxMemoryBytes });
    const arrivals: boolean[] = [];
    for (let i = 0; i < 20; i++) world.join({ receive: (message) => arrivals.push(isSnapshot(message)) });
    const play = (ticks: number) => {
      arrivals.length = 0;
      for (let tick = 0; tick < ticks; tick++) {
        for (const connection of world.server.connections)
          connection.sendMessage(STATES[tick % 50], qos, { delta: true });
        world.step(20);
        expect(world.server.stats.memoryBytes).toBeLessThanOrEqual(maxMemoryBytes);
      }
    };
    play(100);
    world.network.configure({ loss: 1 });
    play(60);
    world.network.configure({ loss: 0 });
    play(100);
    play(50);
    expect([world.server.connections.size, arrivals.filter(Boolean).length]).toEqual([20, 20 * 50]);
  });

  test.each(['client', 'connection', 'broadcast'] as const)('make way for a message, when sent by a %s', (side) => {
    const world = new World('clear', { maxMemoryBytes: 100_000 });
    const joined = world.join();
    const turn = (state: Uint8Array) => {
      if (side === 'broadcast') world.server.broadcast(state, qos, { delta: true });
      else joined[side].sendMessage(state, qos, { delta: true });
      world.run(8000, 100);
    };
    STATES.slice(0, 3).forEach(turn);
    expect(world.server.stats.memoryBytes).toBeGreaterThan(8000);
    joined.connection.sendMessage(new Uint8Array(95_000));
    world.run(2000);
    STATES.slice(3, 5).forEach(turn);
    const { events } = side === 'client' ? joined.peer : joined.player;
    expect([joined.connection.state, events.at(-1)]).toEqual(['connected', String(Buffer.from(STATES[4]))]);
  });
});
