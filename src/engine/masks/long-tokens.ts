/**
 * A pattern such as `(\w{1,20} ?){1,100}` has a new state after every word, and each would need a scan. But nearly all
 * tokens are too short to tell 99 rounds from 98. So the state takes the scan of one whose large counts are endless,
 * and only the few long tokens are walked with its own.
 */
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState, TextState, textState } from '../../../fsm/lexer/text-state.ts';
import type { CharSet } from '../../../fsm/terms/char-set.ts';
import { keepsTo, relaxCounts } from '../../../fsm/terms/relax.ts';
import type { TokenTrie } from '../../../tokenizer/trie.ts';
import { CHAR_COUNTS_AT, OFFSETS_AT, TOKEN_COUNT } from '../../../wasm/trie/layout.ts';

const SHORT_TOKEN_CHARS = 19;
/** Few tokens are made of these alone, so whitespace and digits are as quick to walk as the long tokens are. */
const NO_LETTERS: CharSet = [0, 65, 91, 97, 123, 128];

export interface RelaxedLexer {
  readonly lexer: LexerState;
  readonly lostBytes: number;
  /** The short tokens read alike only if none leaves the relaxed lexer with more than this to finish. */
  readonly maxBytesToFinish: number;
}

/** A state that allows at least what the lexer does, and the same tokens of up to `chars` characters; undefined if there is no simpler one. */
export function relaxedLexer(lexer: LexerState, chars = SHORT_TOKEN_CHARS): RelaxedLexer | undefined {
  const { base, min, max } = lexer instanceof CountedState ? lexer : { base: lexer, min: 0, max: Infinity };
  if (!(base instanceof TextState) || !base.term?.simple || base.isFree || min > 0 || max <= chars) return undefined;
  if ((base === lexer && base.term.countedChars <= chars) || keepsTo(base.term, NO_LETTERS)) return undefined;
  const { term, lostBytes } = relaxCounts(base.terms, base.term, chars);
  const relaxed = textState(base.terms, base.encoding, term) as LexerState;
  return relaxed === lexer ? undefined : { lexer: relaxed, lostBytes, maxBytesToFinish: max - chars - lostBytes };
}

/** The other tokens, with where each starts in the vocabulary's bytes. */
export function longTokensOf({ block: { ints } }: TokenTrie): [tokens: number[], starts: number[]] {
  const charCounts = new Uint8Array(ints.buffer, 4 * ints[CHAR_COUNTS_AT], ints[TOKEN_COUNT]);
  const tokens: number[] = [];
  for (let token = 0; token < charCounts.length; token++) if (charCounts[token] > SHORT_TOKEN_CHARS) tokens.push(token);
  return [tokens, tokens.map((token) => ints[ints[OFFSETS_AT] + token])];
}
