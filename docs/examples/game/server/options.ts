import { isIP } from 'node:net';
import { parseArgs } from 'node:util';
import { SEAT_COUNT } from '../core/seats.js';

export const USAGE = 'npm run game -- [--host 127.0.0.1] [--port 8080] [--webtransport] [--bots 1] [--state FOLDER]';

export interface Options {
  host: string;
  /** For HTTP and for UDP; 0 picks a free one. */
  port: number;
  webTransport: boolean;
  bots: number;
  /** The folder for the keys and the seats. */
  state: string;
}

export function parseOptions(args: string[]): Options {
  const text = { type: 'string' } as const;
  const options = { host: text, port: text, webtransport: { type: 'boolean' }, bots: text, state: text } as const;
  const { values } = parseArgs({ args, options });
  const { host = '127.0.0.1', port = '8080', webtransport = false, bots = '1', state = '.build/state' } = values;
  if (!isIP(host)) throw new Error(`--host must be an IP address, got "${host}"`);
  return {
    host,
    port: parseCount(port, '--port', 65_535),
    webTransport: webtransport,
    bots: parseCount(bots, '--bots', SEAT_COUNT),
    state,
  };
}

function parseCount(text: string, name: string, max: number): number {
  if (/^\d+$/.test(text) && Number(text) <= max) return Number(text);
  throw new Error(`${name} must be from 0 to ${max}, got "${text}"`);
}
