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
import type { CharSet } from '../../../fsm/terms/char-set.ts';
import { BYTES_BELOW, OWN_END, SUBTREE_END, type TokenTrie } from '../../../tokenizer/trie.ts';
import { SetPool } from './set-pool.ts';
import { type Scan, TokenSuffixes } from './token-suffixes.ts';
import { TrieWalker } from './trie-walk.ts';

/** An exit with more tokens than this stays where it is in the trie, and is not copied. */
const LARGE_EXIT_TOKENS = 512;
const SUFFIXES_BYTES = 300;
const COUNTED_STATE_BYTES = 150;
const SCAN_BYTES = 200;
const NONE: readonly never[] = [];

export class Scanner {
  readonly wordCount: number;
  readonly pool: SetPool;
  root: TokenSuffixes;
  #walker: TrieWalker;
  #counted = new Map<LexerState, Map<number | string, LexerState>>();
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
    const { trie, family, scans } = this.root;
    // Idle matchers still point at some suffixes, and must not keep all the others and their scans.
    for (const suffixes of family.values()) suffixes.scans.clear();
    family.clear();
    scans.clear();
    trie.forget();
    this.root = new TokenSuffixes(trie);
    this.#walker = new TrieWalker(trie);
    this.#counted = new Map();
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
      const { tokenCount, maxBytesToFinish, exits } = this.#walker.walk(
        suffixes.prefix,
        lexer,
        excluded ?? NONE,
        findsExits,
      );
      scan = {
        inside: this.pool.found(suffixes.trie, tokenCount),
        maxBytesToFinish,
        exits: this.#exitsOf(suffixes, exits),
      };
      suffixes.scans.set(key, scan);
      this.#memoryBytes += SCAN_BYTES;
    }
    return scan;
  }

  #maxBytesToFinishOf(suffixes: TokenSuffixes, base: TextState): number {
    // A text without a terminator can end anywhere, and listing its exits would be a waste.
    return this.scan(suffixes, base, undefined, base.encoding.terminator < 0 ? NONE : undefined).maxBytesToFinish;
  }

  /** Small exits are joined into one trie, so that `",` and `.",` are walked as one `,`. */
  #exitsOf(suffixes: TokenSuffixes, exits: readonly number[]): readonly TokenSuffixes[] {
    if (exits.length < 2) return exits.length === 0 ? NONE : [this.suffixesAt(suffixes, exits[0])];
    const { trie, family } = suffixes;
    const { prefixes } = trie;
    const isLarge = (prefix: number): boolean =>
      prefixes[prefix + SUBTREE_END] - prefixes[prefix + OWN_END] > LARGE_EXIT_TOKENS;
    const found = exits.filter(isLarge).map((prefix) => this.suffixesAt(suffixes, prefix));
    const small = exits.filter((prefix) => !isLarge(prefix));
    if (small.length === 0) return found;
    const key = small.join();
    if (!family.has(key)) {
      const tokens: number[] = [];
      const starts: number[] = [];
      for (const prefix of small) {
        for (let entry = prefixes[prefix + OWN_END]; entry < prefixes[prefix + SUBTREE_END]; entry++) {
          tokens.push(trie.tokens[entry]);
          starts.push(trie.restOf(entry, prefix));
        }
      }
      family.set(key, this.join(tokens, starts));
      this.#memoryBytes += key.length;
    }
    return [...found, family.get(key) as TokenSuffixes];
  }
}

/** One key for each pair of bounds. It is a number where that is exact, since this is looked up at each step. */
function boundsKey(min: number, max: number): number | string {
  if (max === Infinity) return -min;
  return max < 2 ** 26 ? (max * (max + 1)) / 2 + min : `${min} ${max}`;
}
