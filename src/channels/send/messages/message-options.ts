/** Names what a message is the newest value of. */
export type MessageKey = number | string;

/** A message's options, checked and with their defaults. */
export interface MessageOptions {
  channel: number;
  ttlMs: number;
  receipt: boolean;
  key: MessageKey | undefined;
  delta: boolean;
}

/** Whether a message needs no more than its bytes remembered. */
export function isPlain({ ttlMs, receipt, key, delta }: MessageOptions): boolean {
  return ttlMs === Infinity && !receipt && key === undefined && !delta;
}

export function checkMessageLength(length: number, maxMessageBytes: number): void {
  if (length <= maxMessageBytes) return;
  throw new RangeError(`a message of ${length} bytes exceeds maxMessageBytes of ${maxMessageBytes}`);
}
