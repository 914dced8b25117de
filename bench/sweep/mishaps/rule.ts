// The rule for a mishap: soon after it, traffic gets all that the path now offers.
import { downloadedBytes, streamFigures } from '../../arena/streams/measure.js';
import type { Outcome } from '../../arena/streams/serve.js';
import type { Breach } from '../verdict.js';
import type { Frames, Situation } from './situation.js';

/** What a download must get of the room on the link, and what must arrive of a stream, in percent. */
const DUE_ALONE = { downloadPct: 75, arrivedPct: 98 };
const DUE_BESIDE_TCP = { downloadPct: 10, arrivedPct: 70 };
/** The queue that our own download may keep in front of a game. */
const DOWNLOAD_QUEUE_MS = 40;

/** How the judged time breaks the rule, if it does. Less than half of the bytes that were due is a collapse. */
export function judge(situation: Situation, outcome: Outcome): Breach | undefined {
  const { path, frames, download, service, judgedFromMs, judgedToMs } = situation;
  const due = service.renoFromMs ? DUE_BESIDE_TCP : DUE_ALONE;
  const breaches: Breach[] = [];
  const demand = (what: string, gotPct: number, duePct: number): void => {
    if (gotPct >= duePct) return;
    breaches.push({ text: `${what} is ${gotPct.toFixed(1)}%, and ${duePct}% is due`, isCollapse: gotPct < duePct / 2 });
  };

  if (download) {
    const roomBytesPerMs = path.bytesPerSecond / 1000 - (frames ? frames.bytes / frames.everyMs : 0);
    const roomBytes = roomBytesPerMs * (judgedToMs - judgedFromMs);
    const sharePct = (100 * downloadedBytes(outcome, judgedFromMs, judgedToMs)) / roomBytes;
    demand("the download's share of the link", sharePct, due.downloadPct);
  }
  if (frames) {
    const { arrivedPct, p95Ms } = streamFigures(outcome, judgedFromMs, judgedToMs);
    demand("the stream's share that arrives", arrivedPct, due.arrivedPct);
    const allowedMs = allowedLatencyMs(situation, frames);
    if (p95Ms > allowedMs) {
      breaches.push({ text: `p95 is ${p95Ms} ms, and ${Math.floor(allowedMs)} is allowed`, isCollapse: false });
    }
  }
  return breaches.find(({ isCollapse }) => isCollapse) ?? breaches[0];
}

export function allowedLatencyMs({ path, download, service, delayMs }: Situation, frames: Frames): number {
  const largestFrameMs = (1000 * (frames.keyBytes ?? frames.bytes)) / path.bytesPerSecond;
  const aloneMs =
    delayMs + path.jitterMs + 2 * largestFrameMs + 2 * service.tickMs + (download ? DOWNLOAD_QUEUE_MS : 0);
  // TCP keeps the queue full and makes it overflow, so a frame may wait in it twice, with a round trip between.
  return service.renoFromMs ? 2 * (aloneMs + path.queueMs + delayMs) : aloneMs;
}
