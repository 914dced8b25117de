// Two homes, each behind a router that masquerades, and an introducer between them: five network namespaces of the
// test's own, with no way out.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Client } from 'reliable-endpoint/connection';
import { Network } from 'reliable-endpoint/sim';
import { createIntroducer, INTRODUCTIONS } from '../../docs/examples/player-hosted/introducer.js';
import { describeUnavailable, findProgram } from '../support/prerequisites.js';
import { until } from '../support/until.js';

const INTRODUCER = ['198.51.100.1', '7000'];
const space = (name) => `nat-${process.pid}-${name}`;
const ip = (words, input?) => execFileSync('ip', words.split(' '), { input });

function describeBehindNats(title, define) {
  if (process.getuid?.() !== 0) describeUnavailable(title, 'network namespaces need root');
  else if (!findProgram('IP', 'ip') || !findProgram('NFT', 'nft')) describeUnavailable(title, 'it needs ip and nft');
  else describe(title, define);
}

describeBehindNats('a player-hosted game', () => {
  const cleanups = [];
  afterEach(async () => {
    while (cleanups.length > 0) await cleanups.pop()();
  });

  function addSpace(name) {
    ip(`netns add ${space(name)}`);
    cleanups.push(() => ip(`netns del ${space(name)}`));
    return (...commands) => ip(`-n ${space(name)} -batch -`, commands.join('\n'));
  }

  /** `rules` are those of each router's NAT. Like any home's, a router drops what it has not asked for. */
  function buildNetwork(...rules) {
    const internet = addSpace('internet');
    internet('link add net up type bridge', `address add ${INTRODUCER[0]}/24 dev net`);
    for (const [i, rule] of rules.entries()) {
      const [router, home] = [addSpace(`router${i}`), addSpace(`home${i}`)];
      router(
        `link add wan up type veth peer name port${i} netns ${space('internet')}`,
        `link add lan up type veth peer name eth netns ${space(`home${i}`)}`,
        `address add 198.51.100.1${i}/24 dev wan`,
        'address add 192.168.0.1/24 dev lan',
      );
      internet(`link set port${i} master net up`);
      home('link set eth up', 'address add 192.168.0.2/24 dev eth', 'route add default via 192.168.0.1');
      ip(`netns exec ${space(`router${i}`)} tee /proc/sys/net/ipv4/ip_forward`, '1');
      const table = `table ip home {
        chain out { type nat hook postrouting priority srcnat; oifname wan ${rule}; }
        chain in { type filter hook input priority filter; iifname wan drop; }
      }`;
      ip(`netns exec ${space(`router${i}`)} nft -f -`, `${table}\n`);
    }
  }

  /** Resolves to what the program has printed, once that matches. */
  async function start(name, args, awaited) {
    const command = [process.execPath, '.build/examples/player-hosted/main.js', ...args];
    const child = spawn('ip', ['netns', 'exec', space(name), ...command], { timeout: 120_000 });
    const exit = once(child, 'exit');
    cleanups.push(() => (child.kill(), exit));
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
    await until(() => awaited.test(output));
    return output;
  }

  async function meet(...rules) {
    buildNetwork(...rules);
    await start('internet', ['introduce', ...INTRODUCER], /^/);
    await start('home0', ['host', ...INTRODUCER, 'canyon'], /answered/);
    return start('home1', ['join', ...INTRODUCER, 'canyon'], /says|failed/);
  }

  test('two players connect through their NATs', async () => {
    expect(await meet('masquerade', 'masquerade')).toContain('198.51.100.10 says: welcome, 198.51.100.11');
  });

  test('a NAT that takes another port for each destination is not crossed, and the guest is told', async () => {
    expect(await meet('masquerade', 'masquerade fully-random')).toContain('failed: timeout');
  });
});

test('the introducer refuses a room that is taken or unknown, and frees it when its host leaves', () => {
  const network = new Network({ delayMs: 10 });
  network.addServer(({ transmit }) => createIntroducer(transmit));
  function ask(name) {
    const heard = [];
    const callbacks = { receive: () => heard.push('an address'), disconnect: ({ text }) => text && heard.push(text) };
    const client = network.addClient((wiring) => new Client({ ...wiring, ...INTRODUCTIONS, ...callbacks, name }));
    network.run(1000);
    return { client, heard };
  }
  const host = ask('host canyon');
  expect(['host canyon', 'join lake', 'join canyon'].flatMap((name) => ask(name).heard)).toEqual([
    'the room is taken',
    'there is no such room',
    'an address',
  ]);
  expect(host.heard).toEqual(['an address']);
  host.client.close();
  network.run(1000);
  expect([ask('join canyon').heard, ask('host canyon').heard]).toEqual([['there is no such room'], []]);
});
