import { checkKeys, describe } from '../../bytes/arguments.js';
import { checkMessage, share, SHARED_OPTIONS } from '../../endpoint/internal.js';
import { SendQueueFullError, type Bytes, type Qos } from '../../index.js';
import type { Settings } from '../session/settings.js';
import { Connection } from './connection.js';
import type { BroadcastOptions } from './options.js';
import type { ServerSession } from './server-session.js';
import type { SessionTable } from './session-table.js';

const BROADCAST_KEYS = [...SHARED_OPTIONS, 'to', 'except'];

type Sessions<Address> = SessionTable<ServerSession<Address>>;

/** Queues one copy of a message for many connections. A bad argument throws before any of them has it. */
export function broadcast<Address>(
  settings: Settings,
  sessions: Sessions<Address>,
  data: string | Bytes,
  qos: Qos | undefined,
  options: BroadcastOptions<Address>,
): void {
  checkKeys(options, 'options', BROADCAST_KEYS);
  const { to, except, ...sendOptions } = options;
  if (except !== undefined && !(except instanceof Connection)) {
    throw new TypeError(`except must be one Connection, got ${describe(except)}`);
  }
  const room = to === undefined ? sessions.admitted : sessionsOf(to, sessions);
  const shared = share(checkMessage(settings.maxMessageBytes, data, qos, sendOptions), sessions.shared, settings.pool);
  for (const session of room) session.prefetch();
  let full: ServerSession<Address>[] | undefined;
  for (const session of room) {
    if (session.connection === except || session.leaving.hasBegun) continue;
    try {
      session.messages?.sendShared(shared, qos, sendOptions);
    } catch (error) {
      if (!(error instanceof SendQueueFullError)) throw error;
      (full ??= []).push(session);
    }
  }
  // The budget is checked only now, so that dropping a message's holders does free it.
  shared.release();
  if (full) for (const session of full) session.leaving.drop({ code: 'overloaded' });
  for (const session of room) if (session.connection !== except) session.touch();
}

function sessionsOf<Address>(
  to: Iterable<Connection<Address>>,
  sessions: Sessions<Address>,
): Set<ServerSession<Address>> {
  if (typeof to !== 'object' || typeof to?.[Symbol.iterator] !== 'function') {
    throw new TypeError(`to must be an iterable of connections, such as an array or a Set, got ${describe(to)}`);
  }
  const room = new Set<ServerSession<Address>>();
  for (const connection of to) {
    const session = sessions.byConnection.get(connection);
    if (session) room.add(session);
    else if (connection instanceof Connection) throw new RangeError('to holds a connection of another server');
    else throw new TypeError(`to must hold only connections, got ${describe(connection)}`);
  }
  return room;
}
