// Runs the session at the pace of the wall clock, and redraws the page.
import { readControls } from './controls.js';
import { showFigures } from './figures.js';
import { byId } from './page.js';
import { drawPlots, HISTORY_MS } from './plots.js';
import { type Sample, Session, TICK_MS } from './session.js';
import { drawStages } from './stage.js';

/** A longer gap between frames (a hidden tab) is not made up for. */
const LONGEST_FRAME_MS = 250;

const samples: Sample[] = [];
let session = new Session(readControls(), 0);
let isPaused = false;
let lastFrameMs = performance.now();
let owedMs = 0;

function advance(durationMs: number): void {
  // Rounding to the nearest tick keeps a 60 Hz screen at one tick a frame.
  for (owedMs += durationMs; owedMs > TICK_MS / 2; owedMs -= TICK_MS) samples.push(session.tick());
  samples.splice(0, samples.length - Math.round(HISTORY_MS / TICK_MS));
  draw();
}

function draw(): void {
  drawStages(samples);
  drawPlots(samples);
  showFigures(samples);
}

function onFrame(frameMs: number): void {
  if (!isPaused) advance(Math.min(frameMs - lastFrameMs, LONGEST_FRAME_MS));
  lastFrameMs = frameMs;
  requestAnimationFrame(onFrame);
}

function setPaused(paused: boolean): void {
  isPaused = paused;
  byId('pause').textContent = paused ? 'Run' : 'Pause';
}

matchMedia('(prefers-color-scheme: dark)').addEventListener('change', draw);
addEventListener('resize', draw);
byId('controls').addEventListener('input', () => (session = session.with(readControls())));
byId('pause').addEventListener('click', () => setPaused(!isPaused));
byId('skip').addEventListener('click', () => advance(HISTORY_MS));

setPaused(matchMedia('(prefers-reduced-motion: reduce)').matches);
advance(HISTORY_MS);
requestAnimationFrame(onFrame);
