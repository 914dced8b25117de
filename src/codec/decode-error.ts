import { shareIdentity } from '../bytes/error-identity.js';

/**
 * Thrown for bytes that do not decode: cut short, damaged, or written for another protocol.
 *
 * @example
 * try {
 *   handle(protocol.decode(message));
 * } catch (error) {
 *   if (!(error instanceof DecodeError)) throw error;
 *   connection.close('bad packet');
 * }
 */
export class DecodeError extends Error {
  override readonly name = 'DecodeError';
}

shareIdentity(DecodeError, 'DecodeError');
