import { answerOnce, Requests } from '../../docs/examples/techniques/requests.js';
import { seededRandom } from '../../src/sim/random.js';

/** A client and a server, with the messages between them in the test's hands. */
function createPair(player: any = {}, timeoutMs = 1000) {
  const [up, down, served, heard] = [[], [], [], []];
  const requests = new Requests<string, string>((request, question) => up.push({ request, question }), timeoutMs);
  return {
    player,
    requests,
    served,
    heard,
    ask: (question) => requests.ask(question, (outcome) => heard.push(outcome)),
    connect: () => requests.connected(player.lastAnswer?.request ?? 0),
    disconnect() {
      up.length = down.length = 0;
      requests.disconnected();
    },
    deliverUp() {
      for (const { request, question } of up.splice(0)) {
        down.push(answerOnce(player, request, () => served.push(question) && question.toUpperCase()));
      }
    },
    deliverDown: () => down.splice(0).forEach((answer) => requests.receive(answer)),
    exchange() {
      this.deliverUp();
      this.deliverDown();
    },
  };
}

test.each([1, 2, 3])('each request is served and answered once, however often connections end, seed %i', (seed) => {
  const random = seededRandom(seed);
  const pair = createPair();
  const questions = Array.from({ length: 100 }, (_, i) => `q${i}`);
  const unasked = [...questions];
  const moves = [
    () => unasked.length > 0 && pair.ask(unasked.shift()),
    pair.deliverUp,
    pair.deliverDown,
    () => {
      pair.disconnect();
      pair.connect();
    },
  ];
  for (let i = 0; i < 5000; i++) moves[Math.floor(random() * moves.length)]();
  expect([pair.served, pair.heard]).toEqual([questions, questions.map((question) => question.toUpperCase())]);
});

test('a request times out once, and its late answer is not taken for that of the next', () => {
  const pair = createPair();
  pair.connect();
  pair.ask('a');
  pair.requests.update(999);
  pair.ask('b');
  expect(pair.heard).toEqual([]);
  pair.requests.update(1);
  pair.exchange();
  pair.requests.update(5000);
  expect([pair.heard, pair.requests.waitingCount]).toEqual([[undefined, 'B'], 0]);
});

test('requests that time out with no connection are never sent', () => {
  const pair = createPair();
  pair.ask('a');
  pair.ask('b');
  pair.requests.update(1000);
  pair.connect();
  pair.exchange();
  expect([pair.heard, pair.served]).toEqual([[undefined, undefined], []]);
});

test('the first request after a reload is not taken for an old one, even if it is made before the greeting', () => {
  const pair = createPair({ lastAnswer: { request: 7, outcome: 'OLD' } });
  pair.ask('a');
  pair.connect();
  pair.exchange();
  expect(pair.heard).toEqual(['A']);
});

test('an answer may lead to the next request', () => {
  const pair = createPair();
  pair.connect();
  pair.requests.ask('a', () => pair.ask('b'));
  pair.exchange();
  pair.exchange();
  expect([pair.served, pair.heard]).toEqual([['a', 'b'], ['B']]);
});

test('a timeout must be a time', () => {
  expect(() => createPair({}, NaN)).toThrow('timeoutMs must be above 0, got NaN');
});
