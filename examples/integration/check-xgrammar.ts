/** Runs the testing kit on another engine: XGrammar's wasm build. */
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { checkEngine, type Engine, EngineFault, schemaArbitrary } from 'tokenrail/testing';

/** The package is a CommonJS file that is declared an ES module, so it only loads under another name. */
function loadXGrammar(): typeof import('@mlc-ai/web-xgrammar') {
  const require = createRequire(import.meta.url);
  const folder = mkdtempSync(join(tmpdir(), 'xgrammar-'));
  try {
    copyFileSync(require.resolve('@mlc-ai/web-xgrammar'), join(folder, 'index.cjs'));
    return require(join(folder, 'index.cjs'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
const { GrammarCompiler, GrammarMatcher, TokenizerInfo } = loadXGrammar();

/** XGrammar reads tokens in GPT-2's alphabet, where the bytes that don't print are moved up to U+0100. */
let moved = 0x100;
const ALPHABET = Array.from({ length: 256 }, (_, byte) =>
  String.fromCharCode(byte <= 0x20 || (byte >= 0x7f && byte <= 0xa0) || byte === 0xad ? moved++ : byte),
);

const xgrammar: Engine = async (source, vocabulary) => {
  if (!('jsonSchema' in source)) return undefined;
  const { size, eosTokenIds } = vocabulary;
  const spell = (id: number) => Array.from(vocabulary.tokenBytes(id), (byte) => ALPHABET[byte]).join('');
  const tokens = Array.from({ length: size }, (_, id) => spell(id));
  const info = await TokenizerInfo.createTokenizerInfo(tokens, 'byte_level', false, size, [...eosTokenIds]);
  const compiler = await GrammarCompiler.createGrammarCompiler(info, false);
  const grammar = await compiler.compileJSONSchema(JSON.stringify(source.jsonSchema), true).catch(() => undefined);
  compiler.dispose();
  info.dispose();
  if (!grammar) return undefined;
  const matcher = await GrammarMatcher.createGrammarMatcher(grammar);
  return {
    fillMask: async (words) => words.set(await matcher.getNextTokenBitmask()),
    advance: (token) => matcher.acceptToken(token),
    reset: () => matcher.reset(),
    dispose() {
      matcher.dispose();
      grammar.dispose();
    },
  };
};

const booleans = { type: 'array', items: { type: 'boolean' }, maxItems: 4 };
const SCHEMAS = {
  'A schema that it enforces': fc.constant(booleans),
  'Generated schemas': schemaArbitrary({ keywords: ['properties', 'required', 'items'], depth: 1 }),
};

for (const [title, schemas] of Object.entries<fc.Arbitrary<Record<string, unknown>>>(SCHEMAS)) {
  console.log(`${title}:`);
  try {
    const report = await checkEngine(xgrammar, {
      sources: schemas.map((jsonSchema) => ({ jsonSchema })),
      // The adapter gives it a byte-level vocabulary, which has every byte and keeps every space.
      missingBytes: false,
      dropsLeadingSpace: false,
      cases: 10,
    });
    console.log(report);
  } catch (error) {
    if (!(error instanceof EngineFault)) throw error;
    console.log(error.message);
  }
}
