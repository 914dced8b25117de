// After `npx tsc -p docs/examples`, in separate terminals:
//   node .build/examples/chat/main.js 4000        the server
//   node .build/examples/chat/main.js 4000 NAME   a client

import { createInterface } from 'node:readline';
import { hostChat, joinChat } from './chat.js';

const [port = '4000', name] = process.argv.slice(2);

if (name === undefined) {
  const listener = await hostChat(Number(port));
  process.once('SIGINT', () => void listener.stop('the server is closing'));
  console.log(`listening on port ${listener.port}`);
} else {
  const lines = createInterface({ input: process.stdin });
  const client = joinChat(Number(port), name, console.log, () => lines.close());
  lines.on('line', (line) => client.sendMessage(line));
  lines.on('close', () => client.close());
}
