// The frames that wide repair added to the format, byte for byte. A change here breaks peers that already read them.
import { readFileSync } from 'node:fs';
import { Qos } from 'reliable-endpoint';
import * as forge from '../support/forge.js';
import { range } from '../support/pair.js';
import { compact, peer } from './peer.js';

const hexOf = (bytes) => Buffer.from(bytes).toString('hex');

/** Source 0 with the unreliable message "a", in datagram 0; and a plain sum of it alone, in datagram 1. */
const SOURCE = '22 000000 76 0900 0000 80 000000 01 01 61';
const SYMBOL = '22 010000 f7 0e00 0000 81 0900 0000 80 000000 01 01 61';

/** An endpoint that has lost the first of its two datagrams, to a peer that reads wide repair. */
function senderAfterLoss(options = {}) {
  const sender = peer({ mtu: 128, ...options });
  for (const text of 'ab') {
    sender.endpoint.sendMessage(text, Qos.Unreliable);
    sender.flush();
  }
  sender.feed('2a 000000 0100 00 00 f4 0200 00 02');
  sender.endpoint.update(20);
  sender.endpoint.update(20);
  return sender;
}

test('reads a source, and acknowledges it', () => {
  const { feed, flush } = peer();
  expect(feed(SOURCE)).toEqual(['a/0/0']);
  expect(flush()).toEqual([compact('28 000000 0000 00 00')]);
});

test('rebuilds a source from a plain sum, and names its datagram once in a notice', () => {
  const { feed, flush } = peer();
  expect(feed(SYMBOL)).toEqual(['a/0/0']);
  expect(flush()).toEqual([compact('2a 000000 0100 00 00 f8 0200 0000')]);
  expect(flush()).toEqual([]);
});

test('rebuilds two sources from symbols made by the documented formula', () => {
  const times = (a, b) => (b === 0 ? 0 : (b & 1 ? a : 0) ^ times((a << 1) ^ (a & 0x80 ? 0x11d : 0), b >> 1));
  const factor = (i, n) =>
    range(256).find((value) => times(value, (0x80 | ((9 * 0x32 + i) & 0x7f)) ^ (n & 0x7f)) === 1);
  // Sources 0xffff and 0, of the datagrams 0x30 and 0x31. The first is padded.
  const [first, second] = ['0900 3000 80 000000 01 01 61 00', '0a00 3100 90 000000 01 02 6263'].map((hex) =>
    Buffer.from(compact(hex), 'hex'),
  );
  const symbol = (i) =>
    hexOf(first.map((byte, at) => times(byte, factor(i, 0xffff)) ^ times(second[at], factor(i, 0))));
  const { feed, flush } = peer();
  expect(feed(`22 320000 77 0f00 ffff 02 ${symbol(0)} f7 0f00 ffff 02 ${symbol(1)}`)).toEqual(['a/0/0', 'bc/0/1']);
  expect(flush()).toEqual([compact('2a 000000 3200 00 00 f8 0400 3000 3100')]);
});

test('writes a message as even sources, then a plain sum, then a sum with factors', () => {
  const { endpoint, flush } = senderAfterLoss();
  endpoint.sendMessage('a'.repeat(195), Qos.UnreliableSequenced);
  const text = '61'.repeat(65);
  const sources = [
    `76 4b00 0000 92 000000 c301 00 41 ${text}`,
    `76 4b00 0100 92 000000 c301 41 41 ${text}`,
    `76 4c00 0200 92 000000 c301 8201 41 ${text}`,
  ];
  const stamped = sources.map((hex, n) => forge.stamped([...Buffer.from(compact(hex), 'hex')], 2 + n));
  expect(flush()).toEqual(
    [
      ...sources.map((source, n) => `22 0${2 + n}0000 ${source}`),
      `22 050000 f7 5100 0000 83 4c00 0500 92 000000 c301 c3 01 41 ${text}`,
      `22 060000 f7 5100 0000 03 ${hexOf(forge.symbolOf(stamped, 0, 6, 0))}`,
    ].map(compact),
  );
});

test('takes a notice as the acknowledgement of a source, but not from a datagram that was overtaken', () => {
  const delivered = jest.fn();
  const { endpoint, feed, flush } = senderAfterLoss({ delivered });
  const id = endpoint.sendMessage('c'.repeat(64), Qos.ReliableOrdered, { receipt: true });
  expect(flush()).toEqual([compact(`22 020000 76 4800 0000 b4 000000 01 40 ${'63'.repeat(64)}`)]);
  feed('28 020000 0100 00 00', '22 010000 f8 0200 0200');
  expect(delivered).not.toHaveBeenCalled();
  feed('22 030000 f8 0200 0200');
  expect(delivered.mock.calls).toEqual([[id]]);
});

test.each([
  ['a symbol that rebuilds nothing', `f7 0400 0000 02 01`],
  ['a notice', 'f8 0200 0000'],
])('does not acknowledge %s', (_, frame) => {
  const { endpoint, feed, flush } = peer();
  feed(`22 000000 ${frame}`);
  expect([endpoint.stats.datagramsReceived, flush()]).toEqual([1, []]);
});

test.each([
  ['an empty source', '76 0200 0000 f0 0000'],
  ['a control frame in a source', '76 0500 0000 f0 0000'],
  ['a source of 1,473 bytes', `76 bf05 0000 80 000000 01 b60b ${'00'.repeat(1462)}`],
  ['a source of each kind', '71 0900 0000 30 000000 01 01 61 76 0900 0100 80 000000 01 01 61'],
  ['a symbol of no source', 'f7 0400 0000 80 01'],
  ['a symbol of 25 sources', 'f7 0400 0000 19 01'],
  ['a symbol of 1,473 bytes', `f7 c405 0000 01 ${'00'.repeat(1473)}`],
  ['a narrow plain sum', 'f2 0400 0000 81 01'],
  ['half a notice', 'f8 0300 0000 00'],
  ['129 notices', `78 0001 ${'0000'.repeat(128)} f8 0200 0000`],
])('counts %s as malformed', (_, frames) => {
  const { endpoint, feed } = peer();
  expect(feed(`22 000000 ${frames}`)).toEqual([]);
  expect(endpoint.stats).toMatchObject({ datagramsReceived: 0, rejected: { malformed: 1 } });
});

test('reads a source of 1,472 bytes', () => {
  expect(peer().feed(`22 000000 76 be05 0000 80 000000 01 b50b ${'61'.repeat(1461)}`)).toHaveLength(1);
});

test('reads what arrived of a recorded conversation in every mode over a lossy link', () => {
  const recording = JSON.parse(readFileSync('spec/wire/fixtures-wide-repair.json', 'utf8'));
  const { endpoint, feed } = peer({ protocolId: recording.protocolId });
  expect(feed(...recording.datagrams)).toEqual(recording.messages);
  expect(endpoint.stats).toMatchObject({ datagramsReceived: recording.datagrams.length, repairs: recording.repairs });
});

test('an event beside a snapshot is a source or is copied, at each length around where copies take over', () => {
  const unprotected = range(40)
    .map((n) => 670 + n)
    .filter((byteLength) => {
      const { endpoint, flush } = senderAfterLoss({ mtu: 1024 });
      endpoint.sendMessage('e'.repeat(100), Qos.ReliableOrdered);
      endpoint.sendMessage('s'.repeat(byteLength), Qos.UnreliableSequenced);
      const [first, ...later] = flush();
      endpoint.update(10);
      const isSource = first.slice(8, 10) === '76';
      return !isSource && ![...later, ...flush()].some((hex) => hex.includes('65'.repeat(100)));
    });
  expect(unprotected).toEqual([]);
});
