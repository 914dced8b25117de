// The frames that deltas added to the format, byte for byte. A change here breaks peers that already read them.
import { readFileSync } from 'node:fs';
import { Qos } from 'reliable-endpoint';
import { delta } from '../support/forge.js';
import { compact, peer } from './peer.js';

const [BASE, NEXT] = ['abcdefghijklmnopqrst', 'abcDeFghijklmnopqrst'];
const BASE_HEX = Buffer.from(BASE).toString('hex');
const DELTA_HEX = Buffer.from(
  delta(Buffer.from(NEXT), [{ copy: { length: 20, patches: [[4, 0x02, 0x44, 0x46]] } }]),
).toString('hex');

test('writes a question beside the data, and an answer beside the acknowledgement', () => {
  const [asker, answerer] = [peer(), peer()];
  const question = '22 000000 10 000000 01 01 61 f4 0200 01 07';
  asker.endpoint.sendMessage('a', Qos.UnreliableSequenced, { delta: true });
  expect(asker.flush()).toEqual([compact(question)]);
  expect(answerer.feed(question)).toEqual(['a/0/1']);
  expect(answerer.flush()).toEqual([compact('2a 000000 0000 00 00 f4 0200 00 07')]);
});

test.each([
  [Qos.UnreliableSequenced, 'd', '00'],
  [Qos.ReliableSequenced, 'e', '01'],
])('writes and reads a base, its report and a delta in mode %d', (qos, mode, reportFlags) => {
  const [sender, receiver] = [peer(), peer()];
  sender.feed('22 000000 f4 0300 00 ff 00');
  const send = (text) => (sender.endpoint.sendMessage(text, qos, { channel: 2, delta: true }), sender.flush());

  const base = `22 000000 ${mode}9 02 000000 00 14 00 14 ${BASE_HEX}`;
  expect(send(BASE)).toEqual([compact(base)]);
  receiver.feed(base);
  const report = `0000 00 00 f5 0500 ${reportFlags} 02 000000`;
  expect(receiver.flush()).toEqual([compact(`2a 000000 ${report}`)]);

  sender.feed(`2a 010000 ${report}`);
  const next = `22 010000 ${mode}b 02 010000 01 0d 00 0d ${DELTA_HEX}`;
  expect(send(NEXT)).toEqual([compact(next)]);
  expect(receiver.feed(next)).toEqual([`${BASE}/2/${qos}`, `${NEXT}/2/${qos}`]);
});

test('answers a delta whose base it lacks with a miss, and acknowledges no copy of it', () => {
  const { feed, flush } = peer({ maxMessageBytes: 100, maxReceiveBytes: 10_000 });
  for (const sequence of ['000000', '010000']) {
    expect(feed(`22 ${sequence} e3 010000 01 0d 00 0d ${DELTA_HEX}`)).toEqual([]);
    expect(flush()).toEqual([compact(`22 ${sequence} 73 0800 64000000 2c250000 f5 0500 03 00 010000`)]);
  }
});

test.each([
  ['a delta from itself', `d2 010000 00 0d 00 0d ${DELTA_HEX}`],
  ['an empty delta frame', 'd0 000000 00 00 00 00'],
  ['half a report', 'f5 0300 00 00 00'],
  ['features that are cut short', 'f4 0100 01'],
])('counts %s as malformed', (_, frame) => {
  const { endpoint, feed } = peer();
  expect(feed(`22 000000 ${frame}`)).toEqual([]);
  expect(endpoint.stats).toMatchObject({ datagramsReceived: 0, rejected: { malformed: 1 } });
});

test('reads what arrived of a recorded stream of deltas over a lossy link', () => {
  const { protocolId, datagrams, messages } = JSON.parse(readFileSync('spec/wire/fixtures-deltas.json', 'utf8'));
  expect(peer({ protocolId }, 'hex').feed(...datagrams)).toEqual(messages);
});
