import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { type Receive, ReliableEndpoint } from 'reliable-endpoint';
import { Link, type LinkConditions } from 'reliable-endpoint/sim';

const LOOPBACK = '127.0.0.1';

/** An endpoint on a real UDP socket, with a bad network in front of the socket. */
export class Host {
  readonly endpoint: ReliableEndpoint;
  private readonly link: Link;
  private readonly socket: Socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 });
  private peerPort = 0;

  constructor(conditions: LinkConditions, seed: number, receive: Receive) {
    this.link = new Link({
      ...conditions,
      seed,
      deliver: (datagram) => this.socket.send(datagram, this.peerPort, LOOPBACK),
    });
    this.endpoint = new ReliableEndpoint({ mtu: 1200, transmit: (datagram) => this.link.send(datagram), receive });
    this.socket.on('error', (error) => console.warn(error.message));
    this.socket.on('message', (datagram) => this.endpoint.receivePacket(datagram));
  }

  static async join(a: Host, b: Host): Promise<void> {
    await Promise.all([a, b].map(({ socket }) => once(socket.bind(0, LOOPBACK), 'listening')));
    a.peerPort = b.socket.address().port;
    b.peerPort = a.socket.address().port;
  }

  update(dtMs: number): void {
    this.link.update(dtMs);
    this.endpoint.update(dtMs);
  }

  close(): void {
    this.socket.close();
  }
}
