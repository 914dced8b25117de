// What steady traffic allocates for each message, sender and receiver together.
import type { EndpointSettings } from 'reliable-endpoint';
import { Crowd, GAME } from '../support/crowd.js';
import { isolated } from '../support/isolate.js';
import { type Allocated, arrayBuffersMade, bytesAllocated } from './allocation-meters.js';

interface Traffic {
  messageBytes: number;
  messagesPerTick: number;
  loss?: number;
  /** Enough for the compiler to settle in the warm-up, which is twice as long. */
  ticks: number;
}

export const TRAFFIC: Record<string, Traffic> = {
  Game: { ...GAME, ticks: 20_000 },
  'Game at 5% loss': { ...GAME, loss: 0.05, ticks: 20_000 },
  '64 of 32 B a tick': { messageBytes: 32, messagesPerTick: 64, ticks: 4000 },
  '16 of 1,000 B a tick': { messageBytes: 1000, messagesPerTick: 16, ticks: 2000 },
  'One of 64 KiB a tick': { messageBytes: 65_536, messagesPerTick: 1, ticks: 500 },
};

export interface Garbage extends Allocated {
  arrayBuffers: number;
}

export function garbagePerMessage(trafficName: string, buffers: EndpointSettings['buffers']): Garbage {
  const { messageBytes, messagesPerTick, loss, ticks } = TRAFFIC[trafficName];
  const crowd = new Crowd({ size: 2, messageBytes, loss, settings: { buffers } });
  const play = (): void => crowd.play(ticks, messagesPerTick);
  play();
  play();
  const { heapBytes, bufferBytes } = bytesAllocated(play);
  const arrayBuffers = arrayBuffersMade(play);
  crowd.finish();
  const count = crowd.endpoints.length * ticks * messagesPerTick;
  return { heapBytes: heapBytes / count, bufferBytes: bufferBytes / count, arrayBuffers: arrayBuffers / count };
}

export const measureGarbage = isolated(import.meta.url, garbagePerMessage);
