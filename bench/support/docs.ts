/** Puts measured results into a page of the docs, between its two marker comments. */

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { ROOT } from './paths.ts';

const [OPEN, CLOSE] = ['<!-- results -->', '<!-- /results -->'];

export function writeResults(page: string, markdown: string): void {
  const text = readFileSync(page, 'utf8');
  const [start, end] = [text.indexOf(OPEN), text.indexOf(CLOSE)];
  if (start < 0 || end < start) throw new Error(`${page} needs the lines ${OPEN} and ${CLOSE} around its results.`);
  writeFileSync(page, `${text.slice(0, start)}${OPEN}\n${markdown}\n${text.slice(end)}`);
  // The lint checks Markdown tables too.
  const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome');
  execFileSync(process.execPath, [biome, 'format', '--write', page], { cwd: ROOT });
}
