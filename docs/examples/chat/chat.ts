import { Qos } from 'reliable-endpoint';
import type { Client, DisconnectReason } from 'reliable-endpoint/connection';
import { dial, listen, type Listener } from './udp.js';

const PROTOCOL = { protocolId: 'chat-example', version: '1' };
/** Lines are relayed to everyone, so one member must not be able to send megabytes. */
const MAX_LINE_BYTES = 1000;
const decoder = new TextDecoder();

/** Control characters from a stranger could rewrite a terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

export async function hostChat(port: number): Promise<Listener> {
  const listener: Listener = await listen(port, {
    ...PROTOCOL,
    maxConnections: 32,
    authenticate({ name }) {
      if (!/^\w{1,16}$/.test(name)) return 'a name has 1 to 16 letters or digits';
      return [...listener.server.connections].every((other) => other.name !== name) || 'that name is taken';
    },
    connect: ({ name }) => listener.server.broadcast(`* ${name} joined`),
    receive(connection, message) {
      if (message.length > MAX_LINE_BYTES) return connection.close('that line is too long');
      const line = `${connection.name}: ${decoder.decode(message)}`;
      listener.server.broadcast(line, Qos.ReliableOrdered, { except: connection });
    },
    disconnect: ({ name }, { code }) => listener.server.broadcast(`* ${name} left (${code})`),
  });
  return listener;
}

export function joinChat(port: number, name: string, print: (line: string) => void, left?: () => void): Client {
  return dial(port, {
    ...PROTOCOL,
    name,
    receive: (message) => print(printable(decoder.decode(message))),
    disconnect({ code, text }: DisconnectReason) {
      print(printable(`* disconnected: ${text ?? code}`));
      left?.();
    },
  });
}
