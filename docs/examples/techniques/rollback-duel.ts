// A tug of war between two bare endpoints, at a round trip of 100 ms and 10% loss.

import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { LinkedPair } from 'reliable-endpoint/sim';
import { Rollback } from './rollback.js';

const STEP_MS = 16;
const STEP_COUNT = 600;
const INPUT_CHANNEL = 1;

/** Whole numbers only: `Math.sin` and its like differ between engines. */
type Rope = { position: number; speed: number };

function pull({ position, speed }: Rope, [left, right]: [number, number]): Rope {
  return { position: position + speed, speed: Math.trunc((7 * speed) / 8) + right - left };
}

function createSide(side: 0 | 1): { endpoint: ReliableEndpoint; game: Rollback<Rope, number>; playedSteps: number } {
  const endpoint = new ReliableEndpoint({
    transmit() {}, // `LinkedPair` sets it.
    receive(bytes) {
      if (bytes.length !== 1 || !game.receive(bytes[0])) throw new Error('the other side has broken the rules');
    },
  });
  const game: Rollback<Rope, number> = new Rollback({
    side,
    state: { position: 0, speed: 0 },
    idleInput: 0,
    step: pull,
    send: (input) => endpoint.sendMessage(Uint8Array.of(input), Qos.ReliableOrdered, { channel: INPUT_CHANNEL }),
    maxStepsAhead: 10,
  });
  return { endpoint, game, playedSteps: 0 };
}

const sides = [createSide(0), createSide(1)];
const pair = new LinkedPair(sides[0].endpoint, sides[1].endpoint, { delayMs: 50, loss: 0.1, tickMs: STEP_MS });

while (sides.some(({ game }) => game.confirmedSteps < STEP_COUNT)) {
  sides.forEach((side, index) => {
    const strength = Math.floor(side.playedSteps / (7 + 4 * index)) % 10;
    if (side.playedSteps < STEP_COUNT && side.game.advance(strength)) side.playedSteps++;
  });
  pair.run(STEP_MS);
}
for (const { game } of sides) console.log(`After ${game.confirmedSteps} steps:`, game.predict());
