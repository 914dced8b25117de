const ENTITIES: Record<string, string> = { '<': '&lt;', '>': '&gt;', '&': '&amp;', '"': '&quot;', "'": '&#39;' };

/** Makes any string safe as content. Characters that XML forbids even when escaped become spaces. */
export function escapeText(content: string): string {
  return content.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ').replace(/[<>&"']/g, (mark) => ENTITIES[mark]);
}

/** A coordinate, to a tenth of a pixel. */
export const pixels = (value: number): number => Math.round(10 * value) / 10;

/** Neither attributes nor children are escaped: what a user wrote must pass `escapeText` first. */
export function element(name: string, attributes: Record<string, string | number>, ...children: string[]): string {
  const written = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${typeof value === 'number' ? pixels(value) : value}"`,
  );
  return `<${name}${written.join('')}${children.length > 0 ? `>${children.join('')}</${name}>` : '/>'}`;
}
