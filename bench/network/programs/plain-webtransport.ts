// A server over plain WebTransport with BBR, for Deno.

import { createServer } from 'node:http';
import { renewingCertificate } from '../../../docs/examples/glue/certificate.js';
import type { ServedJob } from '../jobs.js';
import { webTransportLine } from './plain-lines.js';
import { finish, readJob } from './program.js';
import { play, PORT } from './traffic.js';

declare const Deno: {
  QuicEndpoint: new (address: object) => { listen(options: object): { accept(): Promise<unknown> } };
  upgradeWebTransport(connection: unknown): Promise<WebTransport>;
};

const job = readJob<ServedJob>();
const { key, cert, hash } = renewingCertificate()(Date.now());
const endpoint = new Deno.QuicEndpoint({ hostname: job.serverIp, port: PORT });
const listener = endpoint.listen({ key, cert, alpnProtocols: ['h3'], congestionControl: 'low-latency' });
createServer((_, response) => response.setHeader('access-control-allow-origin', '*').end(JSON.stringify(hash))).listen(
  PORT,
  job.serverIp,
);
// The page may finish first.
addEventListener('unhandledrejection', (event) => event.preventDefault());

/** Held here, as it closes when it is garbage-collected. */
let session: WebTransport;
finish(
  await play(job, 'server', async (receive) => {
    session = await Deno.upgradeWebTransport(await listener.accept());
    return webTransportLine(session, receive);
  }),
);
