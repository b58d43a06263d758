import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { type BuildOptions, build } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { demoGguf } from '../../runtimes/llama/gguf.ts';
import { declarationFiles, ROOT, readJson, scratchFolder } from '../support.ts';
import {
  ANSWER,
  addPackages,
  attempt,
  createApp,
  DEMO_MODEL,
  expectCoreToRun,
  expectModelToRun,
  install,
  PERSON,
  PROMPT,
  run,
} from './app.ts';

/** For the whole main entry, as a user's bundler minifies it. */
const CEILING_BYTES = 120_000;
/** The entry is over its ceiling, as docs/package.md says. This keeps it from growing further unnoticed. */
const MAX_GZIPPED_BYTES = 145_000;

const ENTRIES = [...new Set(declarationFiles().map(([name]) => name.split(' ')[0]))];
const packFolder = scratchFolder();
let tarball: string;

beforeAll(async () => {
  await run(ROOT, 'npm', 'pack', '--pack-destination', packFolder);
  tarball = join(packFolder, readdirSync(packFolder)[0]);
});

/** Runs a package's command by its file, since extras have no link in node_modules/.bin. */
function runTool(cwd: string, packageName: string, command: string, ...args: string[]): Promise<string> {
  const folder = join(ROOT, 'node_modules', packageName);
  const { bin } = readJson(folder, 'package.json');
  return run(cwd, 'node', join(folder, bin[command] ?? bin), ...args);
}

async function bundle(app: string, contents: string, options: BuildOptions = {}) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: app },
    absWorkingDir: app,
    bundle: true,
    format: 'esm',
    platform: 'browser',
    target: 'es2022',
    ...options,
    write: false,
    metafile: true,
  });
  return { code: outputFiles[0].text, inputs: Object.keys(metafile.inputs).filter((path) => path !== '<stdin>') };
}

describe('the tarball', () => {
  it('holds the build, the licence and the README, and no more', async () => {
    const files = (await run(packFolder, 'tar', '-tzf', tarball)).trim().split('\n');
    expect(files).toEqual(expect.arrayContaining(['package/LICENSE', 'package/dist/index.js']));
    expect(files.filter((file) => !/^package\/(dist\/|(LICENSE|README\.md|package\.json)$)/.test(file))).toEqual([]);
  });

  it('satisfies publint', async () => {
    expect(await runTool(packFolder, 'publint', 'publint', 'run', tarball, '--strict')).toContain('All good');
  });

  // The package is ESM only, so of course `require` finds an ES module.
  it('satisfies attw', async () => {
    const flags = ['--no-definitely-typed', '--ignore-rules', 'cjs-resolves-to-esm'];
    const report = await runTool(packFolder, '@arethetypeswrong/cli', 'attw', tarball, ...flags);
    expect(report).toContain('No problems found');
  });
});

describe('an app with tokenrail alone', () => {
  const app = createApp();
  const evaluate = (code: string) => attempt(app, 'node', '--input-type=module', '--eval', code);
  beforeAll(() => install(app, tarball));

  it('runs the matcher loop', () => expectCoreToRun(app));

  it('runs it from a minified browser bundle', async () => {
    const { code } = await bundle(app, "import './core.js'", { minify: true });
    writeFileSync(join(app, 'bundle.js'), code);
    await expectCoreToRun(app, 'bundle.js');
  });

  it('imports every entry, and finds these values', async () => {
    const names = `Object.keys(await import(entry)).join(' ')`;
    const { stdout, stderr } = await evaluate(
      `for (const entry of ${JSON.stringify(ENTRIES)}) console.log(entry + ':', ${names})`,
    );
    expect(stderr).toBe('');
    expect(stdout.trim()).toMatchInlineSnapshot(`
      "tokenrail: Compiler ConstraintError RequestError Sampler ValidationError Vocabulary generate outputFrame parseOutput readConstraint stream
      tokenrail/onnx: loadModel
      tokenrail/webgpu: MaskKernel
      tokenrail/transformers: fromTransformers logitsProcessor
      tokenrail/llama-cpp: fromLlama
      tokenrail/openai: createHandler
      tokenrail/ai-sdk: languageModel
      tokenrail/testing: EngineFault checkEngine grammarArbitrary grammarRecogniser oracleMask regexArbitrary sampleOutputs schemaArbitrary vocabularyArbitrary
      tokenrail/folder-store: folderStore
      tokenrail/indexeddb-store: indexedDbStore"
    `);
  });

  it.each([
    ['onnxruntime-node', "(await import('tokenrail/onnx')).loadModel('model')"],
    ['onnxruntime-web', "(await import('tokenrail/onnx')).loadModel('model', { device: 'wasm' })"],
    ['onnxruntime-web', "(await import('./node_modules/tokenrail/dist/onnx-web.js')).loadModel('model')"],
    ['node-llama-cpp', "(await import('tokenrail/llama-cpp')).fromLlama()"],
    ['fast-check', "(await import('tokenrail/testing')).schemaArbitrary()"],
    ['fast-check', "(await import('tokenrail/testing')).checkEngine(() => undefined)"],
  ])('is told to install %s by %s', async (peer, call) => {
    const { stdout } = await evaluate(`try { await ${call} } catch (error) { console.log(error.message) }`);
    expect(stdout).toMatch(new RegExp(`npm install (-D )?${peer}`));
  });

  it('has the command, which names the runtime that it lacks', async () => {
    const command = join(app, 'node_modules/.bin/tokenrail');
    expect(await run(app, command, '--version')).toBe(`${readJson(ROOT, 'package.json').version}\n`);
    expect((await attempt(app, command, 'check', '--regex', 'a+', '--text', 'aa')).status).toBe(0);
    expect((await attempt(app, command, 'check', '--regex', 'a+', '--text', 'ab')).status).toBe(1);
    const { stderr } = await attempt(app, command, 'generate', '--model', DEMO_MODEL, '--regex', 'a+', 'Hello');
    expect(stderr).toContain('npm install onnxruntime-node');
    const gguf = await attempt(app, command, 'generate', '--model', 'model.gguf', '--regex', 'a+', 'Hello');
    expect(gguf.stderr).toContain('npm install node-llama-cpp');
  });

  it('prints an uncaught refusal by name, in a few lines', async () => {
    const { stderr } = await evaluate(`import { Compiler, Vocabulary } from 'tokenrail';
      new Compiler(Vocabulary.fromBytes(['a', null], { eosTokenIds: [1] })).compile({ regex: '(?<=a)a' });`);
    expect(stderr).toMatch(/^ConstraintError: .*lookbehind/m);
    expect(stderr.length).toBeLessThan(4000);
  });

  it('gets no model runtime and no Node module from the main entry', async () => {
    // A bundle for browsers fails on any Node module.
    const { inputs, code } = await bundle(app, "export * from 'tokenrail'");
    expect(inputs.filter((path) => !/^node_modules\/(tokenrail|@noble\/hashes)\//.test(path))).toEqual([]);
    expect(code).not.toMatch(/\bimport\(|onnxruntime/);
  });

  it('gets a main entry that has not grown', async () => {
    const gzippedBytes = async (contents: string) =>
      gzipSync((await bundle(app, contents, { minify: true })).code, { level: 9 }).length;
    const whole = await gzippedBytes("export * from 'tokenrail'");
    const matcherOnly = await gzippedBytes("export { Compiler, Vocabulary } from 'tokenrail'");
    process.stdout.write(`Bytes after esbuild --minify and gzip -9, wasm and dependencies included:
  ${whole} for the whole main entry (ceiling ${CEILING_BYTES}: ${whole <= CEILING_BYTES ? 'met' : 'missed'})
  ${matcherOnly} for Compiler and Vocabulary alone\n`);
    expect(whole).toBeLessThanOrEqual(MAX_GZIPPED_BYTES);
  });
});

describe('an app with the optional peers', () => {
  const app = createApp();
  beforeAll(async () => {
    await install(app, tarball);
    await addPackages(app, 'onnxruntime-node', 'onnxruntime-web', 'fast-check');
  });

  function compile(file: string, compilerOptions: object): Promise<string> {
    const common = { strict: true, noEmit: true, target: 'es2022', types: [] };
    const config = { files: [file], compilerOptions: { ...common, ...compilerOptions } };
    writeFileSync(join(app, 'tsconfig.json'), JSON.stringify(config));
    return runTool(app, 'typescript', 'tsc');
  }

  function link(name: string): void {
    const path = join(app, 'node_modules', name);
    mkdirSync(dirname(path), { recursive: true });
    if (!existsSync(path)) symlinkSync(join(ROOT, 'node_modules', name), path, 'junction');
  }

  it('runs a model under a schema', () => expectModelToRun(app));

  it('runs a model through the AI SDK', async () => {
    link('ai');
    expect(JSON.parse(await run(app, 'node', 'ai-sdk.js', DEMO_MODEL, JSON.stringify(PERSON), PROMPT))).toEqual(ANSWER);
  });

  it('runs a GGUF model under a schema', async () => {
    // Linked, since installing it would fetch every GPU's binaries again.
    link('node-llama-cpp');
    writeFileSync(join(app, 'demo.gguf'), demoGguf());
    expect(JSON.parse(await run(app, 'node', 'gguf.js', 'demo.gguf', JSON.stringify(PERSON), PROMPT))).toEqual(ANSWER);
  });

  it('runs a model from the command line', async () => {
    writeFileSync(join(app, 'person.json'), JSON.stringify(PERSON));
    const args = ['generate', '--model', DEMO_MODEL, '--schema', 'person.json', PROMPT];
    expect(JSON.parse(await run(app, join(app, 'node_modules/.bin/tokenrail'), ...args))).toEqual(ANSWER);
  });

  it.each(ENTRIES.filter((entry) => entry !== 'tokenrail/folder-store'))('bundles %s for browsers', async (entry) => {
    const { inputs } = await bundle(app, `export * from '${entry}'`);
    expect(inputs.filter((path) => path.startsWith('node_modules/tokenrail/'))).not.toEqual([]);
    expect(inputs.filter((path) => /onnx-node|onnxruntime-node/.test(path))).toEqual([]);
  });

  const nodeTypes = { lib: ['es2022'], types: ['node'], typeRoots: [join(ROOT, 'node_modules/@types')] };
  it.each([
    { module: 'node16', moduleResolution: 'node16', ...nodeTypes },
    { module: 'esnext', moduleResolution: 'bundler', lib: ['es2022', 'dom'], customConditions: ['browser'] },
  ])('compiles every declaration under $moduleResolution', async (options) => {
    writeFileSync(join(app, 'all.ts'), ENTRIES.map((entry, i) => `export * as entry${i} from '${entry}';`).join('\n'));
    expect(await compile('all.ts', { ...options, skipLibCheck: false })).toBe('');
  });

  it('compiles usage.ts, with the schema libraries and Transformers.js', async () => {
    for (const name of ['@huggingface/transformers', '@valibot/to-json-schema', 'arktype', 'valibot', 'zod', 'ai'])
      link(name);
    // The declarations of Transformers.js don't pass a check of their own.
    expect(await compile('usage.ts', { module: 'nodenext', skipLibCheck: true })).toBe('');
  });
});
