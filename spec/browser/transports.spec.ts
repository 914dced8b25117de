import { describeInChromium } from './chromium.js';
import { startEchoServer } from './echo-server.js';
import { replayInNode, scenarioPath } from './repository.js';

const ECHOED = { downloadsIntact: [true], eventsInOrder: true, snapshotsRise: true };
/** Only with such a permission does Chromium offer every interface, and so loopback. */
const ALL_CANDIDATES = { permissions: ['microphone'] };

describeInChromium(
  'in Chromium',
  (open) => {
    async function run(scenario, options?) {
      const page = await open(scenarioPath(scenario), options);
      return page.evaluate(() => globalThis.outcome);
    }

    test('the built modules load under a policy that forbids eval, and transmit the same bytes as in Node', async () => {
      const inNode = await replayInNode();
      expect(inNode.mayGenerateCode).toBe(true);
      expect(inNode.runs).toMatchObject(Array(2).fill({ events: 300, bufferedAmount: 0 }));
      for (const { lost } of inNode.runs) expect(lost).toBeGreaterThan(10);
      expect(await run(['replay', 'replay'])).toEqual({ mayGenerateCode: false, runs: inNode.runs });
    });

    test('two endpoints move a download and a game over a lossy WebRTC channel', async () => {
      const outcome = await run(['webrtc', 'bare'], ALL_CANDIDATES);
      expect(outcome).toMatchObject({ ...ECHOED, ordered: false, maxRetransmits: 0 });
      expect(outcome.stats.resends).toBeGreaterThan(10);
    });

    test('a client and a server do so too, and part', async () => {
      const outcome = await run(['webrtc', 'connections'], ALL_CANDIDATES);
      expect(outcome).toMatchObject({
        ...ECHOED,
        onClient: ['connect', 'closed'],
        onServer: [
          { name: 'player-1', isOwnChannel: true },
          { code: 'closed', text: 'bye' },
        ],
      });
      expect(outcome.stats.resends).toBeGreaterThan(10);
    });

    test('a message waits until a full data channel has drained', async () => {
      const outcome = await run(['webrtc', 'fullChannel'], ALL_CANDIDATES);
      expect(outcome.sentWhileFull).toBe(0);
      expect(outcome.sentAfterwards).toBeGreaterThan(0);
    });

    test('closing the peer connection stops the ticker', async () => {
      expect(await run(['webrtc', 'closedPeer'], ALL_CANDIDATES)).toEqual({ updatesAfterClose: 0 });
    });

    test('a page talks to a worker over a MessagePort', async () => {
      expect(await run(['worker', 'worker'])).toMatchObject(ECHOED);
    });

    describe('against a server', () => {
      let server;
      beforeAll(async () => (server = await startEchoServer()));
      afterAll(() => server?.stop());

      test('WebTransport datagrams carry a download and a game under loss, within maxDatagramSize', async () => {
        const { ports, certificateHash } = server;
        const outcome = await run(['sockets', 'webTransport', { port: ports.webTransport, certificateHash }]);
        expect(outcome).toMatchObject(ECHOED);
        expect(outcome.stats.resends).toBeGreaterThan(10);
        expect(outcome.longestBytes).toBeLessThanOrEqual(outcome.maxDatagramSize);
      });

      test('a WebSocket carries them too', async () => {
        expect(await run(['sockets', 'webSocket', { port: server.ports.webSocket }])).toMatchObject(ECHOED);
      });
    });
  },
  ['--allow-loopback-in-peer-connection'],
);
