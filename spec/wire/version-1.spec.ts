// Datagrams of format version 1, which every later release must still read.
import { ReliableEndpoint } from 'reliable-endpoint';

function peer(options = {}) {
  const got = [];
  const sent = [];
  const endpoint = new ReliableEndpoint({
    transmit: (datagram) => sent.push(Buffer.from(datagram).toString('hex')),
    receive: (message, channel, qos) => got.push(`${Buffer.from(message)}/${channel}/${qos}`),
    ...options,
  });
  const feed = (...datagrams) => {
    for (const hex of datagrams) endpoint.receivePacket(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
    return got;
  };
  return { endpoint, sent, feed };
}

test.each([
  ['messages of varied length', ['22 000000 89 07 000000 02 0161 026263'], ['a/7/0', 'bc/7/0']],
  ['fragments', ['22 010000 b2 000000 03 02 01 63', '22 000000 b2 000000 03 00 02 6162'], ['abc/0/3']],
  ['a skip', ['22 000000 30 010000 01 01 62 b3 000000 01'], ['b/0/3']],
  ['padding and a frame of a later release', ['22 000000 70 0100 00 7f 0200 ffff c0 000000 01 01 61'], ['a/0/4']],
  ['a source', ['22 000000 71 0900 0000 b0 000000 01 01 61'], ['a/0/3']],
])('reads %s', (_, datagrams, messages) => {
  expect(peer().feed(...datagrams)).toEqual(messages);
});

test('rebuilds a source from a symbol made by the documented formula', () => {
  const times = (a, b) => (b === 0 ? 0 : (b & 1 ? a : 0) ^ times((a << 1) ^ (a & 0x80 ? 0x11d : 0), b >> 1));
  const factor = Array.from({ length: 256 }, (_, value) => value).find((value) => times(value, 0x80 | 9) === 1);
  const symbol = Buffer.from('09000000b0000000010161', 'hex').map((byte) => times(byte, factor));
  expect(peer().feed(`22 010000 f2 0e00 0000 01 ${Buffer.from(symbol).toString('hex')}`)).toEqual(['a/0/3']);
});

test('acknowledges with gaps', () => {
  const { endpoint, sent, feed } = peer();
  feed('22 000000 f0 0000', '22 030000 f0 0000', '22 040000 f0 0000');
  endpoint.flush();
  expect(sent).toEqual(['2c00000004000001010100']);
});

test('answers a message that is too large with its limit', () => {
  const { endpoint, sent, feed } = peer({ maxMessageBytes: 1 });
  feed('22 000000 b0 000000 01 02 6869');
  endpoint.flush();
  expect(sent).toEqual(['22000000f3040001000000']);
});

test('counts an unknown version as that', () => {
  const { endpoint, feed } = peer();
  expect(feed('42 000000 b0 000000 01 01 61')).toEqual([]);
  expect(endpoint.stats.rejected.version).toBe(1);
});
