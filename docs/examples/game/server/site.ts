import { readFileSync } from 'node:fs';
import type { IncomingMessage, RequestListener } from 'node:http';

const MAX_BODY_LENGTH = 16 * 1024;
const FILES = [
  ['/', 'index.html', 'text/html'],
  ['/main.js', 'main.js', 'text/javascript'],
  ['/main.js.map', 'main.js.map', 'application/json'],
  ['/style.css', 'style.css', 'text/css'],
];
/** WebTransport has a port of its own, and so is not `'self'`. */
const POLICY = "default-src 'self'; img-src data:; connect-src 'self' https:";
const HEADERS = { 'cache-control': 'no-store', 'content-security-policy': POLICY };

/** Turns the text that was posted into the text of the answer. What it throws is the client's fault. */
export type Action = (body: string) => string | Promise<string>;

/** Serves the built page from `folder`, and each action at its path. */
export function createSite(folder: URL, actions: Map<string, Action>): RequestListener {
  const files = new Map(FILES.map(([path, name, type]) => [path, { type, body: readFileSync(new URL(name, folder)) }]));
  return async (request, response) => {
    const reply = (status: number, body: string | Buffer, type = 'text/plain'): void =>
      void response.writeHead(status, { ...HEADERS, 'content-type': `${type}; charset=utf-8` }).end(body);
    const [path] = request.url!.split('?');
    const [file, action] = [files.get(path), actions.get(path)];
    if (file && request.method === 'GET') return reply(200, file.body, file.type);
    if (!action || request.method !== 'POST') return reply(404, 'there is no such page');
    try {
      reply(200, await action(await readBody(request)));
    } catch (error) {
      reply(400, (error as Error).message);
    }
  };
}

async function readBody(request: IncomingMessage): Promise<string> {
  let body = '';
  for await (const chunk of request.setEncoding('utf8')) {
    body += chunk;
    if (body.length > MAX_BODY_LENGTH) throw new Error('the request is too long');
  }
  return body;
}
