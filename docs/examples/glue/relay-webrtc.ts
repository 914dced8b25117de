// The program of the WebRTC relay, for Node. Its arguments are the address and the UDP port to listen on.

import { answerWebRtc } from './node-webrtc.js';
import { runRelay } from './relay-child.js';

const [ip, port] = process.argv.slice(2);
const config = {
  iceServers: [],
  // All players share one port.
  enableIceUdpMux: true,
  portRangeBegin: Number(port),
  portRangeEnd: Number(port),
  ...(ip !== '0.0.0.0' && ip !== '::' && { bindAddress: ip }),
};

runRelay(
  (offer, accept) => answerWebRtc(offer, config, accept),
  // An orderly exit would wait for the addon's threads.
  () => process.kill(process.pid, 'SIGKILL'),
);
