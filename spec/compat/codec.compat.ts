import { Generator } from '../codec/generate.js';
import { current, loadRelease, RELEASES } from './releases.js';

/** The field types that each release lacks. */
const LATER_TYPES = { '0.1.0': /"(extensible|enum\[|q\d|var)/, '0.2.0': /"extensible/ };

describe.each(RELEASES)("the codec of $version and today's", ({ commit, version }) => {
  test('give a schema the same fingerprint and bytes, and read them alike', () => {
    let compared = 0;
    for (let seed = 1; seed <= 2000; seed++) {
      const generator = new Generator(seed);
      const schema = generator.schema();
      if (LATER_TYPES[version].test(JSON.stringify(schema))) continue;
      const [old, today] = [loadRelease(commit), current].map((library) => library.defineProtocol(schema as any));
      const packet: any = generator.packet(schema);
      expect(today.fingerprint).toBe(old.fingerprint);
      expect(today.frame(packet)).toEqual(old.frame(packet));
      expect(today.decode(old.encode(packet))).toEqual(old.decode(today.encode(packet)));
      compared++;
    }
    expect(compared).toBeGreaterThan(50);
  });
});
