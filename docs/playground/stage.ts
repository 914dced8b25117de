// The moving object, as each side sees it.
import { clearCanvas, colour, type Surface } from './page.js';
import { type Sample, TICK_MS } from './session.js';

const LAP_MS = 4000;
const TRAIL_MS = 3500;
const OBJECT_RADIUS = 10;
const TRAIL_RADIUS = 1.8;

/** A position that took this much longer than the trail's fastest is marked as late. */
const LATE_MS = 3.5 * TICK_MS;

export function drawStages(samples: readonly Sample[]): void {
  const { timeMs: nowMs, lagMs } = samples.at(-1)!;
  const recent = samples.slice(-Math.round(TRAIL_MS / TICK_MS));
  const [sent, onTime, late] = ['sender', 'receiver', 'late'].map(colour);
  const fade = (timeMs: number): number => 1 - (0.8 * (nowMs - timeMs)) / TRAIL_MS;

  const sender = clearCanvas('sender');
  for (const { timeMs } of recent) drawDot(sender, timeMs, TRAIL_RADIUS, sent, fade(timeMs));
  drawDot(sender, nowMs, OBJECT_RADIUS, sent, 1);

  const receiver = clearCanvas('receiver');
  const trail = recent.flatMap(({ timeMs, arrivals }) => arrivals.map((takenMs) => ({ timeMs, takenMs })));
  const fastestMs = Math.min(...trail.map(({ timeMs, takenMs }) => timeMs - takenMs));
  for (const { timeMs, takenMs } of trail) {
    const isLate = timeMs - takenMs > fastestMs + LATE_MS;
    drawDot(receiver, takenMs, isLate ? 1.6 * TRAIL_RADIUS : TRAIL_RADIUS, isLate ? late : onTime, fade(timeMs));
  }
  drawDot(receiver, nowMs, OBJECT_RADIUS, sent, 0.25);
  drawDot(receiver, nowMs - lagMs, OBJECT_RADIUS, onTime, 1);
}

/** Draws where the object was at `timeMs`, on its figure of eight. */
function drawDot({ pen, width, height }: Surface, timeMs: number, radius: number, fill: string, alpha: number): void {
  const angle = (2 * Math.PI * timeMs) / LAP_MS;
  const x = width / 2 + (width / 2 - 2 * OBJECT_RADIUS) * Math.sin(angle);
  const y = height / 2 + (height / 2 - 2 * OBJECT_RADIUS) * Math.sin(2 * angle);
  pen.globalAlpha = alpha;
  pen.fillStyle = fill;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}
