import { Client, Server } from 'reliable-endpoint/connection';
import { Network } from 'reliable-endpoint/sim';

const network = new Network({ delayMs: 30, loss: 0.1 });

network.addServer(
  (wiring) =>
    new Server({
      ...wiring,
      protocolId: 'tutorial',
      connect: (connection) => connection.sendMessage(`Welcome, ${connection.name}`),
      receive() {},
    }),
);
network.addClient(
  (wiring) =>
    new Client({
      ...wiring,
      protocolId: 'tutorial',
      name: 'Heron',
      receive: (message) => console.log(new TextDecoder().decode(message)),
    }),
);

network.run(5000);
