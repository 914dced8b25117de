import { shareIdentity } from '../bytes/error-identity.js';

/**
 * Thrown for bytes that do not decode: cut short, damaged, or written for another protocol.
 *
 * @example
 * try {
 *   handle(protocol.decode(message));
 * } catch (error) {
 *   if (!(error instanceof DecodeError)) throw error;
 *   if (error.code === 'malformed') connection.close('bad packet');
 * }
 */
export class DecodeError extends Error {
  override readonly name = 'DecodeError';
  /** `'unknown'` for a type or an enum's name that this schema lacks, as a later schema may send. */
  readonly code: 'unknown' | 'malformed' = 'malformed';
}

shareIdentity(DecodeError, 'DecodeError');
