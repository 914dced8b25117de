import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32c } from '../../src/bytes/crc32c.js';
import { readUint32, writeUint32 } from '../../src/bytes/integers.js';
import { Discovery } from '../../src/connection/index.js';
import { ControlKind, decodeClose, encodeClose } from '../../src/connection/wire/control.js';
import { DatagramType, HandshakeFormat } from '../../src/connection/wire/datagrams.js';
import { converse, outliveServer, type Line } from './transcript.js';
import { MODES, total, unhex, World } from './world.js';

const read = (path: string) => readFileSync(join(__dirname, path), 'utf8');
/** Made by the first release. Never change them: every later release must still read them. */
const fixtures: Record<string, Line[][]> = JSON.parse(read('fixtures-v1.json'));
/** The same conversation with the fields that were added since, and one with the datagrams that were. */
const additions: Record<string, Record<string, Line[][]>> = JSON.parse(read('fixtures-v1-additions.json'));
const page = read('../../docs/handshake.md');

/** The number and the name in each row of the first table under a heading. */
function table(heading: string): [number, string][] {
  const rows = page.split(`# ${heading}\n`)[1].match(/(^\|.*\n)+/m)![0];
  return [...rows.matchAll(/^\| (\d+) +\| `?([\w-]+)/gm)].map(([, number, name]) => [Number(number), name]);
}

describe.each(MODES)('format 1, %s', (mode) => {
  test.each([
    ['of the first release', fixtures[mode]],
    ['with the additions', additions.converse[mode]],
  ])('the recorded conversation %s is still understood', (_, recorded) => {
    expect(converse(mode, recorded).events).toEqual([
      'lobby',
      { name: 'p1', version: '1', credentials: Uint8Array.of(1, 2), address: 'a' },
      'connect',
      { side: 'client', code: 'closed', text: 'bye' },
      { side: 'server', address: 'b', code: 'closed', text: 'bye' },
    ]);
  });

  test('the recorded restart is still understood', () => {
    expect(outliveServer(mode, additions.outliveServer[mode]).events).toEqual([
      { code: 'timeout', text: 'the server no longer knows this connection' },
      { code: 'shutdown', text: 'bye' },
    ]);
  });

  test('a client that hears the first release sends what that release’s client sent, but for its Hello’s padding', () => {
    const fromClient = (steps: Line[][]) =>
      steps
        .flat()
        .filter(([sender]) => sender === 'client')
        .slice(1);
    expect(fromClient(converse(mode, fixtures[mode]).steps)).toEqual(fromClient(fixtures[mode]));
  });

  test('the same calls give the recorded bytes', () => {
    expect(converse(mode).steps).toEqual(additions.converse[mode]);
    expect(outliveServer(mode).steps).toEqual(additions.outliveServer[mode]);
  });

  test('a datagram of any other version is counted as that, and not answered', () => {
    const world = new World(mode);
    const answers = world.record();
    const { client, address } = world.add();
    const discovery = new Discovery({ protocolId: 'test', transmit() {}, found() {} });
    const lines = [...fixtures[mode], ...additions.outliveServer[mode]].flat();
    for (const version of [0, 2, 15]) {
      for (const [, datagram] of lines) {
        const bytes = unhex(version.toString(16) + datagram.slice(1));
        for (const toServer of [true, false]) world.deliver({ toServer, bytes, address });
        discovery.receivePacket(bytes, address);
      }
    }
    for (const { rejected } of [client.stats, world.server.stats, discovery.stats]) {
      expect([rejected.version, total(rejected)]).toEqual([3 * lines.length, 3 * lines.length]);
    }
    expect(answers).toEqual([]);
  });

  test('a client gives up on a suite that it does not know, and says so', () => {
    const world = new World(mode);
    const flights = world.record(() => false);
    const player = world.add();
    world.step();
    const [nonce, cookie] = [flights[0].bytes.subarray(1, 9), new Uint8Array(8)];
    player.client.receivePacket(
      new HandshakeFormat('test').write(DatagramType.Cookie, nonce, Uint8Array.of(2), cookie),
    );
    expect(player.reason).toEqual({ code: 'server-key', text: 'the server uses an unknown cipher suite' });
  });
});

test('a later release may add fields: bytes after the last known one are ignored', () => {
  const world = new World('clear');
  const later = [0xaa, 0xbb, 0xcc];
  const extended = new Set<string>();
  let seed = 0;
  const deliver = world.deliver.bind(world);
  world.deliver = (flight) => {
    const type = flight.bytes[0] & 0x0f;
    if (type === DatagramType.ClientData || type === DatagramType.ServerData) return deliver(flight);
    if (type === DatagramType.Welcome) seed = readUint32(flight.bytes, 13);
    const isSealed = type === DatagramType.ClientControl || type === DatagramType.ServerControl;
    const bytes = Uint8Array.of(...flight.bytes.subarray(0, -4), ...later, 0, 0, 0, 0);
    const end = bytes.length - 4;
    writeUint32(bytes, end, crc32c(bytes, 0, end, isSealed ? seed : crc32c(Buffer.from('test'), 0, 4)));
    extended.add(isSealed ? ControlKind[bytes[9]] : DatagramType[type]);
    deliver({ ...flight, bytes });
  };
  const { client, peer, connection } = world.join({ name: 'p1' });
  world.run(1000);
  client.close('bye');
  world.run(200);
  expect([connection.name, peer.reason, client.state]).toEqual(['p1', { code: 'closed', text: 'bye' }, 'closed']);
  expect([...extended].sort().join()).toBe('Close,CloseAck,Cookie,Hello,Ping,Pong,Request,TrackedJoin,Welcome');
});

test('a Close with an unknown code and further fields is still a Close', () => {
  expect(decodeClose(unhex('f0 01 000000 ffff'))).toEqual({ reason: { code: 'closed' }, abrupt: true });
});

describe('docs/handshake.md', () => {
  test.each([
    ['Types', DatagramType],
    ['Control', ControlKind],
  ])('lists the numbers under %s', (heading, numbers) => {
    const entries = Object.entries(numbers).filter(([, number]) => typeof number === 'number');
    expect(table(heading)).toEqual(entries.map((entry) => entry.reverse()));
  });

  test('lists the codes of a Close', () => {
    const codes = table('Closing');
    expect(codes).toHaveLength(11);
    for (const [number, code] of codes) expect(encodeClose({ reason: { code } as any, abrupt: false })[0]).toBe(number);
  });

  test('shows datagrams that the code sends', () => {
    const block = page.split('# Example\n')[1].split('```')[1];
    const examples = block.split(/^[A-Z]\w+/m).slice(1);
    const sent = MODES.flatMap((mode) => [...converse(mode).steps, ...outliveServer(mode).steps].flat()).map(
      ([, datagram]) => datagram,
    );
    expect(examples).toHaveLength(10);
    for (const example of examples) expect(sent).toContain(example.replace(/#.*|\s/g, ''));
  });
});
