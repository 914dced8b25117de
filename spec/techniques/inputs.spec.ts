import { Qos } from 'reliable-endpoint';
import { Client, Server } from 'reliable-endpoint/connection';
import { Network, presets } from 'reliable-endpoint/sim';
import { FixedStep } from '../../docs/examples/techniques/fixed-step.js';
import { InputBuffer, MAX_WAITING_INPUTS } from '../../docs/examples/techniques/input-buffer.js';
import { Prediction } from '../../docs/examples/techniques/prediction.js';

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

describe('FixedStep', () => {
  test.each([1000 / 144, 16, 1000 / 30, 100])('makes 30 steps a second of frames of %d ms', (frameMs) => {
    const step = new FixedStep(1000 / 30);
    const count = sum(Array.from({ length: 1000 }, () => step.advance(frameMs)));
    expect((count * 1000) / 30 + step.leftoverMs).toBeCloseTo(1000 * frameMs);
    expect(step.leftoverMs).toBeLessThan(1000 / 30);
  });

  test('skips most of a stall, though never a whole slow step', () => {
    expect([new FixedStep(50).advance(60_000), new FixedStep(1000).advance(60_000)]).toEqual([5, 1]);
  });

  test.each([0, -1, NaN])('refuses a step of %d', (stepMs) => {
    expect(() => new FixedStep(stepMs)).toThrow('stepMs must be above 0');
  });
});

describe('InputBuffer', () => {
  /** `arrivalsAt(step)` inputs come before each step. Each input is its own number. */
  function play(stepCount, arrivalsAt) {
    const buffer = new InputBuffer<number>();
    let pushed = 0;
    const taken = Array.from({ length: stepCount }, (_, step) => {
      for (let i = arrivalsAt(step); i > 0; i--) buffer.push(++pushed);
      return buffer.take();
    });
    return { buffer, pushed, inputs: taken.flat(), counts: taken.map(({ length }) => length) };
  }

  test('adds no delay on a steady link', () => {
    expect(play(200, () => 1).inputs).toEqual(Array.from({ length: 200 }, (_, i) => i + 1));
  });

  test('waits once for jitter, and then gives one input a step', () => {
    const { counts } = play(600, (step) => [1, 1, 1, 1, 1, 1, 1, 0, 0, 3][step % 10]);
    expect(counts.slice(7)).toEqual([0, 0, ...new Array(591).fill(1)]);
  });

  test.each([3, 40])('catches up after an outage of %i steps, and loses nothing', (length) => {
    const { inputs } = play(200, (step) => (step < length ? 0 : step === length ? length + 1 : 1));
    expect(inputs).toEqual(Array.from({ length: 200 }, (_, i) => i + 1));
  });

  test('keeps no lasting delay from steps that the server skipped', () => {
    const { buffer, pushed } = play(200, (step) => (step === 10 ? 31 : 1));
    expect(buffer.lastNumber).toBe(pushed);
  });

  test('keeps up with a clock that runs fast', () => {
    const { buffer, pushed } = play(10_000, (step) => (step % 500 === 499 ? 2 : 1));
    expect(pushed - buffer.lastNumber).toBeLessThanOrEqual(1);
    expect(buffer.droppedCount).toBe(0);
  });

  test('gives a flood no more speed and no more memory, and counts what it drops', () => {
    const { buffer, pushed, inputs } = play(1000, () => 10);
    expect(inputs.length).toBeLessThanOrEqual(1010);
    expect(pushed - buffer.lastNumber).toBeLessThanOrEqual(MAX_WAITING_INPUTS);
    expect([inputs.at(-1), inputs.length + buffer.droppedCount]).toEqual([buffer.lastNumber, buffer.lastNumber]);
  });
});

describe('Prediction', () => {
  test('replays on the state of the server what it has not applied, and ignores an older state', () => {
    const prediction = new Prediction('', (text, letter: string) => text + letter);
    for (const letter of 'abcd') prediction.predict(letter);
    expect(prediction.state).toBe('abcd');
    prediction.reconcile('AB', 2);
    prediction.reconcile('A', 1);
    expect([prediction.state, prediction.stepsAhead]).toEqual(['ABcd', 2]);
  });

  test.each([1, 2, 3])('with an InputBuffer is never corrected on a bad network, seed %i', (seed) => {
    const apply = (state, input) => (31 * state + input) % 65_521;
    const network = new Network({ ...presets.mobile, loss: 0.1, seed });
    const buffer = new InputBuffer<number>();
    const prediction = new Prediction(0, apply);
    const corrections = [];
    const server = network.addServer(
      (wiring) => new Server({ ...wiring, protocolId: 'test', receive: (_, [input]) => buffer.push(input) }),
    );
    function receive(bytes) {
      const before = prediction.state;
      const [state, lastNumber] = JSON.parse(Buffer.from(bytes).toString());
      prediction.reconcile(state, lastNumber);
      corrections.push(prediction.state - before);
    }
    const client = network.addClient((wiring) => new Client({ ...wiring, protocolId: 'test', receive }));
    network.runUntil(() => client.state === 'connected');

    let state = 0;
    for (let step = 0; step < 1200; step++) {
      if (step < 1000) {
        client.sendMessage(Uint8Array.of(step % 256), Qos.ReliableOrdered, { channel: 1 });
        prediction.predict(step % 256);
      }
      state = buffer.take().reduce(apply, state);
      server.broadcast(JSON.stringify([state, buffer.lastNumber]), Qos.UnreliableSequenced);
      network.step();
    }
    expect(corrections.length).toBeGreaterThan(500);
    expect(new Set(corrections)).toEqual(new Set([0]));
    expect([prediction.state, prediction.stepsAhead, buffer.lastNumber]).toEqual([state, 0, 1000]);
  });
});
