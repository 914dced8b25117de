// Version 1 of the format, byte for byte. A change here breaks peers that run an earlier release.
import { readFileSync } from 'node:fs';
import { Qos } from 'reliable-endpoint';
import { compact, peer } from './peer.js';

test.each([
  ['equal messages', ['hi', 'yo'], Qos.ReliableOrdered, {}, '22 000000 b0 000000 02 02 6869 796f'],
  ['varied messages', ['a', 'bc'], Qos.ReliableUnordered, {}, '22 000000 a1 000000 02 01 61 02 6263'],
  ['a channel and a receipt', ['a'], Qos.Unreliable, { channel: 7, receipt: true }, '22 000000 8c 07 000000 01 01 61'],
  ['an empty message', [''], Qos.UnreliableSequenced, {}, '22 000000 90 000000 01 00'],
  ['a reliable sequenced message', ['a'], Qos.ReliableSequenced, {}, '22 000000 c0 000000 01 01 61'],
])('writes and reads %s', (_, messages, qos, options, hex) => {
  const { endpoint, flush } = peer();
  for (const message of messages) endpoint.sendMessage(message, qos, options);
  expect(flush()).toEqual([compact(hex)]);
  expect(peer().feed(hex)).toEqual(messages.map((message) => `${message}/${options.channel ?? 0}/${qos}`));
});

test('writes and reads a checksum of the protocol id and then the datagram', () => {
  const hex = '32 000000 b0 000000 01 01 61 e87a5f57';
  const { endpoint, flush } = peer({ protocolId: 'g' });
  endpoint.sendMessage('a');
  expect(flush()).toEqual([compact(hex)]);
  expect(peer({ protocolId: 'g' }).feed(hex)).toEqual(['a/0/3']);
});

test('writes fragments', () => {
  const { endpoint, flush } = peer({ mtu: 128 });
  endpoint.sendMessage('a'.repeat(130));
  expect(flush()).toEqual([
    compact(`22 000000 b2 000000 8201 00 73 ${'61'.repeat(115)}`),
    compact(`22 010000 b2 000000 8201 73 0f ${'61'.repeat(15)}`),
  ]);
});

test('writes a skip', () => {
  const { endpoint, flush } = peer();
  const id = endpoint.sendMessage('a');
  flush();
  endpoint.cancel(id);
  expect(flush()).toEqual([compact('22 010000 b3 000000 01')]);
});

test.each([
  ['fragments out of order', ['22 010000 b2 000000 03 02 01 63', '22 000000 b2 000000 03 00 02 6162'], ['abc/0/3']],
  ['a skip', ['22 000000 30 010000 01 01 62 b3 000000 01'], ['b/0/3']],
  ['padding and a frame of a later release', ['22 000000 70 0100 00 7f 0200 ffff c0 000000 01 01 61'], ['a/0/4']],
  ['limits with a field of a later release', ['22 000000 73 0900 ff000000 ff000000 00 c0 000000 01 01 61'], ['a/0/4']],
  ['a source', ['22 000000 71 0900 0000 b0 000000 01 01 61'], ['a/0/3']],
  // The source above times 0x1b, the inverse of 0x80.
  ['a repair symbol', ['22 000000 f2 0e00 0000 01 c3000000eb0000001b1bd2'], ['a/0/3']],
])('reads %s', (_, datagrams, messages) => {
  expect(peer().feed(...datagrams)).toEqual(messages);
});

test('rebuilds a source from a symbol made by the documented formula', () => {
  const times = (a, b) => (b === 0 ? 0 : (b & 1 ? a : 0) ^ times((a << 1) ^ (a & 0x80 ? 0x11d : 0), b >> 1));
  const factor = Array.from({ length: 256 }, (_, value) => value).find((value) => times(value, (0x80 | 9) ^ 5) === 1);
  const symbol = Buffer.from('09000500b0000000010161', 'hex').map((byte) => times(byte, factor));
  expect(peer().feed(`22 010000 f2 0e00 0500 01 ${Buffer.from(symbol).toString('hex')}`)).toEqual(['a/0/3']);
});

test('writes an acknowledgement with a gap and a hold', () => {
  const { endpoint, feed, flush } = peer({ canTransmit: () => mayTransmit });
  let mayTransmit = false;
  feed('22 000000 f0 0000', '22 030000 f0 0000', '22 040000 f0 0000');
  endpoint.update(0);
  endpoint.update(300);
  mayTransmit = true;
  expect(flush()).toEqual([compact('2c 000000 0400 ac02 01 01 01 00')]);
});

test('reads an acknowledgement with a gap', () => {
  const delivered = [];
  const { endpoint, feed, flush } = peer({ delivered: (id) => delivered.push(id) });
  const ids = Array.from({ length: 5 }, () => {
    const id = endpoint.sendMessage('a', Qos.ReliableUnordered, { receipt: true });
    flush();
    return id;
  });
  feed('2c 000000 0400 00 01 01 01 00');
  expect(delivered).toEqual([ids[0], ids[3], ids[4]]);
});

test('writes and reads limits', () => {
  const hex = '22 000000 f3 0800 01000000 8f250000';
  const small = peer({ maxMessageBytes: 1, maxReceiveBytes: 10_000 });
  small.feed('22 000000 b0 000000 01 02 6869');
  expect(small.flush()).toEqual([compact(hex)]);

  const lost = jest.fn();
  const { endpoint, feed, flush } = peer({ lost });
  feed(hex);
  const id = endpoint.sendMessage('hi');
  flush();
  expect(lost.mock.calls).toEqual([[id, 'refused']]);
});

test('reads what arrived of a recorded conversation over a lossy link', () => {
  const { protocolId, datagrams, messages, repairs } = JSON.parse(readFileSync('spec/wire/fixtures-v1.json', 'utf8'));
  const { endpoint, feed } = peer({ protocolId });
  expect(feed(...datagrams)).toEqual(messages);
  expect(endpoint.stats).toMatchObject({ datagramsReceived: datagrams.length, repairs });
});

test('counts an unknown version as that', () => {
  const { endpoint, feed } = peer();
  expect(feed('42 000000 b0 000000 01 01 61')).toEqual([]);
  expect(endpoint.stats.rejected.version).toBe(1);
});

test('counts a datagram cut anywhere as malformed, and delivers nothing of it', () => {
  const hex = compact('22 000000 30 000000 01 01 61  a1 000000 02 01 61 02 6263');
  const { endpoint, feed } = peer();
  for (let length = 0; length < hex.length; length += 2) expect(feed(hex.slice(0, length))).toEqual([]);
  expect(endpoint.stats.rejected.malformed).toBe(hex.length / 2);
});
