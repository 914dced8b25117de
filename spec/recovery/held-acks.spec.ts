import { Qos } from 'reliable-endpoint';
import { lowerMtu, restartPath } from '../../src/endpoint/internal.js';
import { numbered, Pair, seededRandom } from '../support/pair.js';

/** All that can be seen of a game of mostly unreliable messages. An endpoint that traces holds no acknowledgement. */
function play(seed: number, loss: number, trace?: () => void) {
  const pair = new Pair({ seed, path: { loss, jitterMs: 12 }, both: { trace, maxMtu: 1400 } });
  const { endpoint } = pair.a;
  const random = seededRandom(seed);
  const seen: unknown[] = [];
  pair.a.tap = (datagram) => void seen.push(Buffer.from(datagram).toString('base64'));
  const calls = [
    () => endpoint.stats,
    () => endpoint.nextUpdateMs,
    () => [endpoint.sendMessage(numbered(0, 40_000), Qos.Unreliable), endpoint.flush()],
    () => endpoint.sendMessage('reliable', Qos.ReliableOrdered, { receipt: true }),
    () => endpoint.sendMessage('followed', Qos.Unreliable, { receipt: true }),
    () => random() < 0.1 && restartPath(endpoint),
    () => random() < 0.1 && lowerMtu(endpoint, 900),
  ];
  pair.run(20_000, (tick) => {
    pair.b.deliverTo(pair.a);
    if (tick % 200 < 100) pair.b.endpoint.sendMessage('input');
    endpoint.sendMessage(numbered(tick, tick % 5 === 0 ? 2500 : 200), Qos.UnreliableSequenced);
    endpoint.flush();
    pair.nowMs += 5;
    pair.b.deliverTo(pair.a);
    seen.push(calls[Math.floor(10 * calls.length * random())]?.(), endpoint.bufferedAmount, pair.a.receipts.length);
  });
  return seen;
}

test.each([0, 0.02, 0.1])('at a loss of %d, holding acknowledgements changes nothing that can be seen', (loss) => {
  for (const seed of [1, 2, 3]) expect(play(seed, loss)).toEqual(play(seed, loss, () => {}));
});
