import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Accounts } from '../../docs/examples/accounts/accounts.js';
import { hostAccounts, visit } from '../../docs/examples/accounts/service.js';
import { hostChat, joinChat } from '../../docs/examples/chat/chat.js';
import { KEY_PAIR, keyPairOf } from './world.js';

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

// The examples close their sockets a tick after `disconnect`.
afterEach(() => sleep(50));

test('chat, over UDP', async () => {
  const listener = await hostChat(0);
  function join(name: string) {
    const lines: string[] = [];
    const client = joinChat(listener.port, name, (line) => lines.push(line));
    async function sees(line: string) {
      for (let waits = 0; waits < 1500 && !lines.includes(line); waits++) await sleep(10);
      expect(lines).toContain(line);
    }
    return { client, lines, sees };
  }
  const one = join('one');
  try {
    await one.sees('* one joined');
    await join('one').sees('* disconnected: that name is taken');
    const two = join('two');
    two.client.sendMessage('hello\x1b');
    two.client.close();
    await one.sees('* two left (closed)');
    expect(one.lines).toEqual(['* one joined', '* two joined', 'two: hello ', '* two left (closed)']);
    expect(two.lines).not.toContain('two: hello ');
  } finally {
    await listener.stop('good night');
  }
  await one.sees('* disconnected: good night');
});

test('chat, as two programs', async () => {
  const main = '.build/examples/chat/main.js';
  const server = spawn(process.execPath, [main, '0'], { timeout: 30_000 });
  try {
    const port = String(await once(server.stdout, 'data')).match(/\d+/)![0];
    const output = execFileSync(process.execPath, [main, port, 'one'], { input: 'hello\n', timeout: 30_000 });
    expect(String(output)).toBe('* one joined\n* disconnected: closed\n');
  } finally {
    server.kill('SIGINT');
  }
  expect(await once(server, 'exit')).toEqual([0, null]);
});

test('accounts, as a program', () => {
  const output = execFileSync(process.execPath, ['.build/examples/accounts/main.js'], { timeout: 30_000 });
  expect(String(output).match(/welcome|wrong/g)).toEqual(['welcome', 'welcome', 'welcome', 'wrong', 'welcome']);
});

test('accounts, over encrypted UDP', async () => {
  const listener = await hostAccounts(0, KEY_PAIR);
  const ask = (action: any, password: string, newPassword = '', serverKey = KEY_PAIR.publicKey) =>
    visit(listener.port, serverKey, 'one', { action, password, newPassword });
  try {
    expect(await ask('log-in', 'password 1')).toBe('wrong name or password');
    const race = await Promise.all([ask('register', 'password 1'), ask('register', 'password 1')]);
    expect(race.sort()).toEqual(['that name is taken', 'welcome, one']);
    expect(await ask('change-password', 'password 1', 'password 2')).toBe('welcome, one');
    expect(await ask('log-in', 'password 1')).toBe('wrong name or password');
    expect(await ask('log-in', 'password 2')).toBe('welcome, one');
    expect(await ask('log-in', 'password 2', '', keyPairOf(8).publicKey)).toBe('the server has another key');
  } finally {
    await listener.stop();
  }
});

test.each([undefined, '{', 'null', '{"action":"register","password":1}'])(
  'accounts refuse credentials of %p',
  async (bad) => {
    expect(await new Accounts().authenticate('one', bad)).toBe('bad request');
  },
);
