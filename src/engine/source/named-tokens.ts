/** The tokens that a grammar names. A special token is read as itself, and any other as its text. */

import { symbolOfSpecial, toBytes } from '../../../fsm/bytes.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import { WordState } from '../../../fsm/lexer/word-state.ts';
import { ROOT_PREFIX } from '../../../tokenizer/trie.ts';
import type { Part, TokenChoice } from '../../grammar/syntax.ts';
import type { Tables } from '../tables.ts';

const MAX_TEXTS = 64;

export function tokenNamed({ vocabulary, scanner }: Tables, text: string): number {
  const { trie } = scanner.root;
  let prefix = ROOT_PREFIX;
  for (const byte of toBytes(text)) if (prefix >= 0) prefix = trie.child(prefix, byte.charCodeAt(0));
  return vocabulary.specialTokens.get(text) ?? (prefix < 0 ? -1 : trie.tokenAt(prefix));
}

/** @param used Gets the special tokens, once the part is placed. */
export function tokenChoice(
  graph: Graph,
  { vocabulary, lexicon }: Tables,
  ranges: readonly number[],
  specialsOnly: boolean,
  used: Set<number>,
): TokenChoice {
  const { bytes, offsets, size, eosTokenIds } = vocabulary;
  const specials: number[] = [];
  const plain: number[] = [];
  let hasEos = false;
  for (let i = 0; i < ranges.length; i += 2) {
    for (let token = ranges[i]; token < Math.min(ranges[i + 1], size); token++) {
      if (offsets[token] < offsets[token + 1]) plain.push(token);
      else if (eosTokenIds.includes(token)) hasEos = true;
      else specials.push(token);
    }
  }
  lexicon.terms.spend(plain.length >> 4);
  if (specialsOnly) plain.length = 0;
  const bytesOf = (token: number): Uint8Array => bytes.subarray(offsets[token], offsets[token + 1]);
  let words: WordState | undefined;
  const part: Part = (next) => {
    for (const token of specials) used.add(token);
    const options = specials.map((token) => graph.special(symbolOfSpecial(token), next));
    if (plain.length === 0) return graph.fork(options);
    if (!words) {
      lexicon.terms.spend(2 * plain.length);
      words = WordState.of([...new Set(plain.map((token) => String.fromCharCode(...bytesOf(token))))]);
      graph.fixedMemoryBytes += 60 * plain.length;
    }
    return graph.fork([graph.anyWord(words, next), ...options]);
  };
  return {
    part: specials.length + plain.length > 0 ? part : undefined,
    texts: plain.length > MAX_TEXTS ? [] : plain.map((token) => new TextDecoder().decode(bytesOf(token))),
    hasEos,
  };
}
