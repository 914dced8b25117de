// Version 1 of the format, byte for byte. A change here breaks peers that run an earlier release.
import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { RangeSet } from '../../src/buffers/range-set.js';
import { crc32c } from '../../src/bytes/crc32c.js';
import { DatagramWriter } from '../../src/wire/datagram-writer.js';
import { FrameKind } from '../../src/wire/format.js';

const bytesOf = (hex) => Uint8Array.from(Buffer.from(hex.replaceAll(' ', ''), 'hex'));

function peer(options = {}, ...arrivals) {
  const sent: Uint8Array[] = [];
  const received: string[] = [];
  const endpoint = new ReliableEndpoint({
    transmit: (datagram) => sent.push(Uint8Array.from(datagram)),
    receive: (message) => received.push(Buffer.from(message).toString()),
    ...options,
  });
  for (const hex of arrivals) endpoint.receivePacket(bytesOf(hex));
  return { endpoint, sent, received };
}

function written(write) {
  const writer = new DatagramWriter();
  writer.begin(new Uint8Array(128), 128, 0x030201, undefined);
  write(writer);
  return writer.bytes.slice(0, writer.finish());
}

test.each([
  ['equal messages', ['hi', 'yo'], Qos.ReliableOrdered, {}, '22 000000 b0 000000 02 02 6869 796f'],
  ['varied messages', ['a', 'bc'], Qos.ReliableUnordered, {}, '22 000000 a1 000000 02 01 61 02 6263'],
  ['a channel and a receipt', ['a'], Qos.Unreliable, { channel: 7, receipt: true }, '22 000000 8c 07 000000 01 01 61'],
  ['an empty message', [''], Qos.UnreliableSequenced, {}, '22 000000 90 000000 01 00'],
  ['a reliable sequenced message', ['a'], Qos.ReliableSequenced, {}, '22 000000 c0 000000 01 01 61'],
])('%s, written and read', (_, messages, qos, options, hex) => {
  const { endpoint, sent } = peer();
  for (const message of messages) endpoint.sendMessage(message, qos, options);
  endpoint.flush();
  expect(sent).toEqual([bytesOf(hex)]);
  expect(peer({}, hex).received).toEqual(messages);
});

test('a checksum covers the protocol id and then the datagram', () => {
  const { endpoint, sent } = peer({ protocolId: 'g' });
  endpoint.sendMessage('a');
  endpoint.flush();
  const covered = bytesOf('67 32 000000 b0 000000 01 01 61');
  expect(sent[0].slice(0, -4)).toEqual(covered.slice(1));
  expect(Buffer.from(sent[0].slice(-4)).readUInt32LE()).toBe(crc32c(covered, 0, covered.length));
});

test('acknowledgements, without and with a gap', () => {
  const received = new RangeSet();
  received.add(0, 3);
  expect(written((writer) => writer.ack(received, 0, 5))).toEqual(bytesOf('28 010203 0200 05 02'));
  received.add(5, 7);
  expect(written((writer) => writer.ack(received, 0, 300))).toEqual(bytesOf('2c 010203 0600 ac02 01 01 01 02'));
});

test('skip, padding, limit, source and repair frames are written', () => {
  const datagram = written((writer) => {
    writer.padding(5);
    writer.limit(1000);
    const start = writer.openSource();
    writer.messageFrame(FrameKind.Skip, 0, Qos.ReliableOrdered, 4, 2, false);
    writer.closeSource(start, 9);
    writer.repair(8, 2, 3);
  });
  const frames = '70 0200 0000  73 0400 e8030000  71 0700 0900 33 040000 02  f2 0600 0800 02 000000';
  expect(datagram).toEqual(bytesOf(`22 010203 ${frames}`));
});

test.each([
  ['fragments out of order', '22 000000 32 000000 03 02 01 63  b2 000000 03 00 02 6162', 'abc'],
  ['a skip', '22 000000 33 000000 02  b0 020000 01 01 61', 'a'],
  ['padding and an unknown control frame', '22 000000 70 0100 00  7f 0100 ff  b0 000000 01 01 61', 'a'],
  ['a source', '22 000000 71 0900 0000 b0 000000 01 01 61', 'a'],
  // The source above times 0x1b, the inverse of 0x80.
  ['a repair symbol alone', '22 000000 f2 0e00 0000 01 c3000000eb0000001b1bd2', 'a'],
])('%s: read', (_, hex, message) => {
  expect(peer({}, hex).received).toEqual([message]);
});

test('a datagram cut anywhere is malformed, and delivers nothing', () => {
  const datagram = bytesOf('22 000000 30 000000 01 01 61  a1 000000 02 01 61 02 6263');
  const { endpoint, received } = peer();
  for (let length = 0; length < datagram.length; length++) endpoint.receivePacket(datagram.subarray(0, length));
  expect(endpoint.stats.rejected.malformed).toBe(datagram.length);
  expect(received).toEqual([]);
});
