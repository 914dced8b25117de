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
  /** What `close` or `abort` was given, what `authenticate` returned, or the library's own explanation. */
  text?: string;
}

export function reasonOf(code: DisconnectCode, text?: string): DisconnectReason {
  return text === undefined ? { code } : { code, text };
}
