// The live plots of the last ten seconds.
import { BYTES_PER_MEGABIT } from './controls.js';
import { clearCanvas, colour, type Surface } from './page.js';
import type { Sample } from './session.js';

export const HISTORY_MS = 10_000;

const TIME_STEP_MS = 2000;
const MOST_VALUE_STEPS = 4;
const MARGIN = { left: 58, right: 14, top: 8, bottom: 20 };

/** Each is named after its colour in the style sheet. */
type Series = Record<string, (sample: Sample) => number>;

export function drawPlots(samples: readonly Sample[]): void {
  drawLines(clearCanvas('lag-plot'), samples, 'ms', {
    receiver: ({ lagMs }) => lagMs,
    'round-trip': ({ rttMs }) => rttMs,
  });
  drawLines(clearCanvas('rate-plot'), samples, '', {
    muted: ({ linkBytesPerSecond }) => linkBytesPerSecond / BYTES_PER_MEGABIT,
    sender: ({ sentBytesPerSecond }) => sentBytesPerSecond / BYTES_PER_MEGABIT,
  });
  drawLanes(clearCanvas('loss-plot'), samples, ['lost', 'repaired', 'resent']);
}

function drawLines(surface: Surface, samples: readonly Sample[], unit: string, series: Series): void {
  const { pen, height } = surface;
  const peak = Math.max(...Object.values(series).flatMap((valueOf) => samples.map(valueOf)));
  const power = 10 ** Math.floor(Math.log10(peak / MOST_VALUE_STEPS));
  const step = power * ([1, 2, 5].find((factor) => factor * power * MOST_VALUE_STEPS >= peak) ?? 10);
  const steps = Math.ceil(peak / step);
  const bottom = height - MARGIN.bottom;
  const yOf = (value: number): number => bottom - ((bottom - MARGIN.top) * value) / (steps * step);
  const xOf = drawTimeAxis(surface, samples);
  for (let index = 0; index <= steps; index++) {
    drawRule(surface, yOf(index * step), `${Number((index * step).toPrecision(3))} ${unit}`.trim());
  }
  pen.lineWidth = 1.5;
  pen.lineJoin = 'round';
  for (const [name, valueOf] of Object.entries(series)) {
    pen.strokeStyle = colour(name);
    pen.beginPath();
    for (const sample of samples) pen.lineTo(xOf(sample.timeMs), yOf(valueOf(sample)));
    pen.stroke();
  }
}

/** A lane for each count, with a mark at each tick in which it rose. */
function drawLanes(surface: Surface, samples: readonly Sample[], counts: ('lost' | 'repaired' | 'resent')[]): void {
  const laneHeight = (surface.height - MARGIN.top - MARGIN.bottom) / counts.length;
  const xOf = drawTimeAxis(surface, samples);
  counts.forEach((name, lane) => {
    const y = MARGIN.top + (lane + 0.5) * laneHeight;
    drawRule(surface, y, name);
    surface.pen.fillStyle = colour(name);
    for (const sample of samples) {
      if (sample[name] > 0) surface.pen.fillRect(xOf(sample.timeMs) - 1, y - laneHeight / 3, 2, (2 * laneHeight) / 3);
    }
  });
}

/** Returns where on the axis a time falls. */
function drawTimeAxis({ pen, width, height }: Surface, samples: readonly Sample[]): (timeMs: number) => number {
  const nowMs = samples.at(-1)!.timeMs;
  const right = width - MARGIN.right;
  const xOf = (timeMs: number): number => right - ((right - MARGIN.left) * (nowMs - timeMs)) / HISTORY_MS;
  pen.font = '11px system-ui, sans-serif';
  pen.textAlign = 'center';
  pen.fillStyle = colour('muted');
  for (let agoMs = 0; agoMs <= HISTORY_MS; agoMs += TIME_STEP_MS) {
    pen.fillText(agoMs === 0 ? 'now' : `−${agoMs / 1000} s`, xOf(nowMs - agoMs), height - 3);
  }
  return xOf;
}

function drawRule({ pen, width }: Surface, y: number, label: string): void {
  pen.fillStyle = colour('rule');
  pen.fillRect(MARGIN.left, Math.round(y), width - MARGIN.left - MARGIN.right, 1);
  pen.fillStyle = colour('muted');
  pen.textAlign = 'right';
  pen.fillText(label, MARGIN.left - 8, y + 4);
}
