import { HEIGHT, WIDTH, type Point } from '../core/protocol.js';

/** In CSS pixels for a unit of the world. A screen too small for the whole meadow at this scale shows a part. */
const MIN_SCALE = 0.55;

/** Which part of the world the canvas shows. */
export class Camera {
  scale = 1;
  /** The point of the world at the canvas's top left corner. */
  corner: Point = { x: 0, y: 0 };

  /** Keeps `target` in the middle, as far as the world's edges allow. */
  follow(target: Point, { clientWidth, clientHeight }: HTMLElement): void {
    this.scale = Math.max(MIN_SCALE, Math.min(clientWidth / WIDTH, clientHeight / HEIGHT));
    this.corner = {
      x: startOf(target.x, clientWidth / this.scale, WIDTH),
      y: startOf(target.y, clientHeight / this.scale, HEIGHT),
    };
  }

  toWorld({ x, y }: Point): Point {
    return { x: this.corner.x + x / this.scale, y: this.corner.y + y / this.scale };
  }
}

function startOf(middle: number, shown: number, whole: number): number {
  return shown >= whole ? (whole - shown) / 2 : Math.max(0, Math.min(whole - shown, middle - shown / 2));
}
