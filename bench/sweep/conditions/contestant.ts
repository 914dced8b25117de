// What the harness asks of those who play a case: the library, and the reference.
import type { Qos, SendOptions } from 'reliable-endpoint';
import type { Case, PlayerSettings } from './case.js';
import type { Link } from './network/link.js';
import type { Rival } from './network/rival.js';

export const [STREAM_CHANNEL, DOWNLOAD_CHANNEL, INPUT_CHANNEL] = [0, 1, 2];

/** One end of a player's connection. */
export interface End {
  readonly bufferedAmount: number;
  /** Of a delta, only the first `changedBytes` differ from the message before. */
  send(message: Uint8Array, qos: Qos, options: SendOptions, changedBytes?: number): void;
  update(dtMs: number): void;
  flush(): void;
  /** The bytes a millisecond that a stream should now send, if it adapts. */
  chooseRate(nowMs: number): number;
}

export interface Datagram {
  readonly byteLength: number;
  /** Hands it to the far end. */
  readonly read: (sinceUpdateMs?: number) => void;
  /** Called a round trip after it was lost. */
  readonly resend?: () => void;
}

export interface Wiring {
  transmit: (datagram: Datagram) => void;
  receive: (message: Uint8Array, channel: number) => void;
}

/** `link` is the way to the players. */
export type Contestant = (
  drawn: Case,
  link: Link,
  rival?: Rival,
) => {
  connect(server: Wiring, client: Wiring, player: PlayerSettings): [server: End, client: End];
  /** Called each millisecond, before the hosts run. */
  step?(nowMs: number): void;
};
