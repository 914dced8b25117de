import { type EndpointSettings, Qos } from 'reliable-endpoint';
import { type LinkConditions, LinkedPair } from 'reliable-endpoint/sim';
import { allModes, Ledger, MODES, receiveInto } from './ledger.js';
import { NETWORKS, TICK_MS } from './networks.js';
import { current, loadRelease, RELEASES } from './releases.js';

const SIZES = [
  { maxBytes: 120, everyMs: TICK_MS, count: 400 },
  { maxBytes: 1500, everyMs: TICK_MS, count: 300 },
  { maxBytes: 8000, everyMs: 6 * TICK_MS, count: 120 },
  { maxBytes: 20_000, everyMs: 20 * TICK_MS, count: 80 },
];

describe.each(RELEASES)('an endpoint of $version and one of today', ({ commit, isFirst }) => {
  /** Both send at once, so each is tried as sender and as receiver. The first release has no keys or deltas. */
  function join(network: LinkConditions, toOld: Ledger[], settings: EndpointSettings = {}) {
    const toNew = toOld.map((ledger) => ledger.twin(isFirst ? {} : undefined));
    const old = new (loadRelease(commit).ReliableEndpoint)({ ...settings, transmit() {}, receive: receiveInto(toOld) });
    const today = new current.ReliableEndpoint({ ...settings, transmit() {}, receive: receiveInto(toNew) });
    const pair = new LinkedPair(old, today, { ...network, tickMs: TICK_MS });
    return {
      talk(count: number, everyMs: number, burst = 1) {
        for (let i = 0; i < count; i++) {
          for (let j = 0; j < burst; j++) for (const ledger of toOld) ledger.send(today);
          for (const ledger of toNew) ledger.send(old);
          pair.run(everyMs);
        }
      },
      old,
      today,
      verify() {
        pair.runUntil(() => old.nextUpdateMs === Infinity && today.nextUpdateMs === Infinity, 300_000);
        pair.run(1000);
        for (const ledger of [...toOld, ...toNew]) ledger.verify();
        for (const { stats, bufferedAmount } of [old, today]) {
          expect(stats.rejected.malformed).toBe(0);
          expect(bufferedAmount).toBe(0);
        }
        expect(Math.min(pair.aToB.stats.dropped, pair.bToA.stats.dropped)).toBeGreaterThan(0);
      },
    };
  }

  test.each(['UnreliableSequenced', 'ReliableSequenced'] as const)(
    '%s deltas survive a pause of any length',
    (mode) => {
      const ledger = new Ledger(Qos[mode], 0, 800, { delta: true });
      const peers = join({ delayMs: 20 }, [ledger]);
      for (let pauseMs = 1000; pauseMs < 10_000; pauseMs += 250) peers.talk(2, pauseMs);
      expect(ledger.arrived).toHaveLength(ledger.sent.length);
      expect(peers.today.stats.messagesReceived).toBe(ledger.sent.length);
      expect([peers.old.stats.rejected.memory, peers.today.stats.rejected.memory]).toEqual([0, 0]);
    },
  );

  describe.each(Object.entries(NETWORKS))('on a network that is %s', (_, network) => {
    describe.each(MODES)('%s', (mode) => {
      test.each(SIZES)('messages of up to $maxBytes bytes', ({ maxBytes, everyMs, count }) => {
        const peers = join(network, [new Ledger(Qos[mode], 0, maxBytes)]);
        peers.talk(count, everyMs);
        peers.verify();
      });
    });

    test.each([{}, { protocolId: 'game' }, { mtu: 300, maxMtu: 1400 }, { repair: false }])(
      'all modes at once, with %j',
      (settings) => {
        const peers = join(network, allModes(900), settings);
        peers.talk(200, 4 * TICK_MS);
        peers.verify();
      },
    );

    describe.each(['ReliableOrdered', 'UnreliableSequenced', 'Unreliable'] as const)('%s with keys', (mode) => {
      test.each(SIZES)('messages of up to $maxBytes bytes', ({ maxBytes, everyMs, count }) => {
        const ledger = new Ledger(Qos[mode], 0, maxBytes, { keys: 3 });
        const peers = join(network, [ledger]);
        peers.talk(count / 2, 3 * everyMs, 4); // The last of each burst replaces the first.
        peers.verify();
        expect(ledger.arrived.length).toBeLessThan(ledger.sent.length);
      });
    });

    describe.each([
      ['UnreliableSequenced', { delta: true }],
      ['ReliableSequenced', { delta: true }],
      ['UnreliableSequenced', { delta: true, keys: 3, receipt: true }],
    ] as const)('%s with %j', (mode, manner) => {
      test.each(SIZES)('messages of up to $maxBytes bytes', ({ maxBytes, everyMs, count }) => {
        const peers = join(network, [new Ledger(Qos[mode], 0, maxBytes, manner)]);
        peers.talk(count, everyMs);
        peers.verify();
      });
    });

    test.each(['UnreliableSequenced', 'ReliableSequenced'] as const)(
      '%s deltas save bytes if both know them',
      (mode) => {
        const [whole, asDeltas] = [false, true].map((delta) => {
          const peers = join(network, [new Ledger(Qos[mode], 0, 4000, { delta })]);
          peers.talk(200, 6 * TICK_MS);
          peers.verify();
          return [peers.old, peers.today].map(({ stats }) => stats.datagramsSent);
        });
        for (const side of [0, 1]) expect(asDeltas[side] < 0.7 * whole[side]).toBe(!isFirst);
      },
    );

    test('an ordered channel moves on past messages that expire', () => {
      const ledger = new Ledger(Qos.ReliableOrdered, 0, 3000, { ttlMs: 50 });
      const peers = join(network, [ledger]);
      peers.talk(200, 4 * TICK_MS);
      peers.verify();
      expect(ledger.arrived.length).toBeLessThan(200);
      expect(ledger.arrived.at(-1)).toBeGreaterThan(190);
    });

    test.each(SIZES.slice(0, 3))(
      "each rebuilds the other's lost messages of up to $maxBytes bytes",
      ({ maxBytes, everyMs, count }) => {
        const peers = join(network, [new Ledger(Qos.ReliableOrdered, 0, maxBytes)]);
        peers.talk(count, everyMs);
        peers.verify();
        expect(peers.old.stats.repairs).toBeGreaterThan(0);
        // The first release repairs only what is short.
        if (maxBytes <= 1500 || !isFirst) expect(peers.today.stats.repairs).toBeGreaterThan(0);
      },
    );

    test('downloads', () => {
      const peers = join(network, [new Ledger(Qos.ReliableOrdered, 0, 500_000)]);
      peers.talk(3, TICK_MS);
      peers.verify();
    });
  });
});
