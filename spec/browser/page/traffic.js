// A game beside a download, for any transport whose far side echoes every message.
import { Qos } from 'reliable-endpoint';

const [EVENTS, SNAPSHOTS, DOWNLOAD] = [0, 1, 2];
const EVENT_COUNT = 50;
const LOSS = 0.03;
/** Ends a run that has stalled; a sound one takes a few seconds. */
const PATIENCE_MS = 150_000;

/** A seeded source of numbers from 0 to 1. */
export function seeded(state) {
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** Makes `object[method]` ignore some of its calls. */
export function addLoss(object, method) {
  const [send, random] = [object[method].bind(object), seeded(1)];
  object[method] = (datagram) => random() >= LOSS && send(datagram);
}

/** Polls `condition`, calling `step` in between. */
export async function until(condition, step = () => {}) {
  const startMs = performance.now();
  while (!condition()) {
    if (performance.now() - startMs > PATIENCE_MS) throw new Error(`gave up waiting for ${condition}`);
    step();
    await new Promise((resolve) => setTimeout(resolve, 16));
  }
}

export function createTraffic(downloadBytes) {
  const random = seeded(2);
  const download = new Uint8Array(downloadBytes).map(() => random() * 256);
  const [events, snapshots, downloads] = [[], [], []];

  function receive(message, channel) {
    if (channel === DOWNLOAD) downloads.push(message);
    else (channel === EVENTS ? events : snapshots).push(Number(new TextDecoder().decode(message)));
  }

  /** Sends through `sender` until the echoes are back, and says what came. */
  async function play(sender) {
    let frame = 0;
    sender.sendMessage(download, Qos.ReliableOrdered, { channel: DOWNLOAD });
    await until(
      () => downloads.length > 0 && events.length >= EVENT_COUNT && snapshots.length > 0,
      () => {
        if (frame < EVENT_COUNT) sender.sendMessage(String(frame), Qos.ReliableOrdered, { channel: EVENTS });
        sender.sendMessage(String(frame++), Qos.UnreliableSequenced, { channel: SNAPSHOTS });
      },
    );
    return {
      downloadsIntact: downloads.map(
        (echo) => echo.length === downloadBytes && echo.every((b, i) => b === download[i]),
      ),
      eventsInOrder: events.length === EVENT_COUNT && events.every((event, i) => event === i),
      snapshotsRise: snapshots.every((snapshot, i) => i === 0 || snapshot > snapshots[i - 1]),
      stats: sender.stats,
    };
  }

  return { receive, play };
}
