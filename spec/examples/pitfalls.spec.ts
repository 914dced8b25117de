// What goes wrong around the library, and what the recipes and the manual do about it.

import { createSocket } from 'node:dgram';
import { EventEmitter, once } from 'node:events';
import { runInNewContext } from 'node:vm';
import { ReliableEndpoint } from 'reliable-endpoint';
import { Server } from 'reliable-endpoint/connection';
import { Accounts } from '../../docs/examples/accounts/accounts.js';
import { findServers } from '../../docs/examples/transports/udp-discovery.js';
import { overUdp } from '../../docs/examples/transports/udp-sleeping.js';
import { overDataChannel } from '../../docs/examples/glue/webrtc.js';
import { overWebTransport } from '../../docs/examples/glue/webtransport.js';
import { blocksOf, filesUnder, PAGES, read } from '../docs/pages.js';

afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

const scripts = [
  ...[...filesUnder('src'), ...filesUnder('docs/examples')].map((name) => ({ name, code: read(name) })),
  ...PAGES.flatMap(blocksOf).map(({ page, line, code }) => ({ name: `${page}:${line}`, code })),
];
const namesOf = (found) => found.map(({ name }) => name);

describe('UDP', () => {
  test("every recipe listens for 'error'", () => {
    const recipes = scripts.filter(
      ({ code }) => /socket\.on\('message', \(datagram/.test(code) && !code.includes('bindUdp('),
    );
    expect(recipes.length).toBeGreaterThan(5);
    expect(namesOf(recipes.filter(({ code }) => !code.includes("socket.on('error'")))).toEqual([]);
  });

  test("the class comment's example outlives a peer that is not up yet", async () => {
    const [peer, socket] = [createSocket('udp4'), createSocket('udp4')];
    await once(peer.bind(0, '127.0.0.1'), 'listening');
    socket.connect(peer.address().port, '127.0.0.1');
    await once(socket, 'connect');
    await once(peer.close(), 'close');
    const [, example] = /@example\n([^]*?)\*\//.exec(read('src/endpoint/reliable-endpoint.ts'));
    const warning = await new Promise((warn) => {
      const setInterval = (tick) => tick();
      runInNewContext(example.replace(/^ \*/gm, ''), { ReliableEndpoint, socket, setInterval, console: { warn } });
    });
    await once(socket.close(), 'close');
    expect(warning).toMatch('ECONNREFUSED');
  });

  test('the host that sleeps reports an error, and goes on', () => {
    const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
    const socket: any = new EventEmitter();
    overUdp(socket, { address: '127.0.0.1', port: 1 }, { receive() {} });
    socket.emit('error', new Error('recvmsg ECONNREFUSED'));
    expect(warn.mock.calls).toEqual([['recvmsg ECONNREFUSED']]);
  });

  test('every recipe that carries messages sets recvBufferSize', () => {
    const recipes = scripts.filter(({ name, code }) => code.includes('createSocket(') && !name.includes('discovery'));
    expect(recipes.length).toBeGreaterThan(3);
    expect(namesOf(recipes.filter(({ code }) => /createSocket\((?!.*recvBufferSize)/.test(code)))).toEqual([]);
  });

  test("the manual's ceiling for maxMtu fits an Ethernet frame, with IPv6 and UDP headers", () => {
    const [, ceiling] = /Keep `maxMtu` at ([\d,]+) or less/.exec(read('docs/transports.md'));
    expect(Number(ceiling.replace(',', '')) + 40 + 8).toBe(1500);
  });

  // Only Linux gives loopback a broadcast address.
  (process.platform === 'linux' ? test : test.skip)('a server is found by broadcast', async () => {
    const socket = createSocket('udp4');
    await once(socket.bind(0, '127.255.255.255'), 'listening');
    const server = new Server({
      protocolId: 'test',
      advertisement: 'Canyon',
      transmit: (datagram, to) => socket.send(datagram, to.port, to.address),
      receive() {},
    });
    socket.on('message', (datagram, from) => server.receivePacket(datagram, from));
    const { address, port } = socket.address();
    const found = await findServers('test', { address, port }, 500);
    await once(socket.close(), 'close');
    expect(found).toMatchObject([{ advertisement: 'Canyon', address: { port } }]);
  });
});

test('WebTransport works where maxDatagramSize is 65,535, and the queue has its older name', async () => {
  jest.useFakeTimers();
  const write = jest.fn(async () => {});
  const never = new Promise(() => {});
  const datagrams = {
    maxDatagramSize: 65_535,
    incomingHighWaterMark: 1,
    writable: { getWriter: () => ({ write }) },
    readable: { getReader: () => ({ read: () => never }) },
  };
  const endpoint = await overWebTransport({ datagrams, closed: never } as any, { receive() {} });
  endpoint.sendMessage('hello');
  jest.advanceTimersByTime(16);
  expect(write).toHaveBeenCalled();
  expect(datagrams.incomingHighWaterMark).toBe(128);
});

test('the ticker stops when a data channel closes with no event', () => {
  jest.useFakeTimers();
  const channel: any = { readyState: 'open', addEventListener() {} };
  overDataChannel(channel, { receive() {} });
  jest.advanceTimersByTime(100);
  expect(jest.getTimerCount()).toBe(1);
  channel.readyState = 'closed';
  jest.advanceTimersByTime(100);
  expect(jest.getTimerCount()).toBe(0);
});

test('accounts work with a higher scrypt cost', async () => {
  const accounts = new Accounts(2 ** 15);
  const ask = (action) => accounts.authenticate('one', JSON.stringify({ action, password: 'password 1' }));
  expect([await ask('register'), await ask('log-in')]).toEqual([true, true]);
});

test.each([
  ['docs/transports.md', 'Set `recvBufferSize`'],
  ['docs/transports.md', 'socket.setBroadcast(true)'],
  ['docs/migrating.md', 'ban for 0 ms is for ever'],
  ['docs/migrating.md', 'in kbit/s'],
])('%s says "%s"', (page, words) => {
  expect(read(page)).toContain(words);
});
