// The parts of the glue's server that need no socket.

import { createHash, createPrivateKey, X509Certificate } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { Client, Server } from 'reliable-endpoint/connection';
import { renewingCertificate } from '../../docs/examples/glue/certificate.js';
import { hostOf } from '../../docs/examples/glue/hosts.js';
import { Frame, RelayLink } from '../../docs/examples/glue/relay-link.js';
import { Switchboard } from '../../docs/examples/glue/switchboard.js';
import { createWiring } from '../../docs/examples/glue/wiring.js';

const DATAGRAM = Uint8Array.of(1);
const DAY_MS = 86_400_000;

describe('the switchboard', () => {
  function createSwitchboard() {
    const [connections, receive] = [[], jest.fn()];
    const switchboard = new Switchboard({ maxPipes: 5, maxPipesPerHost: 2, receive, connections: () => connections });
    function open(ip = '192.0.2.1') {
      const pipe: any = { isClosed: false, close: () => (pipe.isClosed = true) };
      return switchboard.accept(ip, () => pipe) ? pipe : undefined;
    }
    function run(seconds, each = () => {}) {
      for (let second = 0; second < seconds; second++) {
        each();
        switchboard.update(1000);
      }
    }
    return { switchboard, connections, receive, open, run };
  }

  test('bounds the pipes of each host, and of all', () => {
    const { open } = createSwitchboard();
    const ips = [
      '192.0.2.1',
      '::ffff:192.0.2.1',
      '192.0.2.1',
      '2001:db8::1',
      '2001:db8::2',
      '2001:db8::3',
      '::1',
      '::2',
    ];
    expect(ips.map((ip) => !!open(ip))).toEqual([true, true, false, true, true, false, true, false]);
  });

  test('bounds how fast a host opens pipes', () => {
    const { open, run } = createSwitchboard();
    for (let i = 0; i < 4; i++) open().onClose();
    expect(open()).toBeUndefined();
    run(10);
    expect(open()).toBeDefined();
  });

  test('keeps no place for a pipe that could not be made', () => {
    const { switchboard, open } = createSwitchboard();
    switchboard.accept('192.0.2.1', () => undefined);
    expect(() => switchboard.accept('192.0.2.1', () => JSON.parse(''))).toThrow();
    expect([!!open(), !!open()]).toEqual([true, true]);
  });

  test('closes a pipe with no connection, sooner if it is silent', () => {
    const { connections, open, run } = createSwitchboard();
    const pipes = [open('192.0.2.1'), open('192.0.2.2'), open('192.0.2.3')];
    const chatter = () => pipes.slice(1).forEach((pipe) => pipe.onDatagram?.(DATAGRAM));
    const closed = () => pipes.map(({ isClosed }) => isClosed);
    connections.push({ address: pipes[2] });
    run(6, chatter);
    expect(closed()).toEqual([true, false, false]);
    run(15, chatter);
    expect(closed()).toEqual([true, true, false]);
    connections.pop();
    run(21, chatter);
    expect(closed()).toEqual([true, true, true]);
  });

  test.each([
    ['a stranger', false, 500],
    ['a player who has only just come', true, 20_000],
  ])('closes the pipe of %s in a flood', (_, isPlayer, limit) => {
    const { connections, receive, open } = createSwitchboard();
    const pipe = open();
    if (isPlayer) connections.push({ address: pipe });
    for (let i = 0; i < 30_000; i++) pipe.onDatagram?.(DATAGRAM);
    expect([receive.mock.calls.length, pipe.isClosed]).toEqual([limit, true]);
  });
});

test.each([
  ['192.0.2.1', '192.0.2.1'],
  ['::FFFF:192.0.2.1', '192.0.2.1'],
  ['2001:0DB8:0:1:2:3:4:5', '2001:db8:0:1::'],
  ['2001::1:2:3:4:5', '2001:0:0:1::'],
  ['fe80::1%eth0', 'fe80:0:0:0::'],
])('the host at %s is %s', (ip, host) => {
  expect(hostOf(ip)).toBe(host);
});

describe("the server's wiring", () => {
  test('trusts only pipes to encrypt, and sends nothing to port 0', () => {
    const socket: any = { send: jest.fn() };
    const wiring = createWiring(() => socket);
    const address = { address: '127.0.0.1', port: 0 };
    expect([{ kind: 'WebRTC' } as any, address].map(wiring.encryptedTransport)).toEqual([true, false]);
    wiring.transmit(DATAGRAM, address);
    expect(socket.send).not.toHaveBeenCalled();
  });

  test("lets a ban take an IP address, or a pipe and with it its host's other addresses", () => {
    const common = { protocolId: 'test', receive() {} };
    const server = new Server<any>({ ...common, ...createWiring(() => undefined) });
    function visit(address) {
      const pipe = { kind: 'WebRTC', address, hasRoom: () => true, send: (bytes) => client.receivePacket(bytes) };
      const client = new Client({ ...common, transmit: (bytes) => server.receivePacket(bytes, pipe) });
      while (client.state === 'connecting') for (const side of [client, server]) side.update(16);
      return client.state === 'connected' && pipe;
    }
    server.ban(visit('2001:db8::1'));
    for (const ip of ['192.0.2.1', '2001:db8:1::7']) server.ban(ip);
    const ips = ['2001:db8::2', '::ffff:192.0.2.1', '2001:db8:1::7', '192.0.2.2'];
    expect(ips.map((ip) => !!visit(ip))).toEqual([false, false, false, true]);
  });
});

test.each([2030, 2049])('from the end of %i, the certificate in use is always one that a browser takes', (year) => {
  const certificateAt = renewingCertificate();
  const hashes = new Set();
  for (let day = 0; day < 30; day++) {
    const nowMs = Date.UTC(year, 11, 15 + day);
    const { key, cert, hash } = certificateAt(nowMs);
    const parsed = new X509Certificate(cert);
    const [fromMs, toMs] = [Date.parse(parsed.validFrom), Date.parse(parsed.validTo)];
    expect(toMs - fromMs).toBeLessThan(14 * DAY_MS);
    expect(Math.min(nowMs - fromMs, toMs - nowMs)).toBeGreaterThanOrEqual(5 * DAY_MS);
    expect([parsed.verify(parsed.publicKey), parsed.checkPrivateKey(createPrivateKey(key))]).toEqual([true, true]);
    expect(hash).toEqual([...createHash('sha256').update(parsed.raw).digest()]);
    hashes.add(String(hash));
  }
  expect(hashes.size).toBe(10);
});

describe("a relay's link", () => {
  test('keeps frames whole, however the stream is cut', async () => {
    const [output, input, frames] = [new PassThrough(), new PassThrough(), []];
    const link = new RelayLink(input, output, (frame, id, body) => frames.push([frame, id, String(body)]));
    const sent = [
      [Frame.Open, 2 ** 40, 'an offer'],
      [Frame.Close, 1, ''],
    ] as const;
    for (const [frame, id, body] of sent) link.send(frame, id, body);
    await new Promise(setImmediate);
    for (const byte of output.read()) input.emit('data', Buffer.of(byte));
    expect(frames).toEqual(sent);
  });

  test('holds a bounded amount for a relay that has stopped reading', async () => {
    const output = new PassThrough();
    const link = new RelayLink(new PassThrough(), output, () => {});
    for (let tick = 0; tick < 100; tick++) {
      for (let i = 0; i < 100; i++) link.send(Frame.Datagram, 0, new Uint8Array(1000));
      await new Promise(setImmediate);
    }
    expect([link.hasRoom(), output.writableLength < 5e6]).toEqual([false, true]);
  });
});
