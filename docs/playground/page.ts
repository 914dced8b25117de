// Access to the page's elements and canvases.

export function byId<T extends HTMLElement>(id: string): T {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found as T;
}

/** A colour of the present theme, by its name in the style sheet. */
export const colour = (name: string): string => getComputedStyle(document.body).getPropertyValue(`--${name}`);

export interface Surface {
  readonly pen: CanvasRenderingContext2D;
  readonly width: number;
  readonly height: number;
}

/** Clears a canvas, sharp at its present size, for drawing in CSS pixels. */
export function clearCanvas(id: string): Surface {
  const canvas = byId<HTMLCanvasElement>(id);
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext('2d')!;
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen, width, height };
}
