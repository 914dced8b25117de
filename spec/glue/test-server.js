// A server that the tests copy beside the glue. It takes its options as JSON, and does what a request's path says.
import { serve } from './glue/serve.js';

const now = Date.now;
const actions = {
  status: () => ({ players: [...server.connections].map(({ address }) => address.address), ...server.stats }),
  ban: () => server.ban([...server.connections][0].address),
  age: () => void (Date.now = () => now() + 4 * 24 * 3600 * 1000),
  throw() {
    throw new Error('by the site');
  },
  close: () => void close('good night'),
};
const site = ({ url }, response) => response.end(JSON.stringify(actions[url.slice(1)]?.() ?? null));

const { server, port, close } = await serve(
  { port: 0, site, ...JSON.parse(process.argv[2]) },
  {
    protocolId: 'test',
    timeoutMs: 60_000,
    receive(connection, message) {
      if (new TextDecoder().decode(message) === 'throw') throw new Error('as asked');
      connection.sendMessage(message);
    },
  },
);
console.log(`listening on ${port}.`);
