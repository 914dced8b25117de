import { ReliableEndpoint } from 'reliable-endpoint';

export const compact = (hex) => hex.replaceAll(' ', '');

/** An endpoint that is fed and read in hexadecimal. */
export function peer(options = {}, encoding: BufferEncoding = 'utf8') {
  const [got, sent] = [[], []];
  const endpoint = new ReliableEndpoint({
    transmit: (datagram) => sent.push(Buffer.from(datagram).toString('hex')),
    receive: (message, channel, qos) => got.push(`${Buffer.from(message).toString(encoding)}/${channel}/${qos}`),
    ...options,
  });
  const feed = (...datagrams) => {
    for (const hex of datagrams) endpoint.receivePacket(Buffer.from(compact(hex), 'hex'));
    return got;
  };
  const flush = () => {
    endpoint.flush();
    return sent.splice(0);
  };
  return { endpoint, feed, flush };
}
