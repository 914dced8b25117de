// What a case of the conditions is made of: a server, its players, the links between them, and the traffic.
import type { Qos } from 'reliable-endpoint';
import type { LinkSettings } from './network/link.js';
import type { RivalSettings } from './network/rival.js';

/** Nothing is judged before this, while the sender learns the path. */
export const WARM_UP_MS = 3000;
/** The time after the last frame, for it to arrive. */
export const OVERTIME_MS = 2000;
export const PIECE_BYTES = 4000;

export interface HostSettings {
  hz: number;
  /** It reads each datagram as it comes, with `sinceUpdateMs` or without, or all of them at its next tick. */
  reads: 'timed' | 'untimed' | 'each tick';
  /** Its ticks vary by half, with a hitch every few seconds. */
  isUneven?: boolean;
  /** It sends on a timer of its own, with `flush`. */
  flushes?: boolean;
}

export interface PlayerSettings {
  delayMs: number;
  joinMs: number;
  downloads?: boolean;
}

/** All of a case but its traffic. */
export interface Setting {
  endMs: number;
  /** Downloads are judged from then on. */
  downloadFromMs: number;
  server: HostSettings;
  client: HostSettings;
  /** All players share the two links. */
  down: LinkSettings;
  up: LinkSettings;
  players: PlayerSettings[];
  rival?: RivalSettings;
}

/** Frames from the server to each player. */
export interface Stream {
  qos: Qos;
  everyMs: number;
  bytes: number;
  /** Whether it is more than the link can carry. */
  overloads?: boolean;
  /** Spells of smaller frames, between busy ones. */
  quiet?: { bytes: number; lastsMs: number; busyMs: number };
  /** Frames keep their size and go as deltas, and a quiet one changes fewer bytes. */
  delta?: boolean;
  /** The game chooses its frames' size from `stats`. */
  adapts?: boolean;
  judgedFromMs?: number;
}

/** Each player also sends an unreliable input at each of its ticks. */
export interface Traffic {
  stream?: Stream;
  /** One without end, or a batch of pieces every so often. */
  download?: { batch?: { everyMs: number; pieces: number } };
}

export interface Case extends Setting, Traffic {
  seed: number;
  kind: string;
  work: string;
}

/** Whether only a part of the stream can arrive, so that it is judged by its share of the link. */
export const isSqueezed = (stream?: Stream): boolean => Boolean(stream?.adapts || stream?.overloads);
