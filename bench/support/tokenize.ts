/** Splits instances with a tokenizer's own encoder, once: the result is kept on disk for later runs. */

import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Tokenizer } from '@huggingface/tokenizers';
import { type Case, type Instance, sha256 } from './corpus.ts';
import { cacheFolder } from './paths.ts';
import { readTokenizer, type TokenizerName } from './tokenizers.ts';

export interface TokenizedInstance extends Instance {
  /** Without EOS. */
  tokens: number[];
}

export type TokenizedCase = Case<TokenizedInstance>;

export function tokenize<Entry extends Case>(cases: Entry[], name: TokenizerName = 'llama3') {
  const splits = splitAll(
    cases.flatMap(({ tests }) => tests.map(({ text }) => text)),
    name,
  );
  let next = 0;
  return cases.map(({ tests, ...rest }) => ({
    ...rest,
    tests: tests.map((test): TokenizedInstance => ({ ...test, tokens: splits[next++] })),
  }));
}

function splitAll(texts: string[], name: TokenizerName): number[][] {
  const path = join(cacheFolder(), `${name}-${sha256(JSON.stringify(texts))}.json`);
  if (existsSync(path)) return JSON.parse(readFileSync(path, 'utf8'));
  const tokenizer = new Tokenizer(readTokenizer(name), readTokenizer(name, 'tokenizer_config.json'));
  const splits = texts.map((text) => tokenizer.encode(text, { add_special_tokens: false }).ids);
  writeFileSync(`${path}.${process.pid}`, JSON.stringify(splits));
  renameSync(`${path}.${process.pid}`, path);
  return splits;
}
