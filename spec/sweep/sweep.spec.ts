import { range } from '../support/pair.js';
import { playSituation, TOLERATED_SHARE } from './sweep.js';

const SITUATIONS = 60;

// Replay one with `npm run soak -- --part sweep --seed N`.
test('soon after a mishap, traffic gets all that the path offers', () => {
  const breaches = range(SITUATIONS).flatMap((index) => playSituation(index + 1) ?? []);
  const tolerated = Math.ceil(TOLERATED_SHARE * SITUATIONS);
  expect(breaches.slice(tolerated)).toEqual([]);
});
