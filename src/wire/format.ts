// The datagram format's constants. docs/wire-format.md is its specification.

export const FORMAT_VERSION = 1;
export const VERSION_SHIFT = 5;

/** The flags below the version, in a datagram's first byte. */
export const HAS_CHECKSUM = 0x10;
export const HAS_ACK = 0x08;
export const HAS_ACK_GAPS = 0x04;
export const HAS_FRAMES = 0x02;
export const RESERVED_FLAG = 0x01;

/** The first byte, a 16-bit sequence and its lap. */
export const HEADER_BYTES = 4;
export const CHECKSUM_BYTES = 4;
/** What to allow for those two and a short acknowledgement. */
export const DATAGRAM_OVERHEAD_BYTES = 16;
export const MAX_DATAGRAM_BYTES = 65_507;

/** A hold of this length or more gives no round trip sample. It is twice the longest tick. */
export const HOLD_UNKNOWN = 2000;
export const MAX_ACK_GAPS = 255;

/** A frame's first byte: this flag, three bits of mode, and four bits that depend on the mode. */
export const LAST_FRAME = 0x80;
export const MODE_SHIFT = 4;
export const CONTROL_MODE = 7;
export const HAS_CHANNEL = 0x08;
export const WANTS_RECEIPT = 0x04;
export const FORM_MASK = 0x03;
export const CONTROL_TYPE_MASK = 0x0f;

/** The modes of delta frames, for the two sequenced modes. All are fragments, so the form's bits are flags. */
export const UNRELIABLE_DELTA_MODE = 5;
export const RELIABLE_DELTA_MODE = 6;
export const IS_DELTA = 0x02;
export const IS_KEPT = 0x01;

/** A message frame's form, or `CONTROL_KINDS` plus a control frame's type. */
export enum FrameKind {
  EqualMessages = 0,
  VariedMessages = 1,
  Fragment = 2,
  Skip = 3,
  Padding = 4,
  Source = 5,
  Repair = 6,
  Limits = 7,
  Features = 8,
  Bases = 9,
  WideSource = 10,
  WideRepair = 11,
  Rebuilt = 12,
}
export const CONTROL_KINDS = FrameKind.Padding;

/** The first byte and a 16-bit length. */
export const CONTROL_HEADER_BYTES = 3;
export const SOURCE_HEADER_BYTES = CONTROL_HEADER_BYTES + 2;
export const REPAIR_HEADER_BYTES = CONTROL_HEADER_BYTES + 3;
export const FEATURES_FRAME_BYTES = CONTROL_HEADER_BYTES + 2;

/** In a features frame's first byte. */
export const ASKS_FEATURES = 0x01;

/** A report in a bases frame: these flags, a channel and a 24-bit message number. */
export const BASE_REPORT_BYTES = 5;
export const REPORTS_RELIABLE = 0x01;
export const REPORTS_MISS = 0x02;

/** In one datagram: one for each channel and sequenced mode. */
export const MAX_BASE_REPORTS = 512;

/** The most bases that either side keeps for a lane: a round trip of a second at 60 Hz. */
export const MAX_BASES = 64;

/** A sender builds on a base for this long, unless it is a lasting one. The receiver keeps it longer. */
export const BASE_USE_MS = 2500;

/** A datagram whose deltas stand for this many bytes takes no more of them, as a receiver rebuilds them all at once. */
export const MAX_REBUILT_BYTES = 16_384;

/** The largest value in a limits frame, which limits nothing. */
export const NO_LIMIT = 0x7fffffff;

/** Of `maxReceiveBytes`, the least that is the receive window: the room for messages that arrive early. */
export const RECEIVE_WINDOW_SHARE = 0.25;

/** What counts toward the receive window: each message number that a lane spans, and each message held. */
export const WINDOW_SLOT_BYTES = 32;
export const HELD_OVERHEAD_BYTES = 384;

/** The first byte, a channel and a 24-bit message number. */
export const MESSAGE_HEADER_BYTES = 5;
export const MAX_RUN_MESSAGES = 255;

/** A frame says that it holds copies by the needless bytes in its first length, which earlier releases pass over. */
export enum CopyPadding {
  None,
  AllButLast,
  All,
}

/** Bounds the work on one datagram, and with `MAX_LATENESS` keeps 24-bit message numbers unambiguous. */
export const MAX_DATAGRAM_MESSAGES = 1024;

/** A datagram that this many later ones have overtaken is dropped. */
export const MAX_LATENESS = 4096;

/** How long an acknowledgement may wait for data to be piggybacked on. Two frames at 60 Hz, or one at 30 Hz. */
export const MAX_ACK_HOLD_MS = 30;

/** Bounds on repair, which bound the decoder's work and memory. */
export const MAX_SYMBOL_BYTES = 1024;
export const MAX_SYMBOL_SOURCES = 16;
export const MAX_DATAGRAM_SYMBOLS = 8;

/** The same in the wide frames: a full datagram on Ethernet, and a snapshot of some 28 kB. */
export const MAX_WIDE_SYMBOL_BYTES = 1472;
export const MAX_WIDE_SYMBOL_SOURCES = 24;

/** In a wide symbol's count: every factor is 1. */
export const IS_PLAIN = 0x80;

/** In one datagram. */
export const MAX_REBUILT_NOTICES = 128;

/** The integer nearest to `reference` whose low 24 bits are `low`. */
export function widen24(low: number, reference: number): number {
  return reference + (((low - reference) << 8) >> 8);
}

/** The integer nearest to `reference` whose low 16 bits are `low`. */
export function widen16(low: number, reference: number): number {
  return reference + (((low - reference) << 16) >> 16);
}

export function varintBytes(value: number): number {
  return value < 0x80 ? 1 : value < 0x4000 ? 2 : value < 0x200000 ? 3 : value < 0x10000000 ? 4 : 5;
}
