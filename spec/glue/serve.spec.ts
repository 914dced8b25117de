// `serve` and `join` on loopback, with players and with visitors who misbehave.

import { execFile } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { get } from 'node:https';
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { renewingCertificate } from '../../docs/examples/glue/certificate.js';
import { describeInChromium } from '../browser/chromium.js';
import { scenarioPath } from '../browser/repository.js';
import { read } from '../docs/pages.js';
import { until } from '../support/until.js';
import { useProject } from './project.js';

const TRANSPORTS = ['WebTransport', 'WebRTC', 'WebSocket'];
const OFFER = `v=0
o=- 1 2 IN IP4 127.0.0.1
s=-
t=0 0
m=application 9 UDP/DTLS/SCTP webrtc-datachannel
a=ice-ufrag:abcd
a=ice-pwd:abcdefghijklmnopqrstuvwx
a=fingerprint:sha-256 ${Array(32).fill('AB').join(':')}
a=setup:actpass
a=mid:0
a=sctp-port:5000
`;

describeInChromium('the glue', (open) => {
  const project = useProject();
  beforeAll(() => project.write('server.js', read('spec/glue/test-server.js')));
  afterEach(() => project.stopAll());

  const launch = (options) => project.start('--import', 'tsx', 'server.js', JSON.stringify(options));
  async function startServer(options = {}) {
    const program = launch(options);
    const port = Number((await program.waitFor(/listening on (\d+)\./))[1]);
    const url = `http://127.0.0.1:${port}/`;
    const { pid } = program.child;
    return Object.assign(program, {
      port,
      url,
      ask: async (action) => (await fetch(url + action)).json(),
      post: (path, body?) => fetch(url + path, { method: 'POST', body }),
      /** The ids of the relays' processes. */
      relays: () =>
        (read(`/proc/${pid}/task/${pid}/children`).match(/\d+/g) ?? [])
          .filter((child) => read(`/proc/${child}/cmdline`).includes('relay-'))
          .map(Number),
    });
  }

  async function openPage() {
    const page = await open(scenarioPath(['glue', 'start']));
    await page.evaluate(() => globalThis.outcome);
    return page;
  }

  async function play({ url }, transport, options = {}) {
    const page = await openPage();
    await page.evaluate((args) => void (globalThis.player = globalThis.play(...args)), [url, transport, options]);
    const heard = () => page.evaluate(() => globalThis.player.heard);
    const hears = (what) => until(async () => (await heard()).includes(what));
    async function echo(text) {
      await page.evaluate((text) => globalThis.player.session.client.sendMessage(text), text);
      await hears(text);
    }
    await until(async () => (await heard()).length > 0);
    return { page, heard, hears, echo };
  }

  /** Resolves to `undefined` if it is refused. */
  function openWebSocket({ url }, options = {}): Promise<any> {
    const WebSocket = createRequire(resolve('.ci/package.json'))('ws');
    const socket = new WebSocket(`${url}websocket`, options);
    return new Promise((settle) => socket.on('open', () => settle(socket)).on('error', () => settle(undefined)));
  }

  test('a banned player opens a new WebSocket, data channel or session, and is told so', async () => {
    const server = await startServer({ webTransport: true });
    const first = await play(server, 'WebSocket');
    await server.ask('ban');
    await first.hears('banned');
    for (const transport of TRANSPORTS) expect(await (await play(server, transport)).heard()).toEqual(['banned']);
  });

  test('one visitor opens pipes at will, of any kind, and takes only its own share', async () => {
    const server = await startServer({ webTransport: true, maxPipesPerHost: 3 });
    const openEach = async () => [
      (await server.post('webtransport')).status,
      (await server.post('webrtc', OFFER)).status,
      (await openWebSocket(server)) !== undefined,
    ];
    expect(await openEach()).toEqual([200, 200, true]);
    expect(await openEach()).toEqual([429, 429, false]);
    expect(await openWebSocket(server, { headers: { 'x-forwarded-for': '192.0.2.1' } })).toBeUndefined();
    expect(await openWebSocket(server, { localAddress: '127.0.0.2' })).toBeDefined();
  });

  test('behind a proxy, a host is the last that the proxy names', async () => {
    const server = await startServer({ proxyIp: '127.0.0.1', maxPipesPerHost: 1 });
    const opens = async (ips) => !!(await openWebSocket(server, { headers: { 'x-forwarded-for': ips } }));
    const outcomes = [await opens('192.0.2.1'), await opens('192.0.2.2'), await opens('192.0.2.3, 192.0.2.1')];
    expect(outcomes).toEqual([true, true, false]);
  });

  test('TCP connections that ask for nothing are bounded for each host', async () => {
    const server = await startServer({ maxPipesPerHost: 1 });
    const sockets = Array.from({ length: 20 }, () =>
      connect({ port: server.port, host: '127.0.0.1', localAddress: '127.0.0.2' }).on('error', () => {}),
    );
    await until(() => sockets.filter(({ closed }) => !closed).length <= 8);
    expect(await server.ask('status')).toMatchObject({ players: [] });
    expect(sockets.filter(({ closed }) => !closed)).toHaveLength(8);
  });

  test('a WebRTC visitor with no ticket opens a second data channel and sends 1,100 messages, and is closed', async () => {
    const server = await startServer();
    const relays = server.relays();
    const [player, visitor] = [await play(server, 'WebRTC'), await openPage()];
    for (const traffic of [
      [1, 1100, 1],
      [20, 1100, 1],
      [1, 50, 200_000],
    ]) {
      await visitor.evaluate((args) => globalThis.openMoreChannels(...args), [server.url, ...traffic]);
      await player.echo(`after ${traffic}`);
    }
    expect(server.relays()).toEqual(relays);
  });

  test('a bad offer is refused, and harms nobody', async () => {
    const server = await startServer();
    const relays = server.relays();
    const without = (word) => OFFER.replace(new RegExp(`.*${word}.*\n`), '');
    const offers = ['', OFFER.replace('abcd', 'a\0cd'), ...['ice-pwd', 'ice-ufrag', 'fingerprint'].map(without)];
    for (const offer of offers) expect((await server.post('webrtc', offer)).status).toBe(400);
    expect(
      await server.post('webrtc', OFFER.padEnd(100_000)).then(
        ({ ok }) => ok,
        () => false,
      ),
    ).toBe(false);
    const answer = await server.post('webrtc', `${OFFER}m=video 9 UDP/TLS/RTP/SAVPF 96\na=mid:1\n`);
    expect((await answer.text()).match(/^m=\w+/gm)).toEqual(['m=application']);
    expect(server.relays()).toEqual(relays);
  });

  test("the server sends nothing to an offer's candidates", async () => {
    const [server, victim] = [await startServer(), createSocket('udp4')];
    const heard = jest.fn();
    await once(victim.on('message', heard).bind(0, '127.0.0.1'), 'listening');
    await server.post('webrtc', `${OFFER}a=candidate:1 1 UDP 1 127.0.0.1 ${victim.address().port} typ host\n`);
    await (await play(server, 'WebRTC')).echo('meanwhile');
    await once(victim.close(), 'close');
    expect(heard).not.toHaveBeenCalled();
  });

  test('WebRTC takes one UDP port for all players, and pages are told the public address', async () => {
    const server = await startServer({ webTransport: true, publicIp: '127.0.0.9' });
    const answers = await Promise.all([1, 2, 3].map(async () => (await server.post('webrtc', OFFER)).text()));
    const places = answers.flatMap((answer) => answer.match(/\S+ \d+(?= typ host)/g));
    const port = places[0].split(' ')[1];
    expect(new Set(places)).toEqual(new Set([`127.0.0.9 ${port}`, `127.0.0.1 ${port}`]));
    expect(await (await server.post('webtransport')).json()).toMatchObject({ ip: '127.0.0.9' });
  });

  test.each([
    ['a message too large', (socket) => socket.send(new Uint8Array(3000)), 1, 1009],
    ['a message in many frames', (socket) => socket.send('', { fin: false }), 9, 1008],
    ['a flood of pings', (socket) => socket.ping(), 2000, 1006],
    ['a flood of text', (socket) => socket.send('text'), 2000, 1006],
  ])('a WebSocket that brings %s is closed', async (_, send, times, code) => {
    const server = await startServer();
    const socket = await openWebSocket(server);
    for (let i = 0; i < times; i++) send(socket);
    expect((await once(socket, 'close'))[0]).toBe(code);
    const rejected = Object.values<number>((await server.ask('status')).rejected);
    expect(Math.max(...rejected)).toBeLessThanOrEqual(1000);
  });

  test('a WebTransport visitor with a wrong token or an empty datagram is closed, and harms nobody', async () => {
    const server = await startServer({ webTransport: true });
    const relays = server.relays();
    const [player, visitor] = [await play(server, 'WebTransport'), await openPage()];
    const visit = (...args) => visitor.evaluate((args) => globalThis.visitWebTransport(...args), [server.url, ...args]);
    await visit([100], { token: 'a guess' });
    expect(await visit([0])).toBe(true);
    await player.echo('still here');
    expect(Object.values((await server.ask('status')).rejected).filter(Boolean)).toEqual([]);
    expect(server.relays()).toEqual(relays);
  });

  test('QUIC connections that ask for no session are bounded for each host, and are closed', async () => {
    const server = await startServer({ webTransport: true });
    // A pipe must be waiting, or every connection is ignored.
    const invite = async () => (await server.post('webtransport')).text();
    const inviting = setInterval(invite, 2000);
    const args = ['run', '--unstable-net', '--no-config', '-N', 'spec/glue/quic-visitor.js', await invite()];
    const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', NO_COLOR: '1' };
    const visit = promisify(execFile)('.ci/node_modules/.bin/deno', args, { env, timeout: 60_000 });
    expect((await visit.finally(() => clearInterval(inviting))).stdout).toMatch(/^[1-8]\n$/);
  });

  test('the certificate is renewed under a session that goes on', async () => {
    const server = await startServer({ webTransport: true });
    const hash = async () => (await (await server.post('webtransport')).json()).certificateHash;
    const [early, before] = [await play(server, 'WebTransport'), await hash()];
    await early.page.evaluate(() => void (globalThis.first = globalThis.player.session.pipe));
    await server.ask('age');
    expect(await hash()).not.toEqual(before);
    await (await play(server, 'WebTransport')).echo('by the new one');
    await early.echo('by the old one');
    expect(await early.page.evaluate(() => globalThis.first === globalThis.player.session.pipe)).toBe(true);
  });

  test.each([
    ['WebTransport', 'crashes', 'SIGKILL'],
    ['WebRTC', 'hangs', 'SIGSTOP'],
  ])('a %s relay that %s is replaced under the same connection', async (transport, _, signal) => {
    const server = await startServer({ webTransport: transport === 'WebTransport' });
    const player = await play(server, transport, { timeoutMs: 60_000 });
    process.kill(server.relays().at(-1), signal);
    await player.echo('into the gap');
    expect(await player.heard()).toEqual(['connect', 'into the gap']);
    expect(server.output).toContain(`the ${transport} relay ended`);
  });

  test('what a callback throws is reported, and the server goes on', async () => {
    const server = await startServer();
    const player = await play(server, 'WebSocket');
    await player.page.evaluate(() => globalThis.player.session.client.sendMessage('throw'));
    await server.waitFor(/Error: as asked/);
    await expect(server.ask('throw')).rejects.toThrow();
    await server.waitFor(/Error: by the site/);
    await player.echo('still here');
  });

  test('close tells the players, and leaves nothing running', async () => {
    const server = await startServer({ webTransport: true, udp: true });
    const players = await Promise.all(TRANSPORTS.map((transport) => play(server, transport)));
    await server.ask('close');
    for (const { hears } of players) await hears('shutdown');
    expect(await server.exit).toEqual([0, null]);
  });

  test('it serves HTTPS itself', async () => {
    const { key, cert } = renewingCertificate()(Date.now());
    const { port } = await startServer({ tls: { key, cert } });
    const trust = { ca: cert, checkServerIdentity: () => undefined };
    expect((await once(get(`https://127.0.0.1:${port}/status`, trust), 'response'))[0].statusCode).toBe(200);
    expect(await openWebSocket({ url: `wss://127.0.0.1:${port}/` }, trust)).toBeDefined();
  });

  test('a port that is taken, or a bad option, is named and ends the program', async () => {
    const { port } = await startServer();
    for (const [options, message] of [
      [{ port }, 'EADDRINUSE'],
      [{ port: '80' }, 'port must be from 0 to 65533'],
      [{ host: 'localhost' }, 'host must be an IP address'],
      [{ maxPipesPerHost: 0 }, 'maxPipesPerHost must be 1 or more'],
    ]) {
      const program = launch(options);
      expect(await program.exit).toEqual([1, null]);
      expect(program.output).toContain(message);
    }
  });
});
