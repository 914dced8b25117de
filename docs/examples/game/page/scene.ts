import type { Player } from '../core/player.js';
import { HEIGHT, WIDTH, type Message, type Point } from '../core/protocol.js';
import { JUMP_DISTANCE, type View } from '../core/view.js';
import { distance, reachOf } from '../core/world.js';
import { Camera } from './camera.js';
import { colourOf } from './elements.js';
import { paintTerrain } from './terrain-image.js';

const FADE_IN_MS = 1500;
const RIPPLE_MS = 500;
const SPRITE_SIZE = 64;

type Lantern = View['lanterns'][number];

export class Scene {
  readonly camera = new Camera();
  /** Where the player's own lantern was last drawn. */
  own: Lantern | undefined;
  readonly #context: CanvasRenderingContext2D;
  /** Where each firefly was last drawn, and when it began to fade in. */
  readonly #fireflies: (Point & { litAtMs: number })[] = [];
  readonly #sprite = paintFirefly();
  #terrain: { map: Message<'map'>; image: HTMLCanvasElement } | undefined;
  #ripples: (Message<'caught'> & { atMs: number })[] = [];

  constructor(canvas: HTMLCanvasElement) {
    this.#context = canvas.getContext('2d')!;
  }

  addRipple(event: Message<'caught'>): void {
    const atMs = performance.now();
    this.#ripples = [...this.#ripples.filter((ripple) => atMs - ripple.atMs < RIPPLE_MS), { ...event, atMs }];
  }

  draw(player: Player, nowMs: number): void {
    const { fireflies = [], lanterns = [] } = player.view() ?? {};
    this.own = lanterns.find(({ seat }) => seat === player.seat) ?? this.own;
    this.#clear(player.map);
    fireflies.forEach((firefly, index) => this.#drawFirefly(firefly, index, nowMs));
    for (const ripple of this.#ripples) this.#drawRipple(ripple, Math.max(0, nowMs - ripple.atMs) / RIPPLE_MS);
    for (const lantern of lanterns) this.#drawLantern(lantern, lantern === this.own);
  }

  #clear(map: Message<'map'> | undefined): void {
    const context = this.#context;
    const { canvas } = context;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) =>
      Math.round(size * devicePixelRatio),
    );
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.resetTransform();
    context.clearRect(0, 0, width, height);
    this.camera.follow(this.own ?? { x: WIDTH / 2, y: HEIGHT / 2 }, canvas);
    const { corner } = this.camera;
    const scale = this.camera.scale * devicePixelRatio;
    context.setTransform(scale, 0, 0, scale, -corner.x * scale, -corner.y * scale);
    context.globalAlpha = 1;
    if (!map) return;
    if (this.#terrain?.map !== map) this.#terrain = { map, image: paintTerrain(map.heights) };
    context.drawImage(this.#terrain.image, 0, 0, WIDTH, HEIGHT);
  }

  #drawFirefly({ x, y, pose }: View['fireflies'][number], index: number, nowMs: number): void {
    const before = this.#fireflies[index];
    const isNew = !before || distance(before, { x, y }) > JUMP_DISTANCE;
    // It goes dark at a touch, a round trip before the server's word. If that does not come, it lights up again.
    const isTouched = this.own && distance(this.own, { x, y }) <= reachOf(this.own);
    const litAtMs = isNew || isTouched ? nowMs : before.litAtMs;
    this.#fireflies[index] = { x, y, litAtMs };
    const size = pose === 'flying' ? 46 : 36 * (0.6 + 0.3 * Math.sin(nowMs / 500 + index));
    this.#context.globalAlpha = Math.min(1, (nowMs - litAtMs) / FADE_IN_MS);
    this.#context.drawImage(this.#sprite, x - size / 2, y - size / 2, size, size);
  }

  #drawRipple(at: Message<'caught'>, progress: number): void {
    if (progress >= 1) return;
    this.#context.globalAlpha = 1 - progress;
    this.#context.strokeStyle = colourOf(at.seat);
    this.#context.lineWidth = 3;
    this.#context.stroke(circle(at, 4 + 26 * progress));
  }

  #drawLantern(lantern: Lantern, isOwn: boolean): void {
    const { x, y } = lantern;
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
