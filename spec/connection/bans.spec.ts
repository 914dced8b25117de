import { Client, Server, type ServerOptions } from '../../src/connection/index.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { KEY_PAIR, MODES, World, type Mode } from './world.js';

/** A server whose addresses are anything. `visit` says how a new client from an address fares. */
function door<Address>(mode: Mode, options: Partial<ServerOptions<Address>> = {}) {
  const common = { protocolId: 'test', receive() {}, ...(mode === 'encrypted' && { crypto: nodeCrypto }) };
  let client: Client;
  const server: Server<Address> = new Server<Address>({
    ...common,
    ...(common.crypto && { keyPair: KEY_PAIR }),
    transmit: (datagram) => client.receivePacket(datagram),
    ...options,
  });
  const visit = (address: Address) => {
    let outcome: string | undefined;
    client = new Client({
      ...common,
      ...(common.crypto && { serverKey: KEY_PAIR.publicKey }),
      transmit: (datagram) => server.receivePacket(datagram, address),
      connect: () => (outcome = 'in'),
      disconnect: ({ code }) => (outcome = code),
    });
    while (!outcome) [client, server].forEach((side) => side.update(50));
    return outcome;
  };
  return { server, visit };
}

describe.each(MODES)('a ban, %s', (mode) => {
  test.each([
    ['2001:DB8::1', '2001:db8::1'],
    ['2001:0db8:0000:0000:0000:0000:0000:0001', '2001:db8::1'],
    ['2001:db8::1', '2001:DB8:0:0::1'],
    ['[2001:db8::1]', '2001:db8::1'],
    ['[2001:DB8::1]:80', '2001:db8::1'],
    ['1:2:3:4:5:6:7::', '1:2:3:4:5:6:7:0'],
    ['64:ff9b::192.0.2.1', '64:ff9b::c000:201'],
    ['fe80::1', 'fe80::1%eth0'],
    ['FE80:0::1%eth0', 'fe80::1%eth0'],
    ['::FFFF:c000:201', '192.0.2.1'],
    ['0:0:0:0:0:ffff:192.0.2.1', '::ffff:192.0.2.1'],
  ])('of %s disconnects and refuses %s, until it is lifted', (banned, address) => {
    const world = new World(mode);
    const { player } = world.join({}, { address, port: 1 });
    world.server.ban(banned);
    const returning = world.add({}, { address, port: 2 });
    world.run(500);
    expect([player.reason, returning.reason]).toEqual([{ code: 'banned' }, { code: 'banned' }]);
    expect([world.server.unban(address), world.server.unban(banned)]).toEqual([true, false]);
  });

  test.each([
    ['2001:db8::1', '[2001:db8::1:0]:1'],
    ['fe80::1%eth1', '[fe80::1%eth0]:1'],
    ['::192.0.2.1', '192.0.2.1:1'],
    ['room', 'room%1'],
    ['aa:bb:cc:dd:ee:ff', 'AA:BB:CC:DD:EE:FF'],
    ['1::2::3', '1::2:0:3'],
  ])('of %s spares %s', (banned, address) => {
    const { server, visit } = door<string>(mode);
    server.ban(banned);
    expect(visit(address)).toBe('in');
  });

  test.each(['the socket', 'a socket that has closed', 'its IP address, spelt otherwise'])(
    'where the address is a socket, hostKey names the host: by %s',
    (by) => {
      const socket = (ip: string) => ({ request: { ip } as { ip?: string } });
      const { server, visit } = door<ReturnType<typeof socket>>(mode, { hostKey: ({ request }) => request.ip });
      const first = socket('2001:db8::1');
      visit(first);
      if (by.includes('closed')) delete first.request.ip;
      server.ban(by.includes('IP') ? '2001:DB8:0::1' : first);
      expect([visit(socket('2001:db8::1')), visit(socket('2001:db8::2')), server.connections.size]).toEqual([
        'banned',
        'in',
        1,
      ]);
    },
  );

  test('hostKey may give any name, for addresses that are strings too, or leave an address to the usual rule', () => {
    const { server, visit } = door<string>(mode, { hostKey: (address) => /^(\w+)\//.exec(address)?.[1] });
    visit('a/1');
    for (const target of ['a/1', 'b', '192.0.2.1']) server.ban(target);
    expect(['a/2', 'b/2', 'c/2', '192.0.2.1:2'].map(visit)).toEqual(['banned', 'banned', 'in', 'banned']);
    expect([server.unban('a'), visit('a/3')]).toEqual([true, 'in']);
  });

  test('where addresses are objects, a name to ban is not shown to hostKey', () => {
    const { server, visit } = door<{ ip?: string }>(mode, { hostKey: ({ ip }) => ip ?? 'unknown' });
    server.ban('203.0.113.5');
    expect([visit({}), visit({ ip: '203.0.113.5' })]).toEqual(['in', 'banned']);
  });

  describe('where hostKey gives an IPv6 prefix', () => {
    const prefixOf = (ip: string) => `${ip.split('::')[0]}::/64`;

    test('an IP address bans that address, and a client’s address the whole prefix', () => {
      const { server, visit } = door<{ address: string; port: number }>(mode, {
        hostKey: (at) => prefixOf(at.address),
      });
      const from = (address: string) => visit({ address, port: 1 });
      from('2001:db8::7');
      server.ban('2001:db8::7');
      server.flush();
      expect([server.connections.size, from('2001:db8::7'), from('2001:db8::8')]).toEqual([0, 'banned', 'in']);
      expect([server.unban('2001:DB8::7'), from('2001:db8::7')]).toEqual([true, 'in']);
      server.ban({ address: '2001:db8::7', port: 1 });
      expect(from('2001:db8::9')).toBe('banned');
    });

    test('an IP address throws if the addresses do not show theirs', () => {
      const { server, visit } = door<{ ip: string }>(mode, { hostKey: ({ ip }) => prefixOf(ip) });
      visit({ ip: '2001:db8::7' });
      expect(() => server.ban('2001:db8::7')).toThrow('cannot ban 2001:db8::7: hostKey gives prefixes');
      server.ban('2001:db8::/64');
      expect(visit({ ip: '2001:db8::8' })).toBe('banned');
    });
  });

  test('the ban of one client behind a proxy spares the others', () => {
    const { server, visit } = door<string>(mode, { hostKey: (address) => `player ${address.at(-1)}` });
    visit('192.0.2.1:1');
    server.ban('192.0.2.1:1');
    expect(['192.0.2.1:11', '192.0.2.1:2'].map(visit)).toEqual(['banned', 'in']);
  });

  test('a hostKey that gives nonsense gets an error that names it', () => {
    const { visit } = door<number>(mode, { hostKey: () => true as any });
    expect(() => visit(1)).toThrow('the result of hostKey must be a string, a number or an object, got true');
  });
});
