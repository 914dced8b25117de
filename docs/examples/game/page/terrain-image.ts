import { COLUMNS, ROWS, WATER_LEVEL } from '../core/terrain.js';

const CONTOUR_STEP = 16;
/** Cells between the two heights that give a slope. One apart, whole-number heights would show as stripes. */
const SLOPE_SPAN = 3;

/** The map by moonlight. */
export function paintTerrain(heights: Uint8Array): HTMLCanvasElement {
  const image = new ImageData(COLUMNS, ROWS);
  heights.forEach((height, cell) => {
    const [column, row] = [cell % COLUMNS, Math.floor(cell / COLUMNS)];
    const at = (right: number, down: number): number =>
      heights[Math.min(ROWS - 1, row + down) * COLUMNS + Math.min(COLUMNS - 1, column + right)];
    const band = (of: number): number => Math.floor((of - WATER_LEVEL) / CONTOUR_STEP);
    const isContour = band(height) !== band(at(1, 0)) || band(height) !== band(at(0, 1));
    if (height < WATER_LEVEL) {
      const shallowness = (height / WATER_LEVEL) ** 5;
      image.data.set([7 + 14 * shallowness, 17 + 40 * shallowness, 36 + 48 * shallowness, 255], 4 * cell);
    } else {
      const light = (height - WATER_LEVEL) / 5 + 0.7 * (at(SLOPE_SPAN, SLOPE_SPAN) - height) + (isContour ? 6 : 0);
      image.data.set([12 + 0.7 * light, 33 + 1.3 * light, 34 + 0.8 * light, 255], 4 * cell);
    }
  });
  const canvas = Object.assign(document.createElement('canvas'), { width: COLUMNS, height: ROWS });
  canvas.getContext('2d')!.putImageData(image, 0, 0);
  return canvas;
}
