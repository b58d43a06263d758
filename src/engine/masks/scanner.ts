/**
 * Which tokens can a lexeme read? Only a walk of the vocabulary can say, and it is the one cost that grows with the
 * vocabulary. A lexer state knows nothing of its schema, so each is run over each set of suffixes once, and every
 * schema shares the result. The state inside a JSON string, over five tokens:
 *
 *   ab  ab"    stay inside the string, or stop at its end:  `inside`
 *   ",  ."}    run past its end, and leave `,` and `}`:     `exits`, for the next lexeme to scan
 *   a⏎         dies, as a string holds no raw line break
 */

import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState, type TextState, withLength } from '../../../fsm/lexer/text-state.ts';
import { type CharSet, hasChar } from '../../../fsm/terms/char-set.ts';
import {
  BYTES_BELOW,
  CHILDREN_END,
  OWN_END,
  PREFIX_INTS,
  ROOT_PREFIX,
  SUBTREE_END,
  type TokenBytes,
  TokenTrie,
} from '../../../tokenizer/trie.ts';
import { SafeTokenSets } from './safe-tokens.ts';
import { SetPool } from './set-pool.ts';
import { type Scan, TokenSuffixes } from './token-suffixes.ts';
import { TrieWalk } from './trie-walk.ts';

/** An exit with more tokens than this stays where it is in the trie, and is not copied. */
const LARGE_EXIT_TOKENS = 512;
const KEPT_TRIE_BYTES = 6 * 2 ** 20;
const SUFFIXES_BYTES = 300;
const COUNTED_STATE_BYTES = 150;
const SCAN_BYTES = 200;
const JOINED_BYTES = 4000;
/** An entry of a joined trie, with its share of the prefixes that walks will open. */
const ENTRY_BYTES = 32;

export class Scanner {
  readonly wordCount: number;
  readonly pool: SetPool;
  root: TokenSuffixes;
  readonly #source: TokenBytes;
  #counted = new Map<LexerState, Map<number | string, LexerState>>();
  readonly #safeTokens: SafeTokenSets;
  #memoryBytes = 0;

  constructor(source: TokenBytes, tokenCount: number) {
    this.#source = source;
    this.wordCount = (tokenCount + 31) >>> 5;
    this.root = new TokenSuffixes(TokenTrie.of(source));
    this.pool = new SetPool(this.root.trie, this.wordCount);
    this.#safeTokens = new SafeTokenSets(this.root.trie);
  }

  /** An estimate of the memory that `forget` would free. */
  get memoryBytes(): number {
    return (
      this.#memoryBytes + this.#safeTokens.memoryBytes + this.pool.memoryBytes + this.root.trie.prefixes.byteLength
    );
  }

  forget(): void {
    // Nearly every schema opens the same few prefixes, so the trie is kept unless some pattern has opened most of it.
    if (this.root.trie.prefixes.byteLength > KEPT_TRIE_BYTES) this.root.trie.forget();
    this.root = new TokenSuffixes(this.root.trie);
    this.#counted = new Map();
    this.pool.forget();
    this.#safeTokens.forget();
    this.#memoryBytes = 0;
  }

  suffixesAt({ trie, family }: TokenSuffixes, prefix: number): TokenSuffixes {
    let suffixes = family.get(prefix);
    if (!suffixes) {
      suffixes = new TokenSuffixes(trie, prefix, family);
      family.set(prefix, suffixes);
      this.#memoryBytes += SUFFIXES_BYTES;
    }
    return suffixes;
  }

  /**
   * One state for all those that none of the suffixes can tell apart: a bound too far to reach is as good as none.
   * A minimum is lowered only as far as the longest token, so the result may have fewer `bytesToFinish`.
   */
  equivalentState(suffixes: TokenSuffixes, lexer: LexerState): LexerState {
    if (!(lexer instanceof CountedState)) return lexer;
    const { base } = lexer;
    const longestBytes = suffixes.trie.prefixes[suffixes.prefix + BYTES_BELOW];
    const { isFree } = base;
    let { min, max } = lexer;
    if (max > longestBytes && (isFree || (min === 0 && max - longestBytes >= this.#maxBytesToFinishOf(suffixes, base))))
      max = Infinity;
    if (isFree && max === Infinity) min = Math.min(min, longestBytes + 1);
    if (min === 0 && max === Infinity) return base;
    const known = this.#counted.get(base) ?? new Map<number | string, LexerState>();
    const key = boundsKey(min, max);
    if (!known.has(key)) {
      this.#counted.set(base, known.set(key, withLength(base, min, max) as LexerState));
      this.#memoryBytes += COUNTED_STATE_BYTES;
    }
    return known.get(key) as LexerState;
  }

  /**
   * @param lexer A state that is its own equivalent.
   * @param excluded Prefixes whose subtrees are left out.
   * @param follow If given, exits by other bytes are left out.
   */
  scan(suffixes: TokenSuffixes, lexer: LexerState, excluded?: readonly number[], follow?: CharSet): Scan {
    const key = excluded || follow ? `${lexer.id} ${excluded} ${follow}` : lexer;
    let scan = suffixes.scans.get(key);
    if (!scan) {
      const { trie } = suffixes;
      const walk = new TrieWalk(trie, excluded, follow);
      const safe = suffixes === this.root && walk.canSkip ? this.#safeTokens.for(lexer) : undefined;
      if (safe) walk.besides(safe, ROOT_PREFIX, lexer, 0);
      else walk.below(suffixes.prefix, lexer);
      scan = {
        inside: this.pool.of(trie, walk.runs, safe?.bits),
        maxBytesToFinish: Math.max(walk.maxBytesToFinish, safe?.maxBytesToFinish ?? 0),
        exits: this.#exitsOf(suffixes, walk.exits, follow),
      };
      suffixes.scans.set(key, scan);
      this.#memoryBytes += SCAN_BYTES;
    }
    return scan;
  }

  #maxBytesToFinishOf(suffixes: TokenSuffixes, base: TextState): number {
    // A text without a terminator can end anywhere, and listing its exits would be a waste.
    return this.scan(suffixes, base, undefined, base.encoding.terminator < 0 ? [] : undefined).maxBytesToFinish;
  }

  /** Small exits are joined into one trie, so that `",` and `.",` are walked as one `,`. */
  #exitsOf(suffixes: TokenSuffixes, exits: readonly number[], follow: CharSet | undefined): TokenSuffixes[] {
    const { trie, family } = suffixes;
    const { prefixes } = trie;
    const found: TokenSuffixes[] = [];
    const small: number[] = [];
    for (const prefix of follow?.length === 0 ? [] : exits) {
      if (follow && !hasChildIn(trie, prefix, follow)) continue;
      if (
        exits.length === 1 ||
        (!follow && prefixes[prefix + SUBTREE_END] - prefixes[prefix + OWN_END] > LARGE_EXIT_TOKENS)
      )
        found.push(this.suffixesAt(suffixes, prefix));
      else small.push(prefix);
    }
    if (small.length === 0) return found;
    const key = `${follow} ${small}`;
    if (!family.has(key)) {
      const { bytes } = this.#source;
      const tokens: number[] = [];
      const starts: number[] = [];
      for (const prefix of small) {
        for (let entry = prefixes[prefix + OWN_END]; entry < prefixes[prefix + SUBTREE_END]; entry++) {
          const start = trie.restOf(entry, prefix);
          if (follow && !hasChar(follow, bytes[start])) continue;
          tokens.push(trie.tokens[entry]);
          starts.push(start);
        }
      }
      const joined = new TokenTrie(this.#source, new Int32Array(tokens), starts);
      family.set(key, new TokenSuffixes(joined));
      this.#memoryBytes += key.length + JOINED_BYTES + ENTRY_BYTES * tokens.length;
    }
    return [...found, family.get(key) as TokenSuffixes];
  }
}

function hasChildIn(trie: TokenTrie, prefix: number, bytes: CharSet): boolean {
  for (let child = trie.open(prefix); child < trie.prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
    if (hasChar(bytes, trie.prefixes[child])) return true;
  }
  return false;
}

/** One key for each pair of bounds. It is a number where that is exact, since this is looked up at each step. */
function boundsKey(min: number, max: number): number | string {
  if (max === Infinity) return -min;
  return max < 2 ** 26 ? (max * (max + 1)) / 2 + min : `${min} ${max}`;
}
