import { ReliableEndpoint } from 'reliable-endpoint';
import { blocksOf } from './pages.js';

test("the wire format's examples are what the code sends", () => {
  const sent = [];
  const wire = (peer) => (datagram) => (
    sent.push(Buffer.from(datagram).toString('hex')),
    peer().receivePacket(datagram)
  );
  const a = new ReliableEndpoint({ transmit: wire(() => b), receive() {} });
  const b = new ReliableEndpoint({ transmit: wire(() => a), receive() {} });
  a.sendMessage('hi');
  a.sendMessage('hi');
  a.flush();
  b.flush();
  expect(sent).toEqual(blocksOf('docs/wire-format.md').at(-1).code.trim().replaceAll(' ', '').split('\n'));
});
