import { overMessagePort } from '../../../.build/examples/transports/message-port.js';

globalThis.onmessage = ({ data: port }) => {
  const { endpoint } = overMessagePort(port, {
    receive: (message, channel, qos) => endpoint.sendMessage(message, qos, { channel }),
  });
};
