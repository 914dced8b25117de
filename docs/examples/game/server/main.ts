import { runBot } from '../bot/run.js';
import { parseOptions, USAGE } from './options.js';
import { serveMatch } from './serve.js';
import { Store } from './store.js';
import { signTicket } from './tickets.js';

/** How this machine reaches a server that listens on every address. */
const LOOPBACK_FOR: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

async function main(): Promise<void> {
  const { host, port: wantedPort, webTransport, bots, state } = parseOptions(process.argv.slice(2));
  const store = new Store(state);
  const { server: match, port, close } = await serveMatch({ host, port: wantedPort, webTransport }, store);
  const address = LOOPBACK_FOR[host] ?? host;

  for (let number = 1; number <= bots; number++) {
    const name = `Bot ${number}`;
    const ticket = signTicket(store.ticketSecret, { playerId: name, name }, Date.now());
    void runBot({ address, port }, store.keyPair.publicKey, ticket).then((why) =>
      console.log(`${name} is out: ${why}`),
    );
  }
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => {
      match.save();
      void close('the server is stopping').then(() => process.exit());
    });
  }

  console.log(`Open http://${address.includes(':') ? `[${address}]` : address}:${port}/ in two tabs. Ctrl+C stops.`);
  if (host !== '127.0.0.1' && host !== '::1')
    console.warn('Tickets travel in clear until HTTPS stands in front of this.');
}

main().catch((error: Error) => {
  console.error(`${error.message}\nUsage: ${USAGE}`);
  process.exit(1);
});
