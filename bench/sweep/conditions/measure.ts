import { Qos } from 'reliable-endpoint';
import { quantile, sum } from '../../arena/figures.js';
import { type Case, isSqueezed, OVERTIME_MS, PIECE_BYTES, type Stream, WARM_UP_MS } from './case.js';
import type { Frame } from './frames.js';
import { bytesPerMsOf } from './network/link.js';
import { FULL_PACKET_BYTES } from './network/queue.js';
import type { Outcome } from './play.js';
import type { Player } from './player.js';

/** The last frames are not judged, as no newer ones follow them. */
const UNJUDGED_END_MS = 500;

/** What was measured in a case, in whole numbers. A figure that does not apply is absent. */
export interface Figures {
  /** Percentiles of the wait for the stream's frames, and for the players' inputs. */
  p50Ms?: number;
  p95Ms?: number;
  p99Ms?: number;
  inputP95Ms?: number;
  /** The stream's bytes that arrived: of those sent, or of the link where not all can fit. */
  arrivedPct?: number;
  /** The server's bytes that the queue dropped. */
  droppedPct?: number;
  /** The mean time for a batch of assets, but for the first. */
  assetMs?: number;
  /** The downloads' share of the link, the slowest one's against an even share, and the rival's share of the link. */
  goodputPct?: number;
  slowestPct?: number;
  rivalPct?: number;
}

type Waited = Frame & { waitMs: number };

/** The judged frames. Each waits until it or a newer one has arrived; in order, until it and all older ones have. */
function judgedFrames({ endMs, stream }: Case, frames: Frame[], isOrdered: boolean): Waited[] {
  const neverMs = endMs + OVERTIME_MS;
  let shownMs = isOrdered ? 0 : neverMs;
  return (isOrdered ? frames : [...frames].reverse())
    .map((frame) => {
      shownMs = (isOrdered ? Math.max : Math.min)(shownMs, frame.arrivedMs ?? neverMs);
      return { ...frame, waitMs: shownMs - frame.sentMs };
    })
    .filter(({ sentMs }) => sentMs >= judgedFromMs(stream) && sentMs < endMs - UNJUDGED_END_MS);
}

const judgedFromMs = (stream?: Stream): number => stream?.judgedFromMs ?? WARM_UP_MS;
const waitAt = (frames: Waited[], share: number): number =>
  quantile(
    frames.map(({ waitMs }) => waitMs),
    share,
  );
const bytesOf = (frames: Frame[]): number => sum(frames.map(({ changedBytes }) => changedBytes));

function streamFigures(drawn: Case, stream: Stream, players: Player[]): Figures {
  const frames = players.flatMap(({ frames }) => judgedFrames(drawn, frames.sent, stream.qos === Qos.ReliableOrdered));
  const linkBytes = bytesPerMsOf(drawn.down) * (drawn.endMs - UNJUDGED_END_MS - judgedFromMs(stream));
  const arrivedBytes = bytesOf(frames.filter(({ arrivedMs }) => arrivedMs !== undefined));
  return {
    p50Ms: waitAt(frames, 0.5),
    p95Ms: waitAt(frames, 0.95),
    p99Ms: waitAt(frames, 0.99),
    arrivedPct: (100 * arrivedBytes) / (isSqueezed(stream) ? linkBytes : bytesOf(frames)),
  };
}

function linkPct({ down, downloadFromMs, endMs }: Case, arrivalsMs: number[], bytesEach: number): number {
  const count = arrivalsMs.filter((ms) => ms >= downloadFromMs && ms < endMs).length;
  return (100 * bytesEach * count) / (bytesPerMsOf(down) * (endMs - downloadFromMs));
}

function downloadFigures(drawn: Case, players: Player[]): Figures {
  const batch = drawn.download?.batch;
  if (batch) {
    const [{ piecesMs, batches }] = players;
    const tookMs = Array.from({ length: batches }, (_, index) => {
      const doneMs = piecesMs[(index + 1) * batch.pieces - 1] ?? drawn.endMs + OVERTIME_MS;
      return doneMs - index * batch.everyMs;
    }).slice(1);
    return { assetMs: sum(tookMs) / tookMs.length };
  }
  const shares = players
    .filter(({ settings }) => settings.downloads)
    .map(({ piecesMs }) => linkPct(drawn, piecesMs, PIECE_BYTES));
  const goodputPct = sum(shares);
  return {
    goodputPct,
    ...(shares.length > 1 && { slowestPct: (100 * Math.min(...shares) * shares.length) / goodputPct }),
  };
}

export function measure(drawn: Case, { players, rival }: Outcome): Figures {
  const inputs = players.flatMap(({ inputs }) => judgedFrames(drawn, inputs.sent, false));
  const figures = {
    inputP95Ms: waitAt(inputs, 0.95),
    droppedPct:
      (100 * sum(players.map(({ droppedBytes }) => droppedBytes))) / sum(players.map(({ wireBytes }) => wireBytes)),
    ...(drawn.stream && streamFigures(drawn, drawn.stream, players)),
    ...(drawn.download && downloadFigures(drawn, players)),
    ...(rival && { rivalPct: linkPct(drawn, rival.arrivalsMs, FULL_PACKET_BYTES) }),
  };
  return Object.fromEntries(Object.entries(figures).map(([name, value]) => [name, Math.round(value)]));
}
