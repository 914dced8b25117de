// Frames of copies, byte for byte. Never change the fixture: every later release must still read it.
import { readFileSync } from 'node:fs';
import { range } from '../support/pair.js';
import { compact, peer } from './peer.js';

const fixtures = JSON.parse(readFileSync('spec/wire/fixtures-copies.json', 'utf8'));

describe.each<{ messages: string[]; datagrams: string[] }>(fixtures)('$messages', ({ messages, datagrams }) => {
  const expected = messages.map((text) => `${text}/0/3`);

  test('each is copied into the frame of the next, and the last into a frame of its own', () => {
    const written = [];
    const { endpoint } = peer({ transmit: (datagram) => written.push(Buffer.from(datagram).toString('hex')) });
    for (const tick of range(6)) {
      if (tick < messages.length) endpoint.sendMessage(messages[tick]);
      endpoint.update(16);
    }
    expect(written).toEqual(datagrams.map(compact));
  });

  test('with no loss, each arrives once and none counts as repaired', () => {
    const { endpoint, feed } = peer();
    expect([feed(...datagrams), endpoint.stats.repairs]).toEqual([expected, 0]);
  });

  test.each(range(3))('without datagram %d, a copy saves its message', (lost) => {
    const { endpoint, feed } = peer();
    expect([feed(...datagrams.filter((_, n) => n !== lost)), endpoint.stats.repairs]).toEqual([expected, 1]);
  });
});
