// What endpoints hold at each stage of their life.
import { Crowd, GAME } from '../support/crowd.js';
import { isolated } from '../support/isolate.js';
import { heldBytes } from '../support/measure.js';

const SECOND_TICKS = 60;
const IDLE_TICKS = 10 * SECOND_TICKS;

/** Enough that the heap's own noise, some tens of kilobytes, is small beside them. */
const ENDPOINTS = 1000;
const BURST_ENDPOINTS = 100;

interface Stage {
  size: number;
  messageBytes: number;
  loss?: number;
  play: (crowd: Crowd) => void;
}

function thenIdle(stage: Stage): Stage {
  const play = (crowd: Crowd): void => {
    stage.play(crowd);
    crowd.finish();
    crowd.play(IDLE_TICKS);
  };
  return { ...stage, play };
}

function burst(count: number, messageBytes: number): Stage {
  return { size: BURST_ENDPOINTS, messageBytes, loss: 0.05, play: (crowd) => crowd.play(1, count) };
}

const fresh: Stage = { size: ENDPOINTS, messageBytes: GAME.messageBytes, play: () => {} };
const game: Stage = { ...fresh, play: (crowd) => crowd.play(2 * SECOND_TICKS, GAME.messagesPerTick) };
const lossyGame: Stage = { ...game, loss: 0.05 };
const smallBurst = burst(10_000, 32);
const largeBurst = burst(4, 262_144);

export const STAGES: Record<string, Stage> = {
  New: fresh,
  'Idle after one message each way': thenIdle({ ...fresh, play: (crowd) => crowd.play(1, 1) }),
  'In a game': game,
  'In a game at 5% loss': lossyGame,
  'Idle after that game': thenIdle(lossyGame),
  'With 10,000 messages of 32 B queued': smallBurst,
  'Idle after the small messages': thenIdle(smallBurst),
  'With 4 messages of 256 KiB queued': largeBurst,
  'Idle after the large messages': thenIdle(largeBurst),
};

export interface Held {
  /** What is freed with each endpoint. */
  endpointBytes: number;
  /** What the process keeps when all are gone: the shared pools, and compiled code. */
  sharedBytes: number;
}

/** A function of its own, so that nothing refers to the crowd once it returns. */
function bytesPerEndpoint(stage: Stage): number {
  const crowd = new Crowd(stage);
  stage.play(crowd);
  const withEndpoints = heldBytes() - crowd.line.bufferBytes;
  crowd.endpoints.length = 0;
  const without = heldBytes() - crowd.line.bufferBytes;
  return (withEndpoints - without) / stage.size;
}

export function heldAt(stageName: string): Held {
  const before = heldBytes();
  const endpointBytes = bytesPerEndpoint(STAGES[stageName]);
  return { endpointBytes, sharedBytes: heldBytes() - before };
}

export const measureHeld = isolated(import.meta.url, heldAt);
