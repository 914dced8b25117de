// A browser trusts a certificate by its hash, with no authority or domain, if its key is P-256 and it lasts two weeks
// at most. Node can read certificates but not make them, so this writes the DER of RFC 5280 itself.

import { createHash, generateKeyPairSync, randomBytes, sign, X509Certificate } from 'node:crypto';

const DAY_MS = 24 * 60 * 60 * 1000;
/** A certificate is valid for five days before its use and five days after, for players whose clocks are wrong. */
const USED_MS = 3 * DAY_MS;
const MARGIN_MS = 5 * DAY_MS;

export interface Certificate {
  /** These two are in PEM. */
  key: string;
  cert: string;
  /** SHA-256. */
  hash: number[];
}

/** Gives a function that returns the certificate to use at a time, and makes a new one when that is due. */
export function renewingCertificate(): (nowMs: number) => Certificate {
  let certificate: Certificate;
  let madeAtMs = -Infinity;
  return (nowMs) => {
    if (Math.abs(nowMs - madeAtMs) >= USED_MS) {
      certificate = createCertificate(nowMs - MARGIN_MS, nowMs + USED_MS + MARGIN_MS);
      madeAtMs = nowMs;
    }
    return certificate;
  };
}

function createCertificate(fromMs: number, toMs: number): Certificate {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const ecdsaWithSha256 = sequence(field(0x06, Buffer.from('2a8648ce3d040302', 'hex')));
  const commonName = sequence(field(0x06, Buffer.from('550403', 'hex')), field(0x0c, Buffer.from('game')));
  const name = sequence(field(0x31, commonName));
  const version3 = field(0xa0, field(0x02, Buffer.of(2)));
  const serialNumber = field(0x02, Buffer.of(1), randomBytes(15));
  const validity = sequence(time(fromMs), time(toMs));
  const keyInfo = publicKey.export({ type: 'spki', format: 'der' });
  // Chromium refuses a certificate with no extension. This one says that it is no authority.
  const basicConstraints = sequence(field(0x06, Buffer.from('551d13', 'hex')), field(0x04, sequence()));
  const extensions = field(0xa3, sequence(basicConstraints));
  const signed = sequence(version3, serialNumber, ecdsaWithSha256, name, validity, name, keyInfo, extensions);
  const der = sequence(signed, ecdsaWithSha256, field(0x03, Buffer.of(0), sign('sha256', signed, privateKey)));
  return {
    key: String(privateKey.export({ type: 'pkcs8', format: 'pem' })),
    cert: new X509Certificate(der).toString(),
    hash: [...createHash('sha256').update(der).digest()],
  };
}

function field(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const lengthBytes = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.of(tag, ...lengthBytes), body]);
}

function sequence(...parts: Buffer[]): Buffer {
  return field(0x30, ...parts);
}

/** Years before 2050 must have two digits, and later ones four. */
function time(ms: number): Buffer {
  const text = new Date(ms).toISOString().replace(/[-:T]|\.\d+/g, '');
  return text < '2050' ? field(0x17, Buffer.from(text.slice(2))) : field(0x18, Buffer.from(text));
}
