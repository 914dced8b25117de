// A game's own test, on a bad network in virtual time: node --test game-under-loss.js
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { LinkedPair, presets } from 'reliable-endpoint/sim';

/** The game: the player sends steps, and the host answers with the position. */
function createGame(): { host: ReliableEndpoint; player: ReliableEndpoint; shown: number[] } {
  let position = 0;
  const shown: number[] = [];
  const host: ReliableEndpoint = new ReliableEndpoint({
    transmit: () => {}, // `LinkedPair` replaces it.
    receive([step]) {
      position += step;
      // With `Qos.UnreliableSequenced` the last position can be lost, and the test fails.
      host.sendMessage(Uint8Array.of(position), Qos.ReliableSequenced);
    },
  });
  const player = new ReliableEndpoint({ transmit: () => {}, receive: ([latest]) => shown.push(latest) });
  return { host, player, shown };
}

for (let seed = 1; seed <= 20; seed++) {
  test(`the player reaches the goal and never jumps back, with seed ${seed}`, () => {
    const { host, player, shown } = createGame();
    const network = new LinkedPair(host, player, { ...presets.mobile, loss: 0.2, reorder: true, seed });
    for (let frame = 0; frame < 100; frame++) {
      player.sendMessage(Uint8Array.of(2));
      network.run(16);
    }
    network.runUntil(() => shown.at(-1) === 200, 10_000);
    assert.ok(shown.every((position, i) => i === 0 || position > shown[i - 1]));
  });
}
