// What the suite tells its programs, and what they answer. All share one machine's clock, so a job says when to start.

export interface Schedule {
  startMs: number;
  seconds: number;
}

/** How long a program goes on receiving after the last message was sent. What comes later counts as lost. */
export const GRACE_MS = 2000;

/** Traffic from side 0 to side 1, on sockets of its own. */
export interface Flow {
  via: 'ours' | 'tcp';
  /** The size of each of a game's three reliable messages a frame. Side 1 answers with one input a frame. */
  gameBytes?: number;
  download?: boolean;
  afterSeconds?: number;
}

export interface PeerJob extends Schedule {
  side: number;
  ips: string[];
  flows: Flow[];
}

export interface FlowLog {
  sent: number;
  latenciesMs: number[];
  downloadedBytes: number;
  lateTicks: number;
}

/** A server and a page. `isOurs` means the glue, and otherwise the transport is used plainly. */
export interface ServedJob extends Schedule {
  transport: 'WebTransport' | 'WebRTC' | 'WebSocket';
  isOurs: boolean;
  serverIp: string;
  snapshotBytes: number;
}

export interface ServedLog {
  /** A state is a snapshot or an input. These are the times at which each was sent. */
  sent: { states: number[]; events: number[] };
  /** Pairs of the time of sending and of arrival. A state counts only if it is the newest so far. */
  arrived: { states: [number, number][]; events: [number, number][] };
  lateTicks: number;
}
