import { Discovery, Server, type DiscoveredServer, type DiscoveryOptions } from '../../src/connection/index.js';

/** Two servers, `a` and `b`, which both hear what is sent to `all`. Answers take 30 ms. */
function lan(options: Partial<DiscoveryOptions<string>> = {}, lostQueries = 0) {
  const found: DiscoveredServer<string>[] = [];
  const unanswered: string[] = [];
  const answers: [Uint8Array, string][] = [];
  const [a, b] = ['a', 'b'].map(
    (name) =>
      new Server<string>({
        protocolId: 'test',
        advertisement: name,
        receive() {},
        transmit: (bytes) => answers.push([bytes, name]),
      }),
  );
  const discovery = new Discovery<string>({
    protocolId: 'test',
    transmit(datagram, to) {
      if (lostQueries-- > 0) return;
      for (const [name, server] of Object.entries({ a, b }))
        if (to === name || to === 'all') server.receivePacket(datagram, 'me');
    },
    found: (server) => found.push(server),
    unanswered: (address) => unanswered.push(address),
    ...options,
  });
  function ask(address: string) {
    discovery.query(address);
    while (discovery.nextUpdateMs < Infinity) {
      discovery.update(discovery.nextUpdateMs);
      for (const [bytes, from] of answers.splice(0)) discovery.receivePacket(bytes, from, 30);
    }
    return found.splice(0);
  }
  return { a, b, discovery, ask, unanswered };
}

test('each server behind an address is found once, with its round trip, though queries are lost', () => {
  const { a, ask, unanswered, discovery } = lan({}, 2);
  expect(ask('all')).toEqual(['a', 'b'].map((address) => ({ address, advertisement: address, rttMs: 30 })));
  expect([unanswered, discovery.stats.rejected.duplicate]).toEqual([[], 2]);
  expect([a.stats.pending, a.nextUpdateMs]).toEqual([0, Infinity]);
});

test('the advertisement can change while the server runs', () => {
  const { a, ask } = lan();
  for (const advertisement of ['3/8 players', new Uint8Array(1008).fill(1), undefined]) {
    a.advertisement = advertisement;
    expect([a.advertisement, ask('a')[0].advertisement]).toEqual([advertisement, advertisement]);
  }
  expect(() => (a.advertisement = new Uint8Array(1009))).toThrow('advertisement must be at most 1008 bytes, got 1009');
});

test('a server says nothing to another protocol, to a query shorter than its answer, or after close', () => {
  const other = lan({ protocolId: 'other' });
  const short = lan({ mtu: 128 });
  const closed = lan();
  short.a.advertisement = new Uint8Array(113);
  closed.a.close();
  for (const { ask, unanswered } of [other, short, closed]) expect([ask('a'), unanswered]).toEqual([[], ['a']]);
  short.a.advertisement = new Uint8Array(112);
  expect(short.ask('a')).toHaveLength(1);
});
