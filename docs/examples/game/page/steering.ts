import type { Point } from '../core/protocol.js';
import type { Camera } from './camera.js';

/** Within this distance of the pointer a lantern slows down, so that it does not overshoot. */
const BRAKING_DISTANCE = 80;
const KEYS = {
  left: ['ArrowLeft', 'KeyA'],
  right: ['ArrowRight', 'KeyD'],
  up: ['ArrowUp', 'KeyW'],
  down: ['ArrowDown', 'KeyS'],
};

/** Listens to the keys and the pointer. The result tells which way a lantern at `from` should go. */
export function listenToSteering(canvas: HTMLCanvasElement, camera: Camera): (from: Point | undefined) => Point {
  const keys = new Set<string>();
  let pointer: Point | undefined;

  onkeydown = (event) => {
    const isTyping = event.target instanceof HTMLInputElement && event.target.type === 'text';
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
    if (isTyping || isShortcut || !Object.values(KEYS).flat().includes(event.code)) return;
    // Or else the key would also change the list or slider that has the focus.
    event.preventDefault();
    keys.add(event.code);
  };
  onkeyup = ({ code }) => void keys.delete(code);
  onblur = () => keys.clear();
  canvas.onpointerdown =
    canvas.onpointermove =
    canvas.onpointerup =
    canvas.onpointerleave =
      (event) => {
        const isHeld = event.buttons > 0 && event.type !== 'pointerleave';
        pointer = isHeld ? { x: event.offsetX, y: event.offsetY } : undefined;
      };

  const held = (codes: string[]): number => Number(codes.some((code) => keys.has(code)));
  return (from) => {
    if (pointer && from) {
      const to = camera.toWorld(pointer);
      const [x, y] = [to.x - from.x, to.y - from.y];
      const length = Math.max(BRAKING_DISTANCE, Math.abs(x), Math.abs(y));
      return { x: x / length, y: y / length };
    }
    return { x: held(KEYS.right) - held(KEYS.left), y: held(KEYS.down) - held(KEYS.up) };
  };
}
