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
import { NONE } from '../../../fsm/steady.ts';
import type { CharSet } from '../../../fsm/terms/char-set.ts';
import type { TokenTrie } from '../../../tokenizer/trie.ts';
import { BYTES_BELOW, OWN_END, SUBTREE_END } from '../../../wasm/trie/layout.ts';
import { longTokensOf, relaxedLexer } from './long-tokens.ts';
import { SetPool } from './set-pool.ts';
import { type Scan, TokenSuffixes } from './token-suffixes.ts';
import { TrieWalker } from './trie-walk.ts';

/** An exit with more tokens than this stays where it is in the trie, and is not copied. */
const LARGE_EXIT_TOKENS = 512;
const SUFFIXES_BYTES = 300;
const COUNTED_STATE_BYTES = 150;
const SCAN_BYTES = 200;

/** As what follows a lexeme, it asks a scan for no exits. */
export const NO_BYTES: CharSet = [];

export class Scanner {
  readonly wordCount: number;
  readonly pool: SetPool;
  root: TokenSuffixes;
  #walker: TrieWalker;
  #counted = new Map<LexerState, Map<number | string, LexerState>>();
  #longTokens: TokenSuffixes | undefined;
  /** One list for equal exits, by their prefixes. */
  #exits = new Map<number | string, readonly TokenSuffixes[]>();
  #memoryBytes = 0;

  constructor(trie: TokenTrie, tokenCount: number) {
    this.wordCount = (tokenCount + 31) >>> 5;
    this.root = new TokenSuffixes(trie);
    this.pool = new SetPool(this.wordCount);
    this.#walker = new TrieWalker(trie);
  }

  /** An estimate of the memory that `forget` would free. */
  get memoryBytes(): number {
    return this.#memoryBytes + this.pool.memoryBytes + this.root.trie.block.usedBytes;
  }

  forget(): void {
    const { trie, family } = this.root;
    // Idle matchers still point at some suffixes, and must not keep all the others and their scans.
    for (const suffixes of [this.root, ...family.values()]) {
      suffixes.scans.clear();
      suffixes.partScans = undefined;
    }
    family.clear();
    trie.forget();
    this.root = new TokenSuffixes(trie);
    this.#walker = new TrieWalker(trie);
    this.#counted = new Map();
    this.#longTokens = undefined;
    this.#exits = new Map();
    this.pool.forget();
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

  /** @param starts Where each token's suffix starts in the vocabulary's bytes. */
  join(tokens: readonly number[], starts: readonly number[]): TokenSuffixes {
    return this.suffixesAt(this.root, this.root.trie.join(tokens, starts));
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
   * @param follow If it is empty, no exits are looked for.
   */
  scan(suffixes: TokenSuffixes, lexer: LexerState, excluded?: readonly number[], follow?: CharSet): Scan {
    const findsExits = follow?.length !== 0;
    const key = excluded ? `${lexer.id} ${excluded} ${findsExits}` : findsExits ? lexer.id : -lexer.id;
    let scan = suffixes.scans.get(key);
    if (!scan) {
      scan =
        (suffixes === this.root && !excluded && this.#relaxedScan(lexer, follow)) ||
        this.#walk(suffixes, lexer, excluded ?? NONE, findsExits);
      suffixes.scans.set(key, scan);
      this.#memoryBytes += SCAN_BYTES;
    }
    return scan;
  }

  #walk(suffixes: TokenSuffixes, lexer: LexerState, excluded: readonly number[], findsExits: boolean): Scan {
    const { tokenCount, maxBytesToFinish, exits } = this.#walker.walk(suffixes.prefix, lexer, excluded, findsExits);
    return {
      inside: this.pool.found(suffixes.trie, tokenCount),
      maxBytesToFinish,
      exits: this.#exitsOf(suffixes, exits),
    };
  }

  /** The scan of whole tokens by way of a relaxed state, where that gives the same. */
  #relaxedScan(lexer: LexerState, follow: CharSet | undefined): Scan | undefined {
    const relaxed = relaxedLexer(lexer);
    if (!relaxed) return undefined;
    const all = this.scan(this.root, relaxed.lexer, undefined, follow);
    if (all.maxBytesToFinish > relaxed.maxBytesToFinish) return undefined;
    this.#longTokens ??= this.join(...longTokensOf(this.root.trie));
    const wide = this.scan(this.#longTokens, relaxed.lexer, undefined, follow);
    const own = this.#scanLongTokens(this.#longTokens, lexer, follow);
    if (own.exits !== wide.exits) return undefined;
    const maxBytesToFinish = Math.max(all.maxBytesToFinish + relaxed.lostBytes, own.maxBytesToFinish);
    return { inside: this.pool.exchange(all.inside, wide.inside, own.inside), maxBytesToFinish, exits: all.exits };
  }

  /** Even the longest token cannot tell some counts from endless ones. */
  #scanLongTokens(long: TokenSuffixes, lexer: LexerState, follow: CharSet | undefined): Scan {
    const relaxed = relaxedLexer(lexer, long.trie.prefixes[long.prefix + BYTES_BELOW]);
    const scan = relaxed?.lostBytes === 0 ? this.scan(long, relaxed.lexer, undefined, follow) : undefined;
    if (scan && relaxed && scan.maxBytesToFinish <= relaxed.maxBytesToFinish) return scan;
    return this.#walk(long, lexer, NONE, follow?.length !== 0);
  }

  #maxBytesToFinishOf(suffixes: TokenSuffixes, base: TextState): number {
    // A text without a terminator can end anywhere, and listing its exits would be a waste.
    return this.scan(suffixes, base, undefined, base.encoding.terminator < 0 ? NONE : undefined).maxBytesToFinish;
  }

  #exitsOf(suffixes: TokenSuffixes, exits: readonly number[]): readonly TokenSuffixes[] {
    if (exits.length === 0) return NONE;
    const key = exits.length === 1 ? exits[0] : exits.join();
    let found = this.#exits.get(key);
    if (!found) {
      found = exits.length === 1 ? [this.suffixesAt(suffixes, exits[0])] : this.#joinSmall(suffixes, exits);
      this.#exits.set(key, found);
      this.#memoryBytes += 8 * exits.length;
    }
    return found;
  }

  /** Small exits are joined into one trie, so that `",` and `.",` are walked as one `,`. */
  #joinSmall(suffixes: TokenSuffixes, exits: readonly number[]): TokenSuffixes[] {
    const { trie } = suffixes;
    const { prefixes } = trie;
    const found: TokenSuffixes[] = [];
    const tokens: number[] = [];
    const starts: number[] = [];
    for (const prefix of exits) {
      const [start, end] = [prefixes[prefix + OWN_END], prefixes[prefix + SUBTREE_END]];
      if (end - start > LARGE_EXIT_TOKENS) found.push(this.suffixesAt(suffixes, prefix));
      else
        for (let entry = start; entry < end; entry++) {
          tokens.push(trie.tokens[entry]);
          starts.push(trie.restOf(entry, prefix));
        }
    }
    return tokens.length > 0 ? [...found, this.join(tokens, starts)] : found;
  }
}

/** One key for each pair of bounds. It is a number where that is exact, since this is looked up at each step. */
function boundsKey(min: number, max: number): number | string {
  if (max === Infinity) return -min;
  return max < 2 ** 26 ? (max * (max + 1)) / 2 + min : `${min} ${max}`;
}
