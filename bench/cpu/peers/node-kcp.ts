import { type Contestant, MTU } from '../../contestant.js';
import { loadPeer } from '../../support/optional-peer.js';

interface Kcp {
  nodelay(noDelay: number, intervalMs: number, resend: number, noWindow: number): void;
  wndsize(send: number, receive: number): void;
  setmtu(mtu: number): void;
  output(transmit: (datagram: Uint8Array) => void): void;
  send(message: Uint8Array): void;
  input(datagram: Uint8Array): void;
  recv(): Uint8Array | undefined;
  update(nowMs: number): void;
  flush(): void;
}

/** KCP as a C addon, in its fast setting. */
export function nodeKcp(): Contestant {
  // The package's main file is a build helper.
  const addon = loadPeer<{ KCP: new (conversation: number) => Kcp }>('node-kcp/index.js');
  return ({ transmit, deliver }) => {
    const kcp = new addon.KCP(1);
    kcp.nodelay(1, 10, 2, 1);
    kcp.wndsize(1024, 1024);
    kcp.setmtu(MTU);
    kcp.output(transmit);
    let nowMs = 0;
    return {
      send: (message) => kcp.send(message),
      input: (datagram) => kcp.input(datagram),
      tick: (dtMs) => {
        for (let message = kcp.recv(); message; message = kcp.recv()) deliver(message, 0);
        kcp.update((nowMs += dtMs));
      },
      flush: () => kcp.flush(),
    };
  };
}
