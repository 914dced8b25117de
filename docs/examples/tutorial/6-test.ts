import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Network, presets } from 'reliable-endpoint/sim';
import { Player } from './player.js';
import { Room } from './room.js';

for (const seed of [1, 2, 3]) {
  test(`four players agree at 20% loss, seed ${seed}`, () => {
    const network = new Network({ ...presets.mobile, loss: 0.2, seed });
    const room = network.addServer((wiring) => new Room(wiring));
    const players = ['a', 'b', 'c', 'd'].map((name) => network.addClient((wiring) => new Player({ ...wiring, name })));
    network.runUntil(() => room.server.connections.size === 4);

    for (const player of players) player.say('hello');
    players[0].steering = { x: 1, y: 0 };
    network.runUntil(() => players.every(({ snapshot }) => snapshot?.lanterns.some(({ score }) => score === 19)));
    network.runUntil(() => players.every(({ chat }) => chat.length === 4));

    for (const { chat } of players) assert.deepEqual(chat, players[0].chat);
  });
}
