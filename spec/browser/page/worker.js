import { overMessagePort } from '../../../.build/examples/transports/message-port.js';
import { createTraffic } from './traffic.js';

export async function worker() {
  const { receive, play } = createTraffic(2 ** 20);
  const { port1, port2 } = new MessageChannel();
  new Worker('echo-worker.js', { type: 'module' }).postMessage(port2, [port2]);
  const { endpoint, close } = overMessagePort(port1, { receive });
  return play(endpoint).finally(close);
}
