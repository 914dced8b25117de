import { Network } from 'reliable-endpoint/sim';
import { Player } from './player.js';
import { Room } from './room.js';

const network = new Network({ delayMs: 30, loss: 0.1 });
network.addServer((wiring) => new Room(wiring));
const heron = network.addClient((wiring) => new Player({ ...wiring, name: 'Heron' }));
const otter = network.addClient((wiring) => new Player({ ...wiring, name: 'Otter' }));

heron.steering = { x: 1, y: 0 };
network.run(10_000);

const seen = otter.snapshot!.lanterns.find(({ name }) => name === 'Heron')!;
console.log(`Otter sees Heron at x = ${seen.x}, with ${seen.score} fireflies`);
