import { type Figures, quantile, sum } from '../figures.js';
import { capacityBytes } from '../path.js';
import { type Frame, type Outcome, serve, type Service } from './serve.js';

/** Frames before this are left out of arrival and latency, while the sender learns the path. */
const SETTLING_MS = 3000;

const bytesOf = (frames: Frame[]): number => sum(frames.map(({ bytes }) => bytes.length));

/** How the frames fared that were sent from `fromMs` up to `toMs`. */
export function streamFigures(
  { frames }: Outcome,
  fromMs: number,
  toMs: number,
): { arrivedPct: number; p95Ms: number } {
  const sent = frames.filter(({ sentMs }) => sentMs >= fromMs && sentMs < toMs);
  const arrived = sent.filter((frame): frame is Required<Frame> => frame.arrivedMs !== undefined);
  const latenciesMs = arrived.map(({ sentMs, arrivedMs }) => arrivedMs - sentMs);
  return { arrivedPct: (100 * bytesOf(arrived)) / bytesOf(sent), p95Ms: quantile(latenciesMs, 0.95) };
}

export function downloadedBytes({ pieces }: Outcome, fromMs: number, toMs: number): number {
  return sum(pieces.map(({ arrivedMs, byteLength }) => (arrivedMs >= fromMs && arrivedMs < toMs ? byteLength : 0)));
}

export function measureService(service: Service, seed: number): Figures {
  const outcome = serve(service, seed);
  const { frames, wireBytes } = outcome;
  const endMs = 1000 * service.seconds;
  return {
    ...streamFigures(outcome, SETTLING_MS, endMs),
    wireCost: wireBytes / bytesOf(frames),
    frameBytes: wireBytes / frames.length,
    goodputPct: (100 * downloadedBytes(outcome, 0, endMs)) / capacityBytes(service.path, service.changes, endMs),
  };
}
