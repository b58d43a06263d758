/** Figures and tables as Markdown that also reads well in a terminal. */

export const count = (value: number): string => value.toLocaleString('en-US');

export const percent = (part: number, whole: number): string =>
  whole === 0 ? 'none' : `${((100 * part) / whole).toFixed(1)}%`;

export const figure = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

export function duration(microseconds: number): string {
  if (microseconds >= 1e6) return `${figure(microseconds / 1e6)} s`;
  return microseconds >= 1e3 ? `${figure(microseconds / 1e3)} ms` : `${figure(microseconds)} µs`;
}

export function size(bytes: number): string {
  if (Math.abs(bytes) >= 1e6) return `${figure(bytes / 1e6)} MB`;
  return Math.abs(bytes) >= 1e3 ? `${figure(bytes / 1e3)} kB` : `${figure(bytes)} B`;
}

/** Corpus text may hold control characters, which a terminal would obey. */
export const printable = (text: string): string =>
  text.replace(/(?!\n)\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);

export function table(head: string[], rows: string[][]): string {
  const cells = [head, ...rows].map((row) =>
    row.map((cell) => printable(cell).replaceAll('\n', ' ').replace(/[|<]/g, '\\$&')),
  );
  const widths = head.map((_, column) => Math.max(3, ...cells.map((row) => row[column].length)));
  cells.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  return cells.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`).join('\n');
}
