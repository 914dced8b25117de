// The game is updated while people play.

import * as codec from 'reliable-endpoint/codec';
import { createGame, ticketOf } from './game.js';

/** The game's own code, loaded again with the schema of a later release: two more optional fields and a new message. */
function loadRelease(version): any {
  const grow = ([, fields], added) => codec.extensible({ ...fields, ...added });
  function defineProtocol({ payloads }) {
    const { steer, snapshot } = payloads;
    // The server's seats have an `awayMs`, so it is sent as soon as it is declared.
    const lanterns = [grow(snapshot[1].lanterns[0], { 'awayMs?': 'f32' })];
    const changes = { steer: grow(steer, { 'isDashing?': 'bool' }), snapshot: grow(snapshot, { lanterns }), wave: {} };
    return codec.defineProtocol({ payloads: { ...payloads, ...changes } });
  }
  let release;
  jest.isolateModules(() => {
    jest.doMock('reliable-endpoint/codec', () => ({ ...codec, defineProtocol }));
    const files = ['protocol', 'match', 'player'].map((name) => `../../docs/examples/game/core/${name}.ts`);
    release = Object.assign({}, ...files.map((file) => jest.requireActual(file)));
    release.COMMON_OPTIONS.version = version;
  });
  return release;
}

test('clients of two schema versions share a match, while the server is restarted from the older to the newer', () => {
  const later = loadRelease('2');
  const game = createGame({ delayMs: 75, loss: 0.05 });
  const { network, seatOf } = game;
  const players = [game.join('old'), game.join('new', ticketOf('new'), later.Player)];
  const [old, updated] = players;
  const wave = later.encode({ type: 'wave' });

  /** `sendWave` sends the new message to whoever does not know it. */
  function playTogether(sendWave) {
    network.runUntil(() => game.match.server.connections.size === 2 && players.every((one) => one.canBuy && one.map));
    const versions = [...game.match.server.connections].map(({ data, version }) => `${data.seat.name} ${version}`);
    expect(versions.sort()).toEqual(['new 2', 'old 1']);
    const clients = players.map(({ client }) => client);
    sendWave();
    for (const name of ['old', 'new']) seatOf(name).x = 100;
    for (const player of players) player.steering = { x: 1, y: 0 };
    for (const player of players) player.say('hello');
    network.run(2000);
    for (const player of players) {
      expect(player.view().lanterns.map(({ x }) => x > 200 && x < 700)).toEqual([true, true]);
      expect(player.heard.chat.splice(0)).toHaveLength(2);
    }
    expect(players.every(({ client }, i) => client === clients[i] && client.state === 'connected')).toBe(true);
  }

  playTogether(() => updated.client.sendMessage(wave));
  expect(players.map(({ lantern }) => 'awayMs' in lantern)).toEqual([false, false]);
  const seats = players.map(({ seat }) => seat);
  seatOf('old').level = 3;
  game.match.save();

  game.restart(later.Match);
  playTogether(() => [...game.match.server.connections].find(({ version }) => version === '1').sendMessage(wave));
  expect(players.map(({ lantern }) => 'awayMs' in lantern)).toEqual([false, true]);
  expect([players.map(({ seat }) => seat), old.lantern.level]).toEqual([seats, 3]);
});

test('a page of a release that is too old is refused', () => {
  const game = createGame();
  const player = game.join('a', ticketOf('a'), loadRelease('0').Player);
  game.network.run(1000);
  expect(player.heard.end).toMatchObject([{ code: 'version' }]);
});
