import { execFileSync } from 'node:child_process';
import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { LinkedPair } from 'reliable-endpoint/sim';
import { Rollback } from '../../docs/examples/techniques/rollback.js';
import { seededRandom } from '../../src/sim/random.js';

/** Any input that is missing, out of order or given to the wrong player changes the result. */
const step = (state, [a, b]) => (state * 31 + 7 * a + b) % 1_000_003;
const rollbackOf = (changes) =>
  new Rollback<any, any>({ side: 0, state: 0, idleInput: 0, step, send() {}, maxStepsAhead: 10, ...changes });

test.each([0, 0.05, 0.3].flatMap((loss) => [1, 2].map((seed) => [loss, seed])))(
  'at a loss of %d, both sides end in the state of a game with no network, seed %i',
  (loss, seed) => {
    const random = seededRandom(seed);
    const script = Array.from({ length: 1000 }, (): [number, number] => [(random() * 4) | 0, (random() * 4) | 0]);
    const endpoints = [0, 1].map(
      (side) =>
        new ReliableEndpoint({ transmit() {}, receive: ([input]) => expect(games[side].receive(input)).toBe(true) }),
    );
    const games = endpoints.map((endpoint, side) =>
      rollbackOf({
        side,
        send: (input) => endpoint.sendMessage(Uint8Array.of(input), Qos.ReliableOrdered, { channel: 1 }),
      }),
    );
    const pair = new LinkedPair(endpoints[0], endpoints[1], { delayMs: 50, jitterMs: 20, loss, seed });
    const played = [0, 0];
    while (pair.nowMs < 120_000 && games.some(({ confirmedSteps }) => confirmedSteps < script.length)) {
      for (const side of [0, 1]) {
        const hasStarted = pair.nowMs >= 500 * side;
        if (hasStarted && played[side] < script.length && games[side].advance(script[played[side]][side]))
          played[side]++;
      }
      pair.run(16);
    }
    const end = script.reduce(step, 0);
    expect(games.flatMap((game) => [game.confirmed, game.predict()])).toEqual([end, end, end, end]);
  },
);

test('an own input shows at once, and a wrong guess is replayed', () => {
  const game = rollbackOf({ side: 1, state: '', idleInput: '-', step: (text, [a, b]) => `${text}${a}${b} ` });
  for (const input of 'abc') game.advance(input);
  expect(game.predict()).toBe('-a -b -c ');
  game.receive('X');
  expect([game.confirmed, game.predict()]).toEqual(['Xa ', 'Xa Xb Xc ']);
});

test('neither side gets more than maxStepsAhead ahead', () => {
  const [early, late] = [rollbackOf({ maxStepsAhead: 2 }), rollbackOf({ maxStepsAhead: 2 })];
  expect([1, 2, 3].map((input) => early.advance(input))).toEqual([true, true, false]);
  expect([1, 2, 3].map((input) => late.receive(input))).toEqual([true, true, false]);
});

test('the two sides of rollback-duel.ts print the same state', () => {
  const output = execFileSync(process.execPath, ['.build/examples/techniques/rollback-duel.js'], { encoding: 'utf8' });
  expect(output).toMatch(/^(After 600 steps: \{ position: -?[1-9].*\n)\1$/);
});
