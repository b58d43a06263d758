import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'tsdown';
import ts from 'typescript';
import { beforeAll, expect, it } from 'vitest';
import config from '../../tsdown.config.ts';
import { descendants, describeApi } from './public-api.ts';
import { declarationFiles, ROOT, scratchFolder } from './support.ts';

const folder = scratchFolder();
const dist = join(folder, 'dist');
let api: ReturnType<typeof describeApi>;

beforeAll(async () => {
  await build({ ...config, config: false, cwd: ROOT, logLevel: 'error', outDir: dist });
  api = describeApi(declarationFiles().map(([name, file]) => [name, join(folder, file)]));
});

it('has the public API of the snapshot', async () => {
  await expect(api.page).toMatchFileSnapshot('public-api.md');
});

it('has no `any` in its public API', () => {
  const nodes = api.declarations.flatMap(descendants);
  const placesOf = (kind: ts.SyntaxKind) =>
    nodes.filter((node) => node.kind === kind).map((node) => node.parent.getText());
  expect(placesOf(ts.SyntaxKind.UnknownKeyword)).not.toEqual([]);
  expect(placesOf(ts.SyntaxKind.AnyKeyword)).toEqual([]);
});

// Node 20 defines such fields very slowly in a class that has subclasses.
it('assigns public fields in constructors, and defines none in a class body', () => {
  const fields = readdirSync(dist)
    .filter((file) => file.endsWith('.js'))
    .map((file) => ts.createSourceFile(file, readFileSync(join(dist, file), 'utf8'), ts.ScriptTarget.Latest, true))
    .flatMap(descendants)
    .filter(ts.isPropertyDeclaration)
    .filter((field) => !(ts.getCombinedModifierFlags(field) & ts.ModifierFlags.Static))
    .map((field) => field.name.getText());
  expect(fields).not.toEqual([]);
  expect(fields.filter((name) => !name.startsWith('#'))).toEqual([]);
});
