import { execFile } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { EventEmitter, once } from 'node:events';
import { promisify } from 'node:util';
import { overMessagePort } from '../../docs/examples/transports/message-port.js';
import { startTicker } from '../../docs/examples/glue/ticker.js';
import { overUdp } from '../../docs/examples/transports/udp-sleeping.js';

const DOWNLOAD = Uint8Array.from({ length: 300_000 }, (_, i) => i % 251);

afterEach(() => jest.useRealTimers());

describe('a host that sleeps', () => {
  /** Two hosts on stand-ins for sockets, 20 ms apart in virtual time. */
  function createHosts() {
    jest.useFakeTimers();
    const sockets: any[] = [new EventEmitter(), new EventEmitter()];
    const received = [];
    const [a, b] = sockets.map((socket, port) => {
      socket.send = jest.fn((datagram, to, address) => {
        setTimeout(() => sockets[to].emit('message', datagram, { address, port }), 20);
      });
      return overUdp(socket, { address: '127.0.0.1', port: 1 - port }, { receive: ([byte]) => received.push(byte) });
    });
    function send(byte) {
      a.endpoint.sendMessage(Uint8Array.of(byte));
      a.wake();
    }
    return { sockets, a, b, received, send };
  }

  test('moves a download between two UDP sockets', async () => {
    const sockets = [createSocket('udp4'), createSocket('udp4')];
    await Promise.all(sockets.map((socket) => once(socket.bind(0, '127.0.0.1'), 'listening')));
    const message = await new Promise<Uint8Array>((receive) => {
      const [a] = sockets.map((socket, i) => overUdp(socket, sockets[1 - i].address(), { receive }));
      a.endpoint.sendMessage(DOWNLOAD);
      a.wake();
    });
    await Promise.all(sockets.map((socket) => once(socket.close(), 'close')));
    expect(Buffer.compare(message, DOWNLOAD)).toBe(0);
  });

  test('has no timer while idle, and measures the true round trip after each sleep', () => {
    const { a, received, send } = createHosts();
    for (const byte of [1, 2, 3]) {
      send(byte);
      jest.advanceTimersByTime(60_000);
      expect(jest.getTimerCount()).toBe(0);
    }
    expect(received).toEqual([1, 2, 3]);
    expect(a.endpoint.stats.rttMs).toBeCloseTo(40, -1);
  });

  test('wakes to send a lost message again', () => {
    const { sockets, received, send } = createHosts();
    sockets[0].send.mockImplementationOnce(() => {});
    send(1);
    jest.advanceTimersByTime(10_000);
    expect(received).toEqual([1]);
  });

  test('ignores a stranger, and stops when its socket closes', () => {
    const { sockets, received, send } = createHosts();
    sockets[0].send.mockImplementation(() => {});
    send(1);
    jest.advanceTimersByTime(1);
    sockets[1].emit('message', sockets[0].send.mock.calls[0][0], { address: '127.0.0.1', port: 9 });
    expect(received).toEqual([]);
    sockets[0].emit('close');
    send(2);
    expect(jest.getTimerCount()).toBe(0);
  });
});

test('an arrival stands in for a timer that a hidden tab has slowed, until the ticker is stopped', () => {
  jest.useFakeTimers();
  const setTimer = jest.spyOn(globalThis, 'setInterval');
  const calls = [];
  const ticker = startTicker((dtMs) => calls.push(`update ${dtMs}`));
  function arriveAfter(ms) {
    jest.advanceTimersByTime(ms);
    ticker.arrive((sinceUpdateMs) => calls.push(`receive ${sinceUpdateMs}`));
  }
  arriveAfter(20);
  clearInterval(setTimer.mock.results[0].value);
  arriveAfter(996);
  ticker.stop();
  arriveAfter(500);
  expect(calls).toEqual(['update 16', 'receive 4', 'receive 1000', 'update 1000', 'receive 500']);
});

test("a download crosses Node's MessageChannel", async () => {
  const { port1, port2 } = new MessageChannel();
  let sides;
  const message = await new Promise<Uint8Array>((receive) => {
    sides = [port1, port2].map((port) => overMessagePort(port, { receive }));
    sides[0].endpoint.sendMessage(DOWNLOAD);
  });
  for (const side of sides) side.close();
  expect(Buffer.compare(message, DOWNLOAD)).toBe(0);
});

test("a game's own test passes under loss", async () => {
  const args = ['--test-reporter=tap', '.build/examples/game-under-loss.js'];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  expect(stdout).toMatch(/^# pass 20$/m);
});
