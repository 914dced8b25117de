import { shareIdentity } from '../../../bytes/error-identity.js';

/**
 * Thrown by `sendMessage` when a reliable message does not fit `maxSendBytes`. Nothing was queued.
 *
 * @example
 * if (endpoint.canSend(piece.length)) endpoint.sendMessage(piece); // or else wait for `drain`
 */
export class SendQueueFullError extends Error {
  override readonly name = 'SendQueueFullError';
}

shareIdentity(SendQueueFullError, 'SendQueueFullError');
