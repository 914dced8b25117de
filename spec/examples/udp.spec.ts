import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

test('two processes greet each other over UDP', async () => {
  const sockets = [createSocket('udp4'), createSocket('udp4')];
  await Promise.all(sockets.map((socket) => once(socket.bind(0, '127.0.0.1'), 'listening')));
  const ports = sockets.map((socket) => String(socket.address().port));
  await Promise.all(sockets.map((socket) => once(socket.close(), 'close')));
  const children = [ports, ports.toReversed()].map((args) =>
    spawn(process.execPath, ['.build/examples/udp.js', ...args], { timeout: 30_000 }),
  );
  try {
    const lines = await Promise.all(children.map(async ({ stdout }) => String(await once(stdout, 'data'))));
    expect(lines).toEqual([`hello from ${ports[1]}\n`, `hello from ${ports[0]}\n`]);
  } finally {
    for (const child of children) child.kill();
  }
});
