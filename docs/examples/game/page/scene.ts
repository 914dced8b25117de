import type { Player } from '../core/player.js';
import { HEIGHT, WIDTH, type Message, type Point } from '../core/protocol.js';
import { distance, reachOf } from '../core/world.js';
import { colourOf } from './elements.js';
import { paintTerrain } from './terrain-image.js';

/** What is drawn trails the newest snapshot by about this long, which hides the steps and a lost snapshot or two. */
const EASING_MS = 60;
/** A firefly that has moved farther was caught, and is a new one somewhere else. */
const JUMP_DISTANCE = 120;
const FADE_IN_MS = 1500;
const RIPPLE_MS = 500;
const SPRITE_SIZE = 64;

type Shown = Point & { ageMs: number };

export class Scene {
  readonly #context: CanvasRenderingContext2D;
  readonly #fireflies: Shown[] = [];
  readonly #lanterns: Shown[] = [];
  readonly #sprite = paintFirefly();
  #terrain: { map: Message<'map'>; image: HTMLCanvasElement } | undefined;
  #ripples: (Message<'caught'> & { atMs: number })[] = [];
  #drawnAtMs = 0;

  constructor(canvas: HTMLCanvasElement) {
    this.#context = canvas.getContext('2d')!;
  }

  addRipple(event: Message<'caught'>): void {
    const atMs = performance.now();
    this.#ripples = [...this.#ripples.filter((ripple) => atMs - ripple.atMs < RIPPLE_MS), { ...event, atMs }];
  }

  draw({ map, snapshot, seat }: Player, nowMs: number): void {
    const dtMs = nowMs - this.#drawnAtMs;
    this.#drawnAtMs = nowMs;
    this.#clear(map);
    snapshot?.fireflies.forEach((firefly, index) => {
      const { x, y, ageMs } = follow(this.#fireflies, index, firefly, dtMs);
      const pulse = 0.6 + 0.3 * Math.sin(nowMs / 500 + index);
      const size = firefly.pose === 'flying' ? 46 : 36 * pulse;
      this.#context.globalAlpha = Math.min(1, ageMs / FADE_IN_MS);
      this.#context.drawImage(this.#sprite, x - size / 2, y - size / 2, size, size);
    });
    for (const ripple of this.#ripples) this.#drawRipple(ripple, Math.max(0, nowMs - ripple.atMs) / RIPPLE_MS);
    for (const lantern of snapshot?.lanterns ?? []) {
      this.#drawLantern(lantern, follow(this.#lanterns, lantern.seat, lantern, dtMs), lantern.seat === seat);
    }
  }

  #clear(map: Message<'map'> | undefined): void {
    const context = this.#context;
    const { canvas } = context;
    const width = Math.round(canvas.clientWidth * devicePixelRatio);
    if (canvas.width !== width) Object.assign(canvas, { width, height: (width * HEIGHT) / WIDTH });
    context.setTransform(width / WIDTH, 0, 0, width / WIDTH, 0, 0);
    context.globalAlpha = 1;
    if (!map) return context.clearRect(0, 0, WIDTH, HEIGHT);
    if (this.#terrain?.map !== map) this.#terrain = { map, image: paintTerrain(map.heights) };
    context.drawImage(this.#terrain.image, 0, 0, WIDTH, HEIGHT);
  }

  #drawRipple(at: Message<'caught'>, progress: number): void {
    if (progress >= 1) return;
    this.#context.globalAlpha = 1 - progress;
    this.#context.strokeStyle = colourOf(at.seat);
    this.#context.lineWidth = 3;
    this.#context.stroke(circle(at, 4 + 26 * progress));
  }

  #drawLantern(lantern: Message<'snapshot'>['lanterns'][number], { x, y }: Point, isOwn: boolean): void {
    const context = this.#context;
    const reach = reachOf(lantern);
    context.globalAlpha = lantern.isAway ? 0.3 : 1;
    const glow = context.createRadialGradient(x, y, 0, x, y, 3 * reach);
    for (const share of [0, 0.25, 0.5, 0.75, 1])
      glow.addColorStop(share, colourOf(lantern.seat, 0.6 * (1 - share) ** 3));
    context.fillStyle = glow;
    context.fill(circle({ x, y }, 3 * reach));
    context.strokeStyle = context.fillStyle = colourOf(lantern.seat);
    context.lineWidth = isOwn ? 3 : 1;
    context.stroke(circle({ x, y }, reach));
    context.font = '600 22px system-ui, sans-serif';
    context.textAlign = 'center';
    const isAtTheTop = y < reach + 40;
    context.fillText(isOwn ? `${lantern.name} (you)` : lantern.name, x, isAtTheTop ? y + reach + 28 : y - reach - 12);
    context.fillStyle = '#fffbea';
    context.fill(circle({ x, y }, 8));
  }
}

/** Moves what is shown at `index` toward where the server says that it is. */
function follow(all: Shown[], index: number, target: Point, dtMs: number): Shown {
  const shown = all[index];
  if (!shown || distance(shown, target) > JUMP_DISTANCE) return (all[index] = { x: target.x, y: target.y, ageMs: 0 });
  const share = 1 - Math.exp(-dtMs / EASING_MS);
  shown.x += (target.x - shown.x) * share;
  shown.y += (target.y - shown.y) * share;
  shown.ageMs += dtMs;
  return shown;
}

function circle({ x, y }: Point, radius: number): Path2D {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

function paintFirefly(): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement('canvas'), { width: SPRITE_SIZE, height: SPRITE_SIZE });
  const context = canvas.getContext('2d')!;
  const middle = SPRITE_SIZE / 2;
  const glow = context.createRadialGradient(middle, middle, 0, middle, middle, middle);
  glow.addColorStop(0.08, '#ffffe0');
  glow.addColorStop(0.2, '#e8f56a99');
  glow.addColorStop(0.5, '#c4e64522');
  glow.addColorStop(1, '#c4e64500');
  context.fillStyle = glow;
  context.fillRect(0, 0, SPRITE_SIZE, SPRITE_SIZE);
  return canvas;
}
