// Prints a picture of a game on a lossy link, where a download starts and the link then slows down.
import { Qos, ReliableEndpoint, type TraceEvent } from 'reliable-endpoint';
import { LinkedPair, renderTimeline } from 'reliable-endpoint/sim';

const events: TraceEvent[] = [];
const sender = new ReliableEndpoint({ transmit: () => {}, receive: () => {}, trace: (event) => events.push(event) });
const receiver = new ReliableEndpoint({
  transmit: () => {},
  receive: () => {},
  // The sender's losses are repaired here, so these events complete its picture.
  trace: (event) => event.type === 'repaired' && events.push(event),
});
const pair = new LinkedPair(sender, receiver, { delayMs: 30, jitterMs: 3, loss: 0.05, bytesPerSecond: 500_000 });

for (let tick = 0; tick < 750; tick++) {
  sender.sendMessage(new Uint8Array(40));
  if (tick === 190) sender.sendMessage(new Uint8Array(1_600_000), Qos.ReliableOrdered, { channel: 1 });
  if (tick === 345) pair.configure({ bytesPerSecond: 250_000 });
  pair.run(16);
}

console.log(
  renderTimeline(events, { title: 'A game at 5% loss: a download starts at 3 s, and the link halves at 5.5 s' }),
);
