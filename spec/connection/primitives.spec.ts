import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { finish, nonceFor, respond } from '../../src/connection/security/noise.js';
import { ReplayWindow, WINDOW } from '../../src/connection/security/replay-window.js';
import { siphash } from '../../src/connection/security/siphash.js';
import { Pieces } from '../../src/connection/wire/pieces.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { seededRandom } from '../../src/sim/random.js';
import { hex, seededFill, unhex } from './world.js';

/** Runs a test that needs something from outside, or says that it is skipped. */
function testIf(isPossible: unknown, missing: string): jest.It {
  if (!isPossible) process.stderr.write(`Skipping a test: ${missing}\n`);
  return isPossible ? test : test.skip;
}

function opensslSiphash(key: Uint8Array, input: Uint8Array): string | undefined {
  const args = ['mac', '-macopt', `hexkey:${hex(key)}`, '-macopt', 'size:8', 'SIPHASH'];
  const { status, stdout } = spawnSync('openssl', args, { input, encoding: 'utf8' });
  return status === 0 ? stdout.trim().toLowerCase() : undefined;
}

describe('SipHash', () => {
  const counting = (length: number) => Uint8Array.from({ length }, (_, i) => i);

  test('gives the example of its paper', () => {
    expect(hex(siphash(counting(16), counting(15)).reverse())).toBe('a129ca6149be45e5');
  });

  testIf(opensslSiphash(counting(16), counting(1)), 'OpenSSL 3 is not on the PATH')('agrees with OpenSSL', () => {
    const fill = seededFill(1);
    for (const length of [...counting(18), 63, 64, 255, 256, 1000]) {
      const [key, input] = [new Uint8Array(16), new Uint8Array(length)];
      [key, input].forEach(fill);
      expect(hex(siphash(key, input))).toBe(opensslSiphash(key, input));
    }
  });
});

describe('Noise', () => {
  testIf(process.env.NOISE_VECTORS, 'NOISE_VECTORS names no file of vectors')('follows the published vector', () => {
    const { vectors } = JSON.parse(readFileSync(process.env.NOISE_VECTORS!, 'utf8'));
    const vector = vectors.find(({ protocol_name }: any) => protocol_name === 'Noise_NX_25519_AESGCM_SHA256');
    const key = (name: string) => nodeCrypto.x25519(unhex(vector[name]));
    const [one, two, ...rest] = vector.messages;
    const first = Uint8Array.of(...key('init_ephemeral').publicKey, ...unhex(one.payload));
    const keys = { ephemeral: key('resp_ephemeral'), static: key('resp_static') };
    const responder = respond(nodeCrypto, unhex(vector.resp_prologue), keys, first, unhex(two.payload))!;
    const initiator = finish(nodeCrypto, unhex(vector.init_prologue), key('init_ephemeral'), first, responder.second)!;
    expect([first, responder.second, initiator.payload].map(hex)).toEqual([
      one.ciphertext,
      two.ciphertext,
      two.payload,
    ]);
    expect(hex(initiator.responderKey)).toBe(hex(keys.static.publicKey));
    for (const side of [initiator, responder]) expect(hex(side.handshakeHash)).toBe(vector.handshake_hash);
    rest.forEach(({ payload, ciphertext }: any, i: number) => {
      const [from, to] = i % 2 ? [responder, initiator] : [initiator, responder];
      const sealed = new Uint8Array(ciphertext.length / 2);
      from.sending.seal(nonceFor(i >> 1), new Uint8Array(0), unhex(payload), sealed);
      expect([sealed, to.receiving.open(nonceFor(i >> 1), new Uint8Array(0), sealed)!].map(hex)).toEqual([
        ciphertext,
        payload,
      ]);
    });
  });

  test('refuses a key of low order, another prologue, and any altered byte', () => {
    const [ephemeral, ...own] = [1, 2, 3].map((byte) => nodeCrypto.x25519(new Uint8Array(32).fill(byte)));
    const keys = { ephemeral: own[0], static: own[1] };
    const prologue = Uint8Array.of(1);
    expect(respond(nodeCrypto, prologue, keys, new Uint8Array(32), prologue)).toBeUndefined();
    const { second } = respond(nodeCrypto, prologue, keys, ephemeral.publicKey, prologue)!;
    const accepts = (bytes: Uint8Array, start = prologue) =>
      !!finish(nodeCrypto, start, ephemeral, ephemeral.publicKey, bytes);
    expect([accepts(second), accepts(second, Uint8Array.of(2))]).toEqual([true, false]);
    expect(second.filter((_, at) => accepts(second.map((byte, i) => (i === at ? byte ^ 0x80 : byte))))).toHaveLength(0);
  });

  test('a cipher keeps a copy of its own key, and takes none of another length', () => {
    const keys = [1, 2].map((byte) => new Uint8Array(32).fill(byte));
    const [mine, other] = keys.map(nodeCrypto.aes256Gcm);
    const [header, sealed] = [9, 17].map((length) => new Uint8Array(length));
    mine.seal(nonceFor(0), header, Uint8Array.of(7), sealed);
    keys[0].fill(2);
    expect([other, mine].map((cipher) => cipher.open(nonceFor(0), header, sealed)?.[0])).toEqual([undefined, 7]);
    expect(() => nodeCrypto.aes256Gcm(new Uint8Array(16))).toThrow('key must be 32 bytes, got 16');
  });

  test('a nonce holds the whole counter', () => {
    expect(hex(nonceFor(2 ** 32 + 5))).toBe('000000000000000100000005');
  });
});

test('the replay window agrees with a set of all counters, across the 32-bit wrap', () => {
  const random = seededRandom(1);
  const window = new ReplayWindow();
  const seen = new Set<number>();
  let newest = -1;
  const mistakes = [];
  for (let i = 0; i < 50_000; i++) {
    const leap = i % 10_000 === 9999 ? 2 ** 31 - 20_000 : 0;
    const spread = random() < 0.5 ? 8 : WINDOW + 2;
    const counter = Math.max(0, newest + leap + (random() < 0.01 ? spread : 3) - Math.floor(random() * (spread + 5)));
    const expected = counter <= newest - WINDOW ? 'stale' : seen.has(counter) ? 'duplicate' : undefined;
    if (window.widen(counter % 2 ** 32) !== counter || window.admit(counter) !== expected) mistakes.push(counter);
    seen.add(counter);
    newest = Math.max(newest, counter);
  }
  expect([mistakes, newest > 2 ** 33]).toEqual([[], true]);
});

test('pieces are bounded, whatever their count claims', () => {
  const pieces = new Pieces();
  const results = Array.from({ length: 14 }, (_, index) =>
    pieces.add(Uint8Array.of(index, 255, ...new Uint8Array(1024))),
  );
  expect(results).toEqual([...Array(12).fill(true), false, false]);
  expect(pieces.add(Uint8Array.of(2, 2, 0))).toBe(false);
});
