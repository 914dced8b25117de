// Writes datagrams from docs/wire-format.md alone. It shares no code with src/, and checks no value.

export type Frame = number[];

export interface Lane {
  qos: number;
  channel?: number;
  receipt?: boolean;
}

export interface Ack {
  newest: number;
  holdMs?: number;
  /** Lengths going back from `newest`: a run, then gaps and runs in turn. */
  lengths?: number[];
}

const littleEndian = (value: number, bytes: number) =>
  [value & 255, (value >> 8) & 255, (value >> 16) & 255, value >>> 24].slice(0, bytes);

/** `padding` needless bytes follow, which leave the value as it is. */
function varint(value: number, padding = 0) {
  const bytes = [];
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push((value % 128) + 128);
  for (let left = padding; left > 0; left--, value = 0) bytes.push(value + 128);
  bytes.push(value & 127);
  return bytes;
}

export const filler = (length: number, byte = 1): number[] => new Array(length).fill(byte);

function messageHead({ qos, channel = 0, receipt }: Lane, form: number, number: number) {
  const first = (qos << 4) | (channel ? 0x08 : 0) | (receipt ? 0x04 : 0) | form;
  return (channel ? [first, channel] : [first]).concat(littleEndian(number, 3));
}

/** Padding in the first length marks copies: one byte for all messages but the last, and more for all. */
export const equalMessages = (lane: Lane, number: number, count: number, length: number, padding = 0): Frame =>
  messageHead(lane, 0, number).concat(count, varint(length, padding), filler(count * length));

export const variedMessages = (lane: Lane, number: number, lengths: number[], padding = 0): Frame =>
  messageHead(lane, 1, number).concat(
    lengths.length,
    ...lengths.map((length, index) => varint(length, index === 0 ? padding : 0).concat(filler(length))),
  );

export const fragment = (lane: Lane, number: number, total: number, offset: number, length: number): Frame =>
  messageHead(lane, 2, number).concat(varint(total), varint(offset), varint(length), filler(length));

export const skip = (lane: Lane, number: number, count: number): Frame => messageHead(lane, 3, number).concat(count);

/** A whole message or delta in one delta frame. `qos` is one of the two sequenced modes. */
export function deltaFrame(lane: Lane, number: number, body: number[], coding: Coding): Frame {
  const { distance = 0, isDelta, isKept, total = body.length, offset = 0 } = coding;
  const head = messageHead({ ...lane, qos: lane.qos === 1 ? 5 : 6 }, (isDelta ? 2 : 0) | (isKept ? 1 : 0), number);
  return head.concat(varint(distance), varint(total), varint(offset), varint(body.length), body);
}

export interface Coding {
  distance?: number;
  isDelta?: boolean;
  isKept?: boolean;
  total?: number;
  offset?: number;
}

/** A step of a delta: new bytes, and then perhaps a copy. */
export interface Step {
  fresh?: number[];
  copy?: { move?: number; length: number; patches?: [distance: number, mask: number, ...bytes: number[]][] };
}

export function delta(message: ArrayLike<number>, steps: Step[], length = message.length) {
  const bytes = steps.map(({ fresh = [], copy }) => {
    if (copy === undefined) return varint(fresh.length).concat(fresh);
    const { move = 0, patches = [] } = copy;
    const patchBytes = patches.flatMap(([distance, ...rest]) => varint(distance).concat(rest));
    return varint(fresh.length).concat(
      fresh,
      varint(move < 0 ? -2 * move - 1 : 2 * move),
      varint(copy.length),
      patchBytes,
      0,
    );
  });
  return varint(length).concat(littleEndian(checksum(message), 4), ...bytes);
}

function checksum(message: ArrayLike<number>) {
  const mix = (sum: number, word: number) => {
    const product = Math.imul(sum ^ word, 0x9e3779b1);
    return Math.imul(product ^ (product >>> 15), 0x9e3779b1);
  };
  const padded = Buffer.alloc(16 * (Math.floor(message.length / 16) + 1));
  padded.set(message);
  const words = filler(padded.length / 4).map((_, index) => padded.readInt32LE(4 * index));
  const sums = [1, 2, 3, 4];
  words.slice(0, -4).forEach((word, index) => (sums[index % 4] = mix(sums[index % 4], word)));
  return [...sums, ...words.slice(-4)].reduce(mix, message.length);
}

export const control = (type: number, body: number[]): Frame =>
  [0x70 | type].concat(littleEndian(body.length, 2), body);

export const limit = (maxMessageBytes: number, earlyBytes = 2 ** 24) =>
  control(3, [...littleEndian(maxMessageBytes, 4), ...littleEndian(earlyBytes, 4)]);

export const features = (bits: number, asks = false) => control(4, [asks ? 1 : 0, bits]);

export const baseReport = ({ qos, channel = 0 }: Lane, number: number, isMissed = false) =>
  control(5, [(qos === 4 ? 1 : 0) | (isMissed ? 2 : 0), channel, ...littleEndian(number, 3)]);

/** Only the last frame of a datagram takes `isLast`, which goes on its inner frame. */
export const source = (number: number, frames: Frame[], isLast: boolean) =>
  control(1, littleEndian(number, 2).concat(join(frames, isLast)));

export const repair = (firstSource: number, count: number, symbol: number[]) =>
  control(2, littleEndian(firstSource, 2).concat(count, symbol));

/** Symbol `index` of the datagram `sequence`, over `source` frames numbered from `firstSource`. */
export function symbolOf(sources: Frame[], firstSource: number, sequence: number, index: number) {
  const symbol = [];
  sources.forEach((frame, at) => {
    const factor = INVERSES[(0x80 | ((9 * sequence + index) & 0x7f)) ^ ((firstSource + at) & 0x7f)];
    for (let i = 1; i < frame.length; i++) symbol[i - 1] ^= multiply(frame[i], factor);
  });
  return symbol;
}

export const wideSource = (number: number, frames: Frame[], isLast: boolean) =>
  control(6, littleEndian(number, 2).concat(join(frames, isLast)));

export const wideRepair = (firstSource: number, count: number, symbol: number[], isPlain = false) =>
  control(7, littleEndian(firstSource, 2).concat(isPlain ? count | 0x80 : count, symbol));

/** A wide source as it is summed: with the sequence of its datagram in place of its number. */
export const stamped = (frame: Frame, sequence: number) =>
  frame.slice(0, 3).concat(littleEndian(sequence, 2), frame.slice(5));

export function plainSumOf(sources: Frame[]) {
  const symbol = [];
  for (const frame of sources) for (let i = 1; i < frame.length; i++) symbol[i - 1] ^= frame[i];
  return symbol;
}

export const notices = (sequences: number[]) =>
  control(
    8,
    sequences.flatMap((sequence) => littleEndian(sequence, 2)),
  );

function multiply(left: number, right: number) {
  let product = 0;
  for (; right > 0; right >>= 1, left = (left << 1) ^ (left & 0x80 ? 0x11d : 0)) if (right & 1) product ^= left;
  return product;
}

const BYTES = filler(256).map((_, byte) => byte);
const INVERSES = BYTES.map((byte) => BYTES.find((other) => multiply(byte, other) === 1));

function join(frames: Frame[], marksLast: boolean) {
  const bytes = [].concat(...frames);
  const last = frames.at(-1);
  if (marksLast && last !== undefined && last[0] !== 0x71 && last[0] !== 0x76)
    bytes[bytes.length - last.length] |= 0x80;
  return bytes;
}

/** A version 1 datagram with no checksum. */
export function datagram(sequence: number, frames: Frame[], ack?: Ack) {
  const bytes = [frames.length > 0 ? 0x22 : 0x20, ...littleEndian(sequence, 3)];
  if (ack !== undefined) {
    const { newest, holdMs = 0, lengths = [1] } = ack;
    bytes[0] |= lengths.length > 1 ? 0x0c : 0x08;
    bytes.push(...littleEndian(newest, 2), ...varint(holdMs));
    if (lengths.length > 1) bytes.push(lengths.length >> 1);
    for (const length of lengths) bytes.push(...varint(length - 1));
  }
  return new Uint8Array(bytes.concat(join(frames, true)));
}

export const sequenceOf = (bytes: Uint8Array) => bytes[1] | (bytes[2] << 8) | (bytes[3] << 16);

export const hasFrames = (bytes: Uint8Array) => (bytes[0] & 0x02) !== 0;
