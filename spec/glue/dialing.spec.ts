import { Server } from 'reliable-endpoint/connection';
import { Network } from 'reliable-endpoint/sim';
import { Dialer } from '../../docs/examples/glue/dialer.js';
import { RejoiningClient } from '../../docs/examples/glue/rejoining-client.js';

const DATAGRAM = Uint8Array.of(1);
const createPipe = (kind = 'WebRTC'): any => ({ kind, hasRoom: () => true, send: jest.fn(), close: jest.fn() });

afterEach(() => jest.restoreAllMocks());

describe('the dialer', () => {
  /** Two ways, each of which `works`, `fails` to open, or opens and is `mute`. */
  function createDialer(states) {
    jest.spyOn(console, 'info').mockImplementation(() => {});
    const tries = [];
    const ways = Object.keys(states).map((kind) => async () => {
      tries.push(kind);
      if (states[kind] === 'fails') throw new Error('no way');
      const pipe = createPipe(kind);
      pipe.send = (datagram) => states[kind] === 'works' && pipe.onDatagram(datagram);
      return pipe;
    });
    const dialer = new Dialer(ways, () => {});
    async function run(ms) {
      for (let tick = 0; tick < ms / 100; tick++) {
        dialer.update(100);
        if (dialer.hasRoom()) dialer.send(DATAGRAM);
        await new Promise(setImmediate);
      }
    }
    return { dialer, tries, run };
  }

  test.each(['fails', 'mute'])('falls back when the first way %s, and prefers it again later', async (state) => {
    const states = { WebRTC: state, WebSocket: 'works' };
    const { dialer, tries, run } = createDialer(states);
    await run(10_000);
    expect(tries).toEqual(['WebRTC', 'WebSocket']);
    states.WebRTC = 'works';
    dialer.pipe.onClose();
    await run(200);
    expect(dialer.pipe.kind).toBe('WebRTC');
  });

  test('replaces a pipe that falls silent, but not for a pause of its own', async () => {
    const states = { WebRTC: 'works' };
    const { dialer, run } = createDialer(states);
    await run(500);
    const { pipe } = dialer;
    states.WebRTC = 'mute';
    dialer.send(DATAGRAM);
    dialer.update(60_000);
    expect(pipe.close).not.toHaveBeenCalled();
    await run(3000);
    expect(pipe.close).toHaveBeenCalledTimes(1);
    expect(dialer.pipe).toMatchObject({ kind: 'WebRTC' });
  });

  test('tries about once a second while the server is down', async () => {
    const { tries, run } = createDialer({ WebRTC: 'fails', WebSocket: 'fails' });
    await run(5000);
    expect(tries).toHaveLength(10);
  });

  test('closes a pipe that opens after it was closed itself', async () => {
    const pipe = createPipe();
    const dialer = new Dialer([async () => pipe], () => {});
    dialer.update(16);
    dialer.close();
    await new Promise(setImmediate);
    expect([dialer.pipe, pipe.close.mock.calls.length]).toEqual([undefined, 1]);
  });
});

test('a client that is turned away tries ever less often, and stops when it leaves', () => {
  const network = new Network({ tickMs: 100 });
  const common = { protocolId: 'test', receive() {} };
  network.addServer((wiring) => new Server({ ...wiring, ...common })).close();
  const endsMs = [];
  const disconnect = () => endsMs.push(network.nowMs);
  const client = network.addClient((wiring) => new RejoiningClient({ ...wiring, ...common, disconnect }));
  network.runUntil(() => endsMs.length === 6);
  expect(endsMs[1] - endsMs[0]).toBeLessThan(2000);
  expect(endsMs[5] - endsMs[4]).toBeGreaterThan(3000);
  client.leave();
  network.run(60_000);
  expect([endsMs.length, client.hasEnded]).toEqual([6, true]);
});
