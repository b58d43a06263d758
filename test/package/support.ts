/** The checkout, its manifest, and scratch folders outside it. */

import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

/** An empty folder that is removed after the tests of the file or block that asks for it. */
export function scratchFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tokenrail-')));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The declaration file of each entry, by the name that users import, with the condition where it has several. */
export function declarationFiles(): [name: string, file: string][] {
  type Target = { types: string } | Record<string, { types: string }>;
  return Object.entries<Target>(readJson(ROOT, 'package.json').exports).flatMap(([subpath, target]) => {
    const name = `tokenrail${subpath.slice(1)}`;
    if (typeof target === 'string') return [];
    if (typeof target.types === 'string') return [[name, target.types]];
    return Object.entries(target).map(([condition, { types }]): [string, string] => [`${name} (${condition})`, types]);
  });
}
