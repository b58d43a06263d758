/** Where the repository is, and where the benchmarks keep their builds and tokenized corpora. */

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Inside node_modules, so that a build there finds the package's dependencies. */
export function cacheFolder(): string {
  const folder = join(ROOT, 'node_modules/.cache/tokenrail-bench');
  mkdirSync(folder, { recursive: true });
  return folder;
}
