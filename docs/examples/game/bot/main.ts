// A bot in a process of its own: npm run bot -- [ADDRESS] [NAME]

import { lookup } from 'node:dns/promises';
import { askLobby } from '../lobby-client.js';
import { runBot } from './run.js';

const [site = 'http://127.0.0.1:8080/', name = 'Moth'] = process.argv.slice(2);
try {
  const { ticket, udpPort, serverKey } = await askLobby(site, name);
  const { address } = await lookup(new URL(site).hostname.replace(/[[\]]/g, ''));
  console.log(`${name} has left: ${await runBot({ address, port: udpPort }, Buffer.from(serverKey, 'hex'), ticket)}`);
} catch (error) {
  console.error(`${name} cannot join ${site}: ${(error as Error).message}`);
  process.exitCode = 1;
}
