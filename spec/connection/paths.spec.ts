import { Qos } from '../../src/index.js';
import { MODES, World, type Flight } from './world.js';

const MBIT = 125_000;
const bytesUp = (flights: Flight[]) =>
  flights.reduce((sum, { toServer, bytes }) => sum + (toServer ? bytes.length : 0), 0);

describe.each(MODES)('reliable data that does not get through, %s', (mode) => {
  describe.each(['client', 'connection'] as const)('from the %s', (side) => {
    function tunnel(mtu: number, seed = 1) {
      const world = new World(mode, { endpoint: { mtu } }, seed);
      const joined = world.join({ endpoint: { mtu } });
      const [own, other] = side === 'client' ? [joined.player, joined.peer] : [joined.peer, joined.player];
      return { world, sender: joined[side], own, other };
    }

    test.each([
      [1400, 1252, 1200, 0],
      [1400, 1252, 1200, 0.1],
      [1024, 1000, 548, 0],
      [1400, 200, 128, 0],
    ])(
      'an mtu of %i through a tunnel that drops above %i falls to %i, at a loss of %d: 5 kB arrive',
      (mtu, limit, lowered, loss) => {
        const { world, sender, other } = tunnel(mtu);
        world.network.configure({ mtu: limit, loss });
        sender.sendMessage('x'.repeat(5000));
        world.until(() => other.events.length > 1, 15_000);
        world.run(12_000, 50);
        expect([other.events, sender.stats.mtu]).toEqual([['connect', 'x'.repeat(5000)], lowered]);
      },
    );

    test('small messages that pass meanwhile do not hide it', () => {
      const { world, sender, other } = tunnel(1400);
      world.network.configure({ mtu: 1252 });
      sender.sendMessage('x'.repeat(5000));
      world.until(
        () => (sender.sendMessage('s', Qos.ReliableOrdered, { channel: 1 }), other.events.includes('x'.repeat(5000))),
        15_000,
        50,
      );
      expect(sender.stats.mtu).toBe(1200);
    });

    test.each([
      ['Unreliable', 50],
      ['UnreliableSequenced', 50],
      ['ReliableSequenced', 50],
      ['UnreliableSequenced', 1000],
    ] as const)('%s snapshots of 900 bytes every %i ms follow the path’s size, down and up', (name, everyMs) => {
      const { world, sender, other } = tunnel(1024);
      const arrivedShare = (durationMs: number) => {
        other.events.length = 0;
        for (let ms = 0; ms < durationMs; ms += 50) {
          if (ms % everyMs === 0) sender.sendMessage('x'.repeat(900), Qos[name]);
          if (everyMs > 50) sender.sendMessage('small', Qos.Unreliable, { channel: 1 });
          world.run(50);
        }
        return (other.events.filter(({ length }) => length === 900).length * everyMs) / durationMs;
      };
      for (const limit of [548, 300]) {
        world.network.configure({ mtu: limit });
        arrivedShare(10_000);
        expect(arrivedShare(50_000)).toBeGreaterThan(0.97);
        expect(sender.stats.mtu).toBeLessThanOrEqual(limit);
        world.network.configure({ mtu: Infinity });
        expect(arrivedShare(40_000)).toBeGreaterThan(0.97);
        expect(sender.stats.mtu).toBe(1024);
      }
    });

    test('snapshots of many sizes under even loss keep the full size, for few probes', () => {
      const { world, sender } = tunnel(1024);
      world.network.configure({ loss: 0.1 });
      const flights = world.record();
      for (let tick = 0; tick < 2400; tick++) {
        sender.sendMessage(new Uint8Array((tick * 37) % 900), Qos.UnreliableSequenced);
        world.run(50, 25);
        expect(sender.stats.mtu).toBe(1024);
      }
      expect(flights.filter(({ bytes }) => (bytes[0] & 7) === 3 && bytes.length > 100).length).toBeLessThan(40);
    });

    test('where no size helps, both sides end with timeout and a text', () => {
      const { world, sender, own, other } = tunnel(1400);
      world.tap = ({ bytes }) => (bytes[0] & 7) !== 2;
      sender.sendMessage('small');
      const tookMs = world.until(() => own.reason && other.reason, 13_000, 20);
      const reason = { code: 'timeout', text: 'heartbeats get through, but reliable messages do not' };
      expect([own.reason, other.reason, tookMs >= 10_000]).toEqual([reason, reason, true]);
    });

    test('an outage, heavy loss and a dead way back are not taken for a tunnel', () => {
      const { world, sender, own } = tunnel(1400);
      const { up, down } = world.network.linksOf(world.players[0].host);
      for (const [upLoss, downLoss] of [
        [1, 1],
        [0.4, 0.4],
        [1, 0],
        [0, 1],
      ]) {
        up.configure({ loss: upLoss });
        down.configure({ loss: downLoss });
        sender.sendMessage(new Uint8Array(20_000));
        world.run(7000, 20);
        world.network.configure({ loss: 0 });
        world.until(() => sender.bufferedAmount === 0, 10_000, 20);
        world.run(1000, 20);
      }
      expect([own.reason, sender.stats.mtu]).toEqual([undefined, 1400]);
    });
  });

  test('long credentials and texts pass the tunnel too', () => {
    const endpoint = { mtu: 1400 };
    const world = new World(mode, { endpoint });
    world.network.configure({ mtu: 1050 });
    const { connection, player } = world.join({ endpoint, credentials: new Uint8Array(8192) });
    connection.close('t'.repeat(1024));
    world.until(() => player.reason);
    expect(player.reason!.text).toHaveLength(1024);
  });
});

describe.each(MODES)('8 kB of credentials, %s', (mode) => {
  const credentials = new Uint8Array(8192);

  test.each([
    [MBIT, 50, 1024],
    [MBIT, 0, 1024],
    [MBIT / 8, 50, 1024],
    [MBIT, 20, 128],
  ])('at %i bytes a second with a %i ms queue and an mtu of %i: connects', (bytesPerSecond, queueMs, mtu) => {
    const world = new World(mode);
    world.network.configure({ bytesPerSecond, queueMs });
    const player = world.add({ credentials, endpoint: { mtu } });
    world.run(5000);
    expect(player.events).toEqual(['connect']);
  });

  test.each([5000, Infinity])(
    'while authenticate is pending, with maxBytesPerSecond %d: not resent once they have arrived',
    async (maxBytesPerSecond) => {
      const authenticate = jest.fn(() => world.network.waitFor(true, 6000));
      const world = new World(mode, { authenticate });
      world.network.configure({ bytesPerSecond: MBIT, queueMs: 50 });
      const flights = world.record();
      const player = world.add({ credentials, endpoint: { maxBytesPerSecond } });
      await world.network.runAsync(1000);
      expect(bytesUp(flights)).toBeLessThanOrEqual(1.1 * maxBytesPerSecond);
      await world.network.runUntilAsync(() => authenticate.mock.calls.length > 0);
      await world.network.runAsync(100);
      flights.length = 0;
      await world.network.runAsync(5000);
      expect(bytesUp(flights) / 5).toBeLessThan(300);
      await world.network.runAsync(1500);
      expect(player.events).toEqual(['connect']);
    },
  );

  test('a rate that is too low for them does not keep the client out', () => {
    const world = new World(mode);
    expect(world.join({ credentials, endpoint: { maxBytesPerSecond: 100 } }).client.state).toBe('connected');
  });
});

describe.each(MODES)('a transfer’s client moves, %s', (mode) => {
  describe.each(['connection', 'client'] as const)('while the %s sends', (side) => {
    /** Keeps the sender's queue full, and counts the datagrams that arrive and that are dropped. */
    function transfer(bytesPerSecond: number) {
      const world = new World(mode);
      world.network.configure({ bytesPerSecond });
      const joined = world.join();
      const { up, down } = world.network.linksOf(joined.player.host);
      const tick = () => {
        while (joined[side].bufferedAmount < 1_000_000) joined[side].sendMessage(new Uint8Array(10_000));
        joined.player.events.length = joined.peer.events.length = 0;
        world.step();
      };
      const count = (fate: 'delivered' | 'dropped') => (side === 'client' ? up : down).stats[fate];
      const play = (ms: number) => {
        const before = { arrived: count('delivered'), dropped: count('dropped') };
        for (let elapsedMs = 0; elapsedMs < ms; elapsedMs += 10) tick();
        return { arrived: count('delivered') - before.arrived, dropped: count('dropped') - before.dropped };
      };
      const move = (address: string, next: number) => {
        world.move(joined.player, { address, port: 1 });
        world.network.configure({ bytesPerSecond: next });
        const startMs = world.nowMs;
        while (joined.connection.address.address !== address) tick();
        return world.nowMs - startMs;
      };
      return { play, move };
    }

    test('the server hears of it at once, not at the next heartbeat', () => {
      const { play, move } = transfer(MBIT);
      for (const address of ['192.0.2.1', '192.0.2.2', '192.0.2.3']) {
        play(1300);
        expect(move(address, MBIT)).toBeLessThan(700);
      }
    });

    test('from 0.5 to 50 Mbit/s: about as fast as a new connection', () => {
      const { play, move } = transfer(MBIT / 2);
      play(5000);
      move('192.0.2.1', 50 * MBIT);
      expect(play(1000).arrived).toBeGreaterThan(0.5 * transfer(50 * MBIT).play(1000).arrived);
    });

    test('from 50 to 0.5 Mbit/s: drops about as little as a new connection', () => {
      const { play, move } = transfer(50 * MBIT);
      play(600);
      move('192.0.2.1', MBIT / 2);
      // A client hears of its move a round trip later than the server.
      if (side === 'client') play(200);
      const [moved, fresh] = [play(3000), transfer(MBIT / 2).play(3000)];
      expect(moved.dropped).toBeLessThanOrEqual(2 * fresh.dropped + 20);
      expect(moved.arrived).toBeGreaterThan(0.5 * fresh.arrived);
    });

    test.each([
      ['only the port changes: what was learnt stays', true, 548],
      ['the host changes: it is forgotten', false, 1024],
    ])('%s', (_, isSameHost, mtu) => {
      const world = new World(mode);
      const joined = world.join();
      world.network.configure({ mtu: 600 });
      joined[side].sendMessage(new Uint8Array(2000));
      world.until(() => joined[side].bufferedAmount === 0);
      world.network.configure({ loss: 0.2 });
      world.move(joined.player, { address: isSameHost ? joined.player.address.address : '192.0.2.1', port: 1 });
      world.run(5000);
      expect([joined.connection.address.port, joined[side].stats.mtu]).toEqual([1, mtu]);
    });
  });
});
