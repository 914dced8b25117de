// Size and CPU time of declared packets beside JSON and msgpackr, from values to bytes and back.

import { deepStrictEqual } from 'node:assert';
import { median } from '../contestant.js';
import { loadPeer, unlessSkipped } from '../support/optional-peer.js';
import { printTable, whole } from '../support/table.js';
import { otherTraffic, protocol, type Workload, workloads } from './workloads.js';

const ROUNDS = 15;
const SAMPLE_MICROSECONDS = 20_000;
const CALLS_PER_CLOCK_READING = 200;
const WARM_UP_CALLS = 5000;

interface Codec {
  name: string;
  input: 'packet' | 'plain';
  encode(value: unknown): Uint8Array;
  decode(bytes: Uint8Array): unknown;
}

interface Msgpackr {
  Packr: new (options: object) => { pack: Codec['encode']; unpack: Codec['decode'] };
}

function loadCodecs(): Codec[] {
  const codecs: Codec[] = [
    { name: 'reliable-endpoint', input: 'packet', encode: protocol.encode, decode: protocol.decode },
    {
      name: 'JSON',
      input: 'plain',
      encode: (value) => Buffer.from(JSON.stringify(value)),
      decode: (bytes) => JSON.parse(bytes.toString()),
    },
  ];
  // With shared structures, field names stay out of the message, as ours do.
  const peers: [name: string, module: string, options: object][] = [
    ['msgpackr', 'msgpackr', { useRecords: false }],
    ['msgpackr, shared structures', 'msgpackr', { structures: [] }],
    ['msgpackr, shared, no eval', 'msgpackr/index-no-eval', { structures: [] }],
  ];
  for (const [name, module, options] of peers) {
    const msgpackr = unlessSkipped(name, () => loadPeer<Msgpackr>(module));
    if (!msgpackr) continue;
    const packr = new msgpackr.Packr(options);
    codecs.push({ name, input: 'plain', encode: (value) => packr.pack(value), decode: (bytes) => packr.unpack(bytes) });
  }
  return codecs;
}

function microsecondsPerCall(call: () => unknown): number {
  const start = process.cpuUsage();
  for (let calls = CALLS_PER_CLOCK_READING; ; calls += CALLS_PER_CLOCK_READING) {
    for (let i = 0; i < CALLS_PER_CLOCK_READING; i++) call();
    const { user, system } = process.cpuUsage(start);
    if (user + system >= SAMPLE_MICROSECONDS) return (user + system) / calls;
  }
}

function compare(codecs: Codec[], workload: Workload): void {
  const entries = codecs.map((codec) => {
    const value = workload[codec.input];
    const bytes = Buffer.from(codec.encode(value));
    deepStrictEqual(codec.decode(bytes), codec.input === 'packet' ? { blocks: [], ...workload.packet } : value);
    return { codec, value, bytes, encodeTimes: [] as number[], decodeTimes: [] as number[] };
  });
  // Taking turns spreads the machine's changes of pace over all codecs.
  for (let round = 0; round < ROUNDS; round++) {
    for (const { codec, value, bytes, encodeTimes, decodeTimes } of entries) {
      encodeTimes.push(microsecondsPerCall(() => codec.encode(value)));
      decodeTimes.push(microsecondsPerCall(() => codec.decode(bytes)));
    }
  }
  const rows = entries.map(({ codec, bytes, encodeTimes, decodeTimes }) => {
    const [encode, decode] = [median(encodeTimes), median(decodeTimes)];
    return [codec.name, whole(bytes.length), ...[encode, decode, encode + decode].map((time) => time.toFixed(2))];
  });
  printTable([workload.name, 'Bytes', 'Encode, µs', 'Decode, µs', 'Both, µs'], rows);
}

export function run(): void {
  const codecs = loadCodecs();
  for (const codec of codecs) {
    for (let i = 0; i < WARM_UP_CALLS; i++) codec.decode(codec.encode(otherTraffic));
  }
  for (const workload of workloads) compare(codecs, workload);
}
