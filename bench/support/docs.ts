/** Puts measured results into a page of the docs, between its two marker comments. */

import { readFileSync, writeFileSync } from 'node:fs';

const [OPEN, CLOSE] = ['<!-- results -->', '<!-- /results -->'];

export function writeResults(page: string, markdown: string): void {
  const text = readFileSync(page, 'utf8');
  const [start, end] = [text.indexOf(OPEN), text.indexOf(CLOSE)];
  if (start < 0 || end < start) throw new Error(`${page} needs the lines ${OPEN} and ${CLOSE} around its results.`);
  writeFileSync(page, `${text.slice(0, start)}${OPEN}\n${markdown}\n${text.slice(end)}`);
}
