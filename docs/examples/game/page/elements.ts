const SEAT_HUES = [32, 195, 330, 140, 265, 0, 170, 220];

export function element<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

export function colourOf(seat: number, alpha = 1): string {
  return `hsl(${SEAT_HUES[seat % SEAT_HUES.length]} 95% 72% / ${alpha})`;
}

/** What players wrote only ever becomes text, never markup. */
export function textElement(tag: 'b' | 'span', text: string, colour = ''): HTMLElement {
  const result = document.createElement(tag);
  result.textContent = text;
  result.style.color = colour;
  return result;
}

export function listItem(...children: HTMLElement[]): HTMLElement {
  const item = document.createElement('li');
  item.append(...children);
  return item;
}
