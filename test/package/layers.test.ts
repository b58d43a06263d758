import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { ROOT, scratchFolder } from './support.ts';

const REFUSED = [
  ['wasm', '../tokenizer/vocabulary.ts'],
  ['tokenizer', '../fsm/terms.ts'],
  ['fsm', '../src/schema/shape.ts'],
  ['fsm', '../tokenizer/trie.ts'],
  ['src/regex', '../schema/shape.ts'],
  ['src/schema', '../engine/index.ts'],
  ['src/schema', '../../tokenizer/vocabulary.ts'],
  ['src/grammar', '../engine/index.ts'],
  ['src/grammar/parse', '../../../tokenizer/trie.ts'],
  ['src/engine', '../generate/model.ts'],
  ['src/engine', '../index.ts'],
  ['src/engine', 'node:fs'],
  ['src/engine/masks', '../../generate/model.ts'],
  ['src/schema/build', '../../engine/index.ts'],
  ['fsm/graph', '../../tokenizer/trie.ts'],
  ['src/openai/read', '../../cli/serve.ts'],
  ['src/sampler', '../generate/model.ts'],
  ['src/frames', '../generate/model.ts'],
  ['src/request', '../openai/fields.ts'],
  ['src/generate', '../runtimes/onnx/node.ts'],
  ['src/generate', 'onnxruntime-web'],
  ['src/stores', '../cli/files.ts'],
  ['src/runtimes/onnx', '../../schema/shape.ts'],
  ['src/runtimes', '../openai/handler.ts'],
  ['src/openai', '../../fsm/terms.ts'],
  ['src/openai', '../cli/serve.ts'],
  ['src/testing', '../engine/automaton.ts'],
  ['src/cli', '../../fsm/graph.ts'],
];
const ALLOWED = [
  ['src/schema', '../../fsm/terms.ts'],
  ['src/generate', '../engine/index.ts'],
  ['src/cli', '../openai/index.ts'],
];

const folder = scratchFolder();
const fileFor = ([layer, target]: string[]) => `${layer}/${target.replace(/\W/g, '')}.ts`;
let report: string[];

beforeAll(() => {
  const files = [
    ...[...REFUSED, ...ALLOWED].map((edge) => [fileFor(edge), `export { name } from '${edge[1]}';`]),
    ['fsm/hen.ts', "import { egg } from './egg.ts';\nexport const hen = () => egg;"],
    ['fsm/egg.ts', "import { hen } from './hen.ts';\nexport const egg = () => hen;"],
  ];
  for (const [file, text] of files) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
  copyFileSync(join(ROOT, 'biome.json'), join(folder, 'biome.json'));
  const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome');
  const flags = ['--vcs-enabled=false', '--reporter=github', '--max-diagnostics=none'];
  report = spawnSync(process.execPath, [biome, 'lint', ...flags], { cwd: folder, encoding: 'utf8' }).stdout.split('\n');
});

const errorsIn = (file: string) => report.filter((line) => line.startsWith('::error') && line.includes(file)).join();

it.each(REFUSED)('the linter keeps %s from importing %s', (...edge) => {
  expect(errorsIn(fileFor(edge))).toContain('noRestrictedImports');
});

it.each(ALLOWED)('the linter lets %s import %s', (...edge) => {
  expect(errorsIn(fileFor(edge))).toBe('');
});

it('the linter refuses a cycle', () => {
  expect(errorsIn('fsm/hen.ts')).toContain('noImportCycles');
});

const codeFiles = (...roots: string[]) =>
  roots.flatMap((root) =>
    readdirSync(join(ROOT, root), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.ts') && !file.includes('node_modules'))
      .map((file) => join(root, file)),
  );
const SOURCE = ['src', 'fsm', 'tokenizer', 'wasm'];

it('no folder of code holds more than 16 files', () => {
  const folders = codeFiles(...SOURCE, 'bench', 'test').map(dirname);
  const crowded = [...new Set(folders)].filter((name) => folders.filter((other) => other === name).length > 16);
  expect(crowded).toEqual([]);
});

// The linter's rule passes over imports of types.
it('the source has no cycle of imports, those of types included', () => {
  const importsOf = (file: string) =>
    [...readFileSync(join(ROOT, file), 'utf8').matchAll(/from '(\.[^']+\.ts)'/g)].map(([, to]) =>
      join(dirname(file), to),
    );
  const cleared = new Set<string>();
  const visit = (file: string, trail: string[]) => {
    expect(trail, `${file} imports itself`).not.toContain(file);
    if (cleared.has(file)) return;
    for (const next of importsOf(file)) visit(next, [...trail, file]);
    cleared.add(file);
  };
  for (const file of codeFiles(...SOURCE)) visit(file, []);
});
