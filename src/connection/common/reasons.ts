/** Why a connection ended, or never began. */
export type DisconnectCode =
  | 'closed'
  | 'timeout'
  | 'full'
  | 'banned'
  | 'version'
  | 'password'
  | 'rejected'
  | 'server-key'
  | 'shutdown'
  | 'overloaded'
  | 'refused';

/** What `disconnect` is told. */
export interface DisconnectReason {
  code: DisconnectCode;
  /** What `close` was given, or what `authenticate` returned. */
  text?: string;
}

export function reasonOf(code: DisconnectCode, text?: string): DisconnectReason {
  return text === undefined ? { code } : { code, text };
}
