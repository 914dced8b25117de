// The page's networking: a player, over a link that can be made worse, over whichever transport is open.

import type { Bytes } from 'reliable-endpoint';
import { startTicker } from '../../transports/ticker.js';
import { Player, type PlayerOptions } from '../core/player.js';
import { openWebRtc, openWebSocket } from '../glue/browser-pipes.js';
import { Dialer, type Way } from '../glue/dialer.js';
import { BadLink } from './bad-link.js';

const webRtc: Way = (signal) => openWebRtc('webrtc', signal);
const webSocket: Way = (signal) =>
  openWebSocket(new URL('websocket', location.href).href.replace('http', 'ws'), signal);

export interface Session {
  player: Player;
  dialer: Dialer;
  /** Changes the transport, under the same connection. */
  useOnlyWebSocket(isOnly: boolean): void;
  /** Adds loss in each direction, and delay to the round trip. */
  worsen(loss: number, roundTripMs: number): void;
}

export function startSession(options: Omit<PlayerOptions, 'wiring'>): Session {
  const up = new BadLink<Uint8Array<ArrayBuffer>>(1, (datagram) => dialer.send(datagram));
  const down = new BadLink<Bytes>(2, (datagram, sinceUpdateMs) => player.receivePacket(datagram, sinceUpdateMs));
  const dialer: Dialer = new Dialer([webRtc, webSocket], (datagram) =>
    ticker.arrive((sinceUpdateMs) => down.send(datagram, sinceUpdateMs)),
  );
  const player: Player = new Player({
    ...options,
    wiring: {
      encryptedTransport: true,
      transmit: (datagram) => up.send(datagram),
      canTransmit: () => dialer.hasRoom(),
    },
    end(reason) {
      ticker.stop();
      // Not at once, so that the last datagram leaves first.
      setTimeout(() => dialer.close(), 100);
      options.end?.(reason);
    },
  });
  const ticker = startTicker((dtMs) => {
    for (const part of [dialer, up, down, player]) part.update(dtMs);
  });
  return {
    player,
    dialer,
    useOnlyWebSocket(isOnly) {
      dialer.ways = isOnly ? [webSocket] : [webRtc, webSocket];
      dialer.drop();
    },
    worsen(loss, roundTripMs) {
      for (const link of [up, down]) link.configure(loss, roundTripMs / 2);
    },
  };
}
