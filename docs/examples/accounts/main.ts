// After `npx tsc -p docs/examples`: node .build/examples/accounts/main.js

import { generateKeyPair } from 'reliable-endpoint/node-crypto';
import type { Request } from './accounts.js';
import { hostAccounts, visit } from './service.js';

const keyPair = generateKeyPair();
const listener = await hostAccounts(0, keyPair);
const requests: Request[] = [
  { action: 'register', password: 'first password' },
  { action: 'log-in', password: 'first password' },
  { action: 'change-password', password: 'first password', newPassword: 'second password' },
  { action: 'log-in', password: 'first password' },
  { action: 'log-in', password: 'second password' },
];
for (const request of requests) {
  console.log(`${request.action}: ${await visit(listener.port, keyPair.publicKey, 'player1', request)}`);
}
await listener.stop();
