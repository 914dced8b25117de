// Starts the relays, and turns a page's request for a pipe into theirs.

import { fork, spawn, type SpawnOptions } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { WebTransportInvitation } from './browser-pipes.js';
import { renewingCertificate } from './certificate.js';
import { bindUdp } from './node-udp.js';
import { Relay } from './relay.js';

/** Detached, so that Ctrl+C leaves them to carry the server's goodbyes. They end when the server's process does. */
const CHILD = { detached: true, windowsHide: true } satisfies SpawnOptions;
const DENO_FLAGS = '--unstable-net --unstable-sloppy-imports --no-config --no-lock --no-remote --no-prompt --quiet';

/** Opens pipes of one kind for pages. */
export type PipeSource = Pick<Relay, 'open' | 'stop'>;

/** Port 0 picks a free one. `publicIp` is where players reach `ip`, if a NAT stands between. */
export async function startWebRtc(ip: string, wantedPort: number, publicIp?: string): Promise<PipeSource> {
  const port = await checkPort(ip, wantedPort);
  const program = programNamed('relay-webrtc');
  const relay = new Relay('WebRTC', () =>
    fork(program, [ip, String(port)], { ...CHILD, stdio: ['pipe', 'pipe', 'inherit', 'ipc'] }),
  );
  await relay.start();
  const addPublicIp = (sdp: string): string =>
    publicIp ? sdp.replace(/^a=candidate/m, `a=candidate:0 1 UDP 2130706431 ${publicIp} ${port} typ host\r\n$&`) : sdp;
  return {
    open: (offer, answer, fail) => relay.open(offer, (sdp) => answer(addPublicIp(sdp)), fail),
    stop: () => relay.stop(),
  };
}

export async function startWebTransport(ip: string, wantedPort: number, publicIp?: string): Promise<PipeSource> {
  const port = await checkPort(ip, wantedPort);
  const [deno, program] = [findDeno(), programNamed('relay-webtransport')];
  const permission = `--allow-net=${ip.includes(':') ? `[${ip}]` : ip}:${port}`;
  const imports = JSON.stringify({ imports: { 'reliable-endpoint': import.meta.resolve('reliable-endpoint') } });
  const flags = [
    ...DENO_FLAGS.split(' '),
    permission,
    `--import-map=data:application/json,${encodeURIComponent(imports)}`,
  ];
  const relay = new Relay('WebTransport', () =>
    spawn(deno, ['run', ...flags, program, ip, String(port)], {
      ...CHILD,
      stdio: ['pipe', 'pipe', 'inherit'],
      env: { ...process.env, DENO_NO_UPDATE_CHECK: '1' },
    }),
  );
  await relay.start();
  const certificateAt = renewingCertificate();
  const place = { ip: publicIp ?? (ip === '0.0.0.0' || ip === '::' ? undefined : ip), port };
  return {
    open(_, answer, fail) {
      const certificate = certificateAt(Date.now());
      const invite = (token: string): WebTransportInvitation => ({
        ...place,
        token,
        certificateHash: certificate.hash,
      });
      return relay.open(JSON.stringify(certificate), (token) => answer(JSON.stringify(invite(token))), fail);
    },
    stop: () => relay.stop(),
  };
}

/** Rejects if the port is taken, which the WebRTC relay would find out only at its first player. */
async function checkPort(ip: string, wantedPort: number): Promise<number> {
  const socket = await bindUdp(wantedPort, ip);
  const { port } = socket.address();
  await new Promise<void>((resolve) => socket.close(resolve));
  return port;
}

/** A file beside this one, compiled or not. */
function programNamed(name: string): string {
  const paths = ['js', 'ts'].map((extension) => fileURLToPath(new URL(`${name}.${extension}`, import.meta.url)));
  const path = paths.find((each) => existsSync(each));
  if (!path) throw new Error(`${paths[0]} is missing: if you bundle the server, make ${name}.ts an entry point too`);
  return path;
}

/** The binary itself: the command that npm installs is a wrapper, which would not pass a signal on. */
function findDeno(): string {
  const { platform, arch } = process;
  const target = `${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}`;
  try {
    const deno = createRequire(import.meta.url).resolve('deno/package.json');
    return createRequire(deno).resolve(`@deno/${target}/deno${platform === 'win32' ? '.exe' : ''}`);
  } catch (cause) {
    throw new Error(`webTransport needs Deno for ${target}: run \`npm install deno\``, { cause });
  }
}
