// What a player sees, frame by frame, at a round trip of 150 ms and 5% loss.

import { seededRandom } from '../../docs/examples/game/core/random.js';
import { distance, walk } from '../../docs/examples/game/core/world.js';
import { Prediction } from '../../docs/examples/techniques/prediction.js';
import { createGame } from './game.js';

const SEEDS = [1, 2, 3];
const FRAME_MS = 1000 / 60;
const STILL = { x: 0, y: 0 };
const MIDDLE = { x: 800, y: 500 };
/** How far one step takes a lantern on land. */
const STRIDE = distance(MIDDLE, walk(undefined, MIDDLE, { x: 1, y: 0 }));

const seenBy = (player, name) => player.view().lanterns.find((lantern) => lantern.name === name);

function startGame(seed, start = MIDDLE, tickMs = FRAME_MS) {
  const game = createGame({ delayMs: 75, jitterMs: 10, loss: 0.05, seed, tickMs });
  const [a, b] = game.sit('a', 'b');
  Object.assign(game.seatOf('a'), start);
  game.network.run(2500);
  /** Plays a frame, and gives how far `watcher` saw the lantern of `a` move in it. */
  function frame(watcher = a) {
    const before = seenBy(watcher, 'a');
    game.network.step();
    const after = seenBy(watcher, 'a');
    return { x: after.x - before.x, y: after.y - before.y };
  }
  return { ...game, a, b, frame };
}

afterEach(() => jest.restoreAllMocks());

test.each([60, 144])('the own lantern moves and stops in the frame of its key, at %i frames a second', (rate) => {
  const { a, frame } = startGame(1, MIDDLE, 1000 / rate);
  const wadingPerFrame = (STRIDE / 2) * (30 / rate);
  for (let press = 0; press < 40; press++) {
    const direction = press % 2 === 0 ? 1 : -1;
    a.steering = { x: direction, y: 0 };
    expect(frame().x * direction).toBeGreaterThan(0.9 * wadingPerFrame);
    // Odd and even numbers of frames, so that keys fall in every part of a step.
    for (let held = 0; held < press % 7; held++) frame();
    a.steering = STILL;
    for (let idle = 0; idle < 5 + (press % 3); idle++) expect(Math.abs(frame().x)).toBeLessThan(0.1);
  }
});

test('with prediction off, it moves more than a round trip after its key', () => {
  const { a, network, frame } = startGame(1);
  a.isPredicting = false;
  a.steering = { x: 1, y: 0 };
  const pressedAtMs = network.nowMs;
  while (frame().x === 0 && network.nowMs < pressedAtMs + 1000);
  expect(network.nowMs - pressedAtMs).toBeGreaterThan(150);
  expect(network.nowMs - pressedAtMs).toBeLessThan(500);
});

test.each(SEEDS)('under 1%% of frames correct the own lantern by more than a step, seed %i', (seed) => {
  const { a, network, seatOf } = startGame(seed);
  // Measured before the page fades a correction in, which would hide it.
  const corrections = [];
  const { reconcile } = Prediction.prototype;
  jest.spyOn(Prediction.prototype, 'reconcile').mockImplementation(function (...args) {
    const before = this.state;
    reconcile.apply(this, args);
    corrections.push(distance(before, this.state));
  });
  const random = seededRandom(seed);
  const frameCount = 3600;
  for (let frame = 0; frame < frameCount; frame++) {
    if (random() < 0.04) a.steering = { x: Math.floor(3 * random()) - 1, y: 2 * random() - 1 };
    network.step();
  }
  expect(corrections.length).toBeGreaterThan(frameCount / 2);
  expect(corrections.filter((length) => length > STRIDE).length).toBeLessThan(frameCount / 100);
  a.steering = STILL;
  network.run(1500);
  expect(distance(seenBy(a, 'a'), seatOf('a'))).toBeLessThan(0.1);
});

test.each(SEEDS)('another lantern never moves backward along a straight path, and seldom halts, seed %i', (seed) => {
  const { a, b, frame } = startGame(seed, { x: 0, y: 500 });
  a.steering = { x: 0.25, y: 0 };
  const moves = Array.from({ length: 1500 }, () => frame(b).x);
  expect(Math.min(...moves)).toBeGreaterThanOrEqual(0);
  expect(moves.slice(30).filter((move) => move === 0).length).toBeLessThan(0.03 * moves.length);
});

test('a player is told how many of their messages repair has saved', () => {
  const { a, match, network } = startGame(1);
  network.run(10_000);
  network.configure({ loss: 0 });
  network.run(1000);
  const { stats } = [...match.server.connections].find(({ data }) => data.seat.name === 'a');
  expect(stats.repairs).toBeGreaterThan(0);
  expect(a.lantern.repairs).toBe(stats.repairs);
});

test('a correction from the server fades in', () => {
  const { a, seatOf, frame } = startGame(1);
  seatOf('a').x += 60;
  const moves = Array.from({ length: 90 }, () => frame().x);
  expect(Math.max(...moves)).toBeLessThan(15);
  expect(seenBy(a, 'a').x).toBeCloseTo(MIDDLE.x + 60, 1);
});

test('in an outage the own lantern goes on for two seconds, and is not pulled back afterward', () => {
  const { a, network, frame } = startGame(1, { x: 0, y: 500 });
  a.steering = { x: 0.5, y: 0 };
  network.cut(a);
  const cutMoves = Array.from({ length: 240 }, () => frame().x);
  expect([cutMoves[90] > 0, cutMoves[150]]).toEqual([true, expect.closeTo(0)]);
  network.restore(a);
  const moves = Array.from({ length: 400 }, () => frame().x);
  expect(Math.min(...moves)).toBeGreaterThan(-0.5);
  expect(moves.at(-1)).toBeGreaterThan(0);
});
