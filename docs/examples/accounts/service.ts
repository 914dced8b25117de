import type { KeyPair } from 'reliable-endpoint/connection';
import { nodeCrypto } from 'reliable-endpoint/node-crypto';
import { dial, listen, type Listener } from '../chat/udp.js';
import { Accounts, type Request } from './accounts.js';

const PROTOCOL = { protocolId: 'accounts-example', crypto: nodeCrypto };

export function hostAccounts(port: number, keyPair: KeyPair): Promise<Listener> {
  const accounts = new Accounts();
  return listen(port, {
    ...PROTOCOL,
    keyPair,
    maxPendingAuthentications: 16,
    authenticate: ({ name, credentials }) => accounts.authenticate(name, credentials),
    connect: (connection) => connection.sendMessage(`welcome, ${connection.name}`),
    receive() {},
  });
}

/** Connects, and resolves to the server's greeting or to why it refused. */
export function visit(port: number, serverKey: Uint8Array, name: string, request: Request): Promise<string> {
  return new Promise((resolve) => {
    let greeting: string | undefined;
    const client = dial(port, {
      ...PROTOCOL,
      serverKey,
      name,
      credentials: JSON.stringify(request),
      receive(message) {
        greeting = new TextDecoder().decode(message);
        client.close();
      },
      disconnect: ({ code, text }) => resolve(greeting ?? text ?? code),
    });
  });
}
