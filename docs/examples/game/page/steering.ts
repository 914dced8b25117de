import { WIDTH, type Point } from '../core/protocol.js';

/** Within this distance of the pointer a lantern slows down, so that it does not overshoot. */
const BRAKING_DISTANCE = 80;

/** Listens to the keys and the pointer. The result tells which way a lantern at `from` should go. */
export function listenToSteering(canvas: HTMLCanvasElement): (from: Point | undefined) => Point {
  const keys = new Set<string>();
  let pointer: Point | undefined;

  onkeydown = ({ code, target }) => {
    if (!(target instanceof HTMLInputElement && target.type === 'text')) keys.add(code);
  };
  onkeyup = ({ code }) => void keys.delete(code);
  onblur = () => keys.clear();
  canvas.onpointerdown =
    canvas.onpointermove =
    canvas.onpointerup =
    canvas.onpointerleave =
      (event) => {
        const isHeld = event.buttons > 0 && event.type !== 'pointerleave';
        const scale = WIDTH / canvas.clientWidth;
        pointer = isHeld ? { x: event.offsetX * scale, y: event.offsetY * scale } : undefined;
      };

  const held = (...codes: string[]): number => Number(codes.some((code) => keys.has(code)));
  return (from) => {
    if (pointer && from) {
      const [x, y] = [pointer.x - from.x, pointer.y - from.y];
      const length = Math.max(BRAKING_DISTANCE, Math.abs(x), Math.abs(y));
      return { x: x / length, y: y / length };
    }
    return {
      x: held('ArrowRight', 'KeyD') - held('ArrowLeft', 'KeyA'),
      y: held('ArrowDown', 'KeyS') - held('ArrowUp', 'KeyW'),
    };
  };
}
