import { Qos } from 'reliable-endpoint';
import { presets } from 'reliable-endpoint/sim';
import { think } from '../../docs/examples/game/bot/mind.js';
import { Channel, encode, MAX_CHAT_LENGTH } from '../../docs/examples/game/core/protocol.js';
import { SEAT_COUNT, SEAT_KEPT_MS } from '../../docs/examples/game/core/seats.js';
import { LANTERN_PRICE } from '../../docs/examples/game/core/world.js';
import { TICKET_LASTS_MS } from '../../docs/examples/game/server/tickets.js';
import { createGame, SECRET, ticketOf } from './game.js';

function playOnMobile(seed) {
  const game = createGame({ ...presets.mobile, seed });
  const players = game.sit('a', 'b', 'c', 'd');
  for (let tick = 0; tick < 400; tick++) {
    players.forEach(think);
    if (tick % 40 === 0) players[tick % 3].say(`line ${tick}`);
    game.network.step();
  }
  for (const player of players) player.steering = { x: 0, y: 0 };
  game.network.run(1500);
  return { ...game, players };
}

test('four players on a bad network agree on the map, the chat and where each is, and the match replays exactly', () => {
  const { players, seatOf, digest } = playOnMobile(1);
  expect(players[0].heard.chat).toHaveLength(10);
  for (const player of players) {
    expect(Buffer.compare(player.map.heights, players[0].map.heights)).toBe(0);
    expect(player.heard.chat).toEqual(players[0].heard.chat);
    expect(player.snapshot.fireflies).toHaveLength(300);
    expect(player.snapshot.lanterns).toHaveLength(4);
    for (const { name, x, y, score } of player.snapshot.lanterns) {
      expect([x, y]).toEqual([expect.closeTo(seatOf(name).x, 1), expect.closeTo(seatOf(name).y, 1)]);
      expect(score).toBeGreaterThan(3);
    }
    expect(player.heard.caught.length).toBeGreaterThan(12);
  }
  expect(playOnMobile(1).digest()).toBe(digest());
});

test('the map comes with progress, and then snapshots take less than half their length', () => {
  const { network, join } = createGame({ bytesPerSecond: 500_000 });
  const player = join('a');
  const shares = new Set<number>();
  network.runUntil(() => shares.add(player.mapProgress) && player.map !== undefined);
  expect(shares.size).toBeGreaterThan(10);
  expect([...shares]).toEqual([...shares].sort((a, b) => a - b));
  network.run(3000);
  expect(player.client.stats.receiveBytesPerSecond).toBeLessThan((30 * player.snapshotBytes) / 2);
});

describe('a purchase is applied once', () => {
  /** The server has sold a lantern, and its answer cannot arrive. */
  function loseAnswer() {
    const game = createGame();
    const [player] = game.sit('a');
    game.seatOf('a').score = 5 * LANTERN_PRICE;
    game.network.linksOf(player).down.configure({ loss: 1 });
    player.buy();
    game.network.runUntil(() => game.seatOf('a').level === 1);
    return { game, player };
  }

  test.each([
    ['the connection times out', ({ network }, player) => network.runUntil(() => player.seat === undefined)],
    ['the server crashes', ({ restart }) => restart()],
  ])('when %s before the answer', (_, mishap) => {
    const { game, player } = loseAnswer();
    const { client } = player;
    mishap(game, player);
    game.network.configure({ loss: 0 }, player);
    game.network.runUntil(() => player.canBuy);
    expect(player.client).not.toBe(client);
    expect([player.heard.answer, game.seatOf('a').level]).toEqual([['bought'], 1]);
    player.buy();
    game.network.runUntil(() => player.canBuy);
    expect([player.heard.answer, game.seatOf('a').level]).toEqual([['bought', 'bought'], 2]);
  });

  test('and the first after a reload is not taken for an old one', () => {
    const { game, player } = loseAnswer();
    game.network.remove(player);
    const [reloaded] = game.sit('a');
    reloaded.buy();
    game.network.runUntil(() => reloaded.canBuy);
    expect(game.seatOf('a').level).toBe(2);
  });
});

test('a purchase that gets no answer times out, and the player can buy again', () => {
  const game = createGame({ tickMs: 100 });
  const [player] = game.sit('a');
  game.network.cut(player);
  player.buy();
  game.network.runUntil(() => player.heard.answer.length > 0);
  game.network.restore(player);
  game.network.runUntil(() => player.canBuy);
  player.buy();
  game.network.runUntil(() => player.canBuy);
  expect(player.heard.answer).toEqual([undefined, 'too-poor']);
});

test('a full match refuses a stranger, and takes its own players back after a reload and a restart', () => {
  const game = createGame();
  const { network } = game;
  const players = game.sit(...Array.from({ length: SEAT_COUNT }, (_, i) => `p${i}`));
  const seats = players.map(({ seat }) => seat);
  function expectRefusal() {
    const stranger = game.join('stranger');
    network.runUntil(() => stranger.heard.end.length > 0);
    expect(stranger.heard.end).toEqual([{ code: 'rejected', text: 'the match is full' }]);
  }
  expectRefusal();

  network.remove(players[3]);
  [players[3]] = game.sit('p3');
  expect(players.map(({ seat }) => seat)).toEqual(seats);

  const maps = players.map(({ map }) => map);
  game.restart();
  expectRefusal();
  const tookMs = network.runUntil(() => game.match.server.connections.size === SEAT_COUNT);
  network.run(200);
  expect(tookMs).toBeLessThan(4000);
  expect(players.map(({ seat }) => seat)).toEqual(seats);
  expect(players.every(({ map }, i) => map === maps[i])).toBe(true);
});

test('a seat waits for its player, though not for ever', () => {
  const game = createGame({ tickMs: 200 });
  const [player] = game.sit('a');
  player.leave();
  game.network.run(SEAT_KEPT_MS - 1000);
  expect(game.seatOf('a')).toBeDefined();
  game.network.run(2000);
  expect([game.seatOf('a'), player.heard.end]).toEqual([undefined, [{ code: 'closed' }]]);
});

test('a second tab takes the seat, and the first does not take it back', () => {
  const game = createGame();
  const [[first], [second]] = [game.sit('a'), game.sit('a')];
  game.network.run(3000);
  expect(first.heard.end).toEqual([{ code: 'closed', text: 'you have joined from somewhere else' }]);
  expect([first.seat, second.seat]).toEqual([undefined, 0]);
});

test('a player who changes address keeps the connection, and no line is lost', () => {
  const game = createGame();
  const [player] = game.sit('a');
  const { client } = player;
  game.network.cut(player);
  player.say('still here');
  game.network.run(3000);
  game.network.move(player);
  game.network.restore(player);
  game.network.runUntil(() => player.heard.chat.length > 0);
  expect(player.client).toBe(client);
});

test('a line that a lost connection took with it is reported', () => {
  const game = createGame({ tickMs: 100 });
  const [player] = game.sit('a');
  player.say('x'.repeat(1000));
  game.network.run(1000);
  game.network.cut(player);
  player.say('lost');
  game.network.runUntil(() => player.seat === undefined);
  expect(player.say('too late')).toBe(false);
  expect(player.heard).toMatchObject({ chat: [{ text: 'x'.repeat(MAX_CHAT_LENGTH) }], unsaid: ['lost'] });
});

test.each([
  ['under another secret', ticketOf('a', 'another')],
  ['that has expired', ticketOf('a', SECRET, -TICKET_LASTS_MS)],
  ["with another's signature", `${ticketOf('a').split('.')[0]}.${ticketOf('b').split('.')[1]}`],
  ['that is empty', ''],
])('a ticket %s is refused', (_, ticket) => {
  const game = createGame();
  const player = game.join('a', ticket);
  game.network.run(3000);
  expect(player.heard.end).toEqual([{ code: 'rejected', text: 'the ticket is not valid' }]);
  expect(game.match.seats.all).toEqual([]);
});

test.each([
  ['that is no message of a player', [Uint8Array.of(200)]],
  ['that is no message of a player', [encode({ type: 'chat', seat: 1, name: 'b', text: 'forged' })]],
  ['too many messages', Array(100).fill(encode({ type: 'fetchMap' }))],
])('a player is sent away with "%s", and the others play on', (text, messages) => {
  const game = createGame();
  const [a, b] = game.sit('a', 'b');
  for (const message of messages) a.client.sendMessage(message, Qos.ReliableOrdered, { channel: Channel.Events });
  game.network.run(1000);
  expect(a.heard.end).toEqual([{ code: 'closed', text }]);
  expect([b.heard.chat, b.snapshot.lanterns.map(({ isAway }) => isAway)]).toEqual([[], [true, false]]);
});
