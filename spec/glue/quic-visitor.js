// A Deno program. It opens twelve QUIC connections that never ask for a session, and waits until all are closed.
// It prints how many the server had begun to serve, by sending its settings on a stream.
const { port, certificateHash } = JSON.parse(Deno.args[0]);
const serverCertificateHashes = [{ algorithm: 'sha-256', value: Uint8Array.from(certificateHash) }];
const options = { hostname: '127.0.0.1', port, alpnProtocols: ['h3'], keepAliveInterval: 500, serverCertificateHashes };

async function visit() {
  const connection = await Deno.connectQuic(options);
  const { done } = await connection.incomingUnidirectionalStreams.getReader().read();
  await connection.closed;
  return !done;
}

const outcomes = await Promise.allSettled(Array.from({ length: 12 }, visit));
console.log(outcomes.filter(({ value }) => value).length);
Deno.exit();
