/** XGrammar, as the wasm build in `@mlc-ai/web-xgrammar`. */

import { copyFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as XGrammar from '@mlc-ai/web-xgrammar';
import { cacheFolder } from '../../support/paths.ts';
import { type Compiled, isBitSet, type LoadEngine, spellingsOf } from './engine.ts';

interface MatcherHandle {
  GetNextTokenBitmask(size: number): { get(index: number): number; delete(): void };
}

/** The package is one UMD file that is declared an ES module, so it only loads under another name. */
function loadAsCommonJs(): typeof XGrammar {
  const require = createRequire(import.meta.url);
  const copy = join(cacheFolder(), `xgrammar-${process.pid}.cjs`);
  copyFileSync(require.resolve('@mlc-ai/web-xgrammar'), copy);
  try {
    return require(copy);
  } finally {
    rmSync(copy);
  }
}

export const load: LoadEngine = async (json, eos) => {
  const { Grammar, GrammarCompiler, GrammarMatcher, TokenizerInfo } = loadAsCommonJs();
  const kind = json.model.byte_fallback ? 'byte_fallback' : 'byte_level';
  // The first call also instantiates the wasm module, which is no part of preparing a tokenizer.
  await TokenizerInfo.createTokenizerInfo(['a', '</s>'], 'raw', false, 2, [1]);
  return async () => {
    // Reading the tokens out of the parsed file is work that the other engines do themselves.
    const spellings = spellingsOf(json);
    const info = await TokenizerInfo.createTokenizerInfo(spellings, kind, false, spellings.length, [eos]);
    const compiler = await GrammarCompiler.createGrammarCompiler(info, false);
    const compiled = (grammar: XGrammar.CompiledGrammar): Compiled => ({
      dispose: () => grammar.dispose(),
      async start() {
        const matcher = await GrammarMatcher.createGrammarMatcher(grammar);
        // The public method adds a promise and a copy of the mask to this call.
        const { handle } = matcher as unknown as { handle: MatcherHandle };
        return {
          allows(token) {
            const mask = handle.GetNextTokenBitmask(spellings.length);
            const word = mask.get(token >>> 5);
            mask.delete();
            return isBitSet(word, token);
          },
          advance: (token) => void matcher.acceptToken(token),
          dispose: () => matcher.dispose(),
        };
      },
    });
    return {
      isRefusal: (error) => !(error instanceof RangeError),
      async compile(schema) {
        const [anyWhitespace, noIndent, strictMode] = [true, -1, false];
        const text = JSON.stringify(schema);
        const grammar = await compiler.compileJSONSchema(text, anyWhitespace, noIndent, undefined, strictMode);
        return compiled(grammar);
      },
      compileGrammar: async (text) => compiled(await compiler.compileGrammar(await Grammar.fromEBNF(text))),
    };
  };
};
