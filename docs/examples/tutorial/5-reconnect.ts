import { Network } from 'reliable-endpoint/sim';
import { Player } from './player.js';
import { Room } from './room.js';

const network = new Network({ delayMs: 30 });
network.addServer((wiring) => new Room(wiring));
const heron: Player = network.addClient(
  (wiring) =>
    new Player({
      ...wiring,
      name: 'Heron',
      connect: () => console.log('  connected'),
      disconnect({ code }) {
        console.log(`  disconnected: ${code}`);
        if (code === 'timeout') heron.join();
      },
    }),
);
console.log('Heron joins');
network.run(1000);

console.log('Wi-Fi fails, and mobile data takes over after three seconds');
network.cut(heron);
heron.say('still here');
network.run(3000);
network.move(heron);
network.restore(heron);
network.run(3000);
console.log(`  ${heron.chat}`);

console.log('A tunnel lasts twelve seconds');
network.cut(heron);
network.run(12_000);
network.restore(heron);
network.run(5000);

console.log('The server restarts');
network.addServer((wiring) => new Room(wiring));
network.run(3000);
