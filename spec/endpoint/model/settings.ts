import { type EndpointSettings, ReliableEndpoint } from 'reliable-endpoint';
import type { LinkConditions } from 'reliable-endpoint/sim';
import type { Dice } from '../../support/dice.js';

/** How a host is set up, and how it behaves. */
export interface Temper {
  readonly settings: EndpointSettings;
  /** What its settings come to, where `maxMessageBytes` is left to its default. */
  readonly maxMessageBytes: number;
  /** How long it lets pass between updates, or whether it sleeps by `nextUpdateMs`. */
  readonly tickMs: number | 'sleeps';
  readonly passesArrivalTime: boolean;
  readonly hasLostCallback: boolean;
  /** The chance in each callback that it calls back in, and that it throws. */
  readonly reentry: number;
  readonly throwing: number;
  /** The chance that `canTransmit` says no. */
  readonly stalling: number;
  /** The share of its messages that are snapshots for `delta`, and about how long those are. */
  readonly streaming: number;
  readonly snapshotBytes: number;
}

export function drawTemper(dice: Dice, protocolId: string | undefined): Temper {
  const mtu = dice.pick(128, 200, 500, 1024, 1024, 1400, 9000);
  const maxSendBytes = dice.pick(3000, 30_000, 200_000, 2 ** 24, 2 ** 24);
  const maxReceiveBytes = dice.pick(2000, 12_000, 60_000, 2 ** 24, 2 ** 24);
  const mostMessageBytes = Math.min(maxSendBytes, maxReceiveBytes);
  const settings: EndpointSettings = {
    mtu,
    maxMtu: dice.pick(mtu, mtu, mtu + 400, 4 * mtu),
    maxSendBytes,
    maxReceiveBytes,
    maxMessageBytes: dice.pick(undefined, undefined, undefined, 100, 1500, mostMessageBytes),
    maxBytesPerSecond: dice.pick(undefined, undefined, undefined, 20_000, 300_000),
    priorities: dice.pick(undefined, { 0: 'low', 1: 'high' }),
    buffers: dice.pick('owned', 'borrowed'),
    repair: dice.chance(0.7),
    protocolId,
  };
  return {
    settings,
    maxMessageBytes: largestMessage(settings),
    tickMs: dice.pick('sleeps', 'sleeps', 0, 0, 16, 50, 1000),
    passesArrivalTime: dice.chance(0.5),
    hasLostCallback: dice.chance(0.9),
    reentry: dice.pick(0, 0.02, 0.2),
    throwing: dice.pick(0, 0, 0.01, 0.1),
    stalling: dice.pick(0, 0, 0.3),
    streaming: dice.pick(0, 0.2, 0.9),
    snapshotBytes: dice.pick(80, 480, 1480, 8000),
  };
}

export function drawConditions(dice: Dice, { mtu, protocolId }: EndpointSettings): LinkConditions {
  return {
    loss: dice.pick(0, 0, 0.05, 0.3, 1),
    lossRunLength: dice.pick(1, 8),
    duplicate: dice.pick(0, 0.3),
    corrupt: protocolId === undefined ? 0 : dice.pick(0, 0.1),
    delayMs: dice.pick(0, 1, 20, 150, 400),
    jitterMs: dice.pick(0, 10, 200),
    reorder: dice.chance(0.6),
    bytesPerSecond: dice.pick(Infinity, Infinity, 50_000, 1_000_000),
    mtu: dice.pick(Infinity, Infinity, mtu, mtu + 100),
  };
}

/** An empty queue takes any legal message, and no other. */
function largestMessage(settings: EndpointSettings) {
  const endpoint = new ReliableEndpoint({ ...settings, transmit() {}, receive() {} });
  let bytes = 0;
  for (let step = 2 ** 24; step >= 1; step /= 2) if (endpoint.canSend(bytes + step)) bytes += step;
  return bytes;
}
