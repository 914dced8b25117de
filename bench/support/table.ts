/** Three significant digits, with commas between thousands. */
export function figure(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

/** A count, exactly. */
export function whole(value: number): string {
  return value.toLocaleString('en-US', { maximumFractionDigits: 0 });
}

/** A figure, and how many times `base` it is. */
export function withRatio(value: number, base: number): string {
  return `${figure(value)} (${(value / base).toFixed(1)}×)`;
}

/** A Markdown table, aligned as in the docs. */
export function formatTable(header: string[], rows: string[][]): string {
  const widths = header.map((title, column) => Math.max(3, title.length, ...rows.map((row) => row[column].length)));
  return [header, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |\n`)
    .join('');
}

export function printTable(header: string[], rows: string[][]): void {
  console.log(formatTable(header, rows));
}
