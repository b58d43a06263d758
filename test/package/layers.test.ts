import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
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
  ['src/engine', '../generate/model.ts'],
  ['src/engine', '../index.ts'],
  ['src/engine', 'node:fs'],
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
