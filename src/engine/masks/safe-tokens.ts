/**
 * The tokens that are made of safe groups alone, as a ready bitset; llguidance calls such a set a slice. A lexer state
 * that survives those characters starts from it, and walks only the few tokens that hold others.
 */

import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState, type TextState } from '../../../fsm/lexer/text-state.ts';
import { BROKEN, GROUP_OF_ASCII, hasGroupOf } from '../../../tokenizer/byte-groups.ts';
import {
  CHARS_SHIFT,
  FACT_INTS,
  FACT_SHAPE,
  FIRST_BYTE_SHIFT,
  LENGTH_MASK,
  type TokenTrie,
} from '../../../tokenizer/trie.ts';
import { type Groups, safeGroupsOf } from './safe-groups.ts';

export interface SafeTokens {
  /** The tokens, in a copy that the caller may add to. */
  readonly bits: Uint32Array;
  /** The lexer's `bytesToFinish` after any of them, at most. */
  readonly maxBytesToFinish: number;
  /** Any other token is dead unless it holds one of these, or has more bytes than `maxChars`. */
  readonly open: Groups;
  readonly maxChars: number;
}

/** What no string of JSON holds unescaped. */
const CONTROLS = /* @__PURE__ */ [...'\0\t\n\r'].reduce(
  (bits, char) => bits | (1 << GROUP_OF_ASCII[char.charCodeAt(0)]),
  0,
);

const KEPT_SETS = 48;

export class SafeTokenSets {
  /** By token. */
  readonly #facts: Int32Array;
  #byGroups = new Map<string, Uint32Array>();
  /** The tokens by their number of characters. */
  #byLength: Int32Array[] | undefined;

  constructor(trie: TokenTrie) {
    this.#facts = trie.facts;
  }

  get memoryBytes(): number {
    return this.#byGroups.size * Math.ceil(this.#facts.length / FACT_INTS / 8);
  }

  forget(): void {
    // The first ones to be made are the common ones.
    this.#byGroups = new Map([...this.#byGroups].slice(0, KEPT_SETS));
  }

  for(lexer: LexerState): SafeTokens | undefined {
    const safe = safeGroupsOf(lexer);
    if (!safe || safe.maxChars < (safe.isExact ? 1 : 3)) return undefined;
    const { outside, maxChars, maxBytesToFinish, isExact } = safe;
    const bits = this.#within(outside).slice();
    if (maxChars < Infinity) this.#clearLonger(bits, maxChars);
    const { encoding } = lexer instanceof CountedState ? lexer.base : (lexer as TextState);
    const deadly = (1 << BROKEN) | (encoding.terminator < 0 ? 0 : CONTROLS);
    return {
      bits,
      maxBytesToFinish,
      open: { low: outside.low, high: outside.high & ~deadly },
      maxChars: isExact ? Infinity : maxChars,
    };
  }

  #within(outside: Groups): Uint32Array {
    const key = `${outside.low} ${outside.high}`;
    if (!this.#byGroups.has(key)) this.#byGroups.set(key, tokensWithin(this.#facts, outside));
    return this.#byGroups.get(key) as Uint32Array;
  }

  #clearLonger(bits: Uint32Array, length: number): void {
    this.#byLength ??= tokensByLength(this.#facts);
    for (const tokens of this.#byLength.slice(length + 1)) {
      for (let i = 0; i < tokens.length; i++) bits[tokens[i] >>> 5] &= ~(1 << tokens[i]);
    }
  }
}

function tokensWithin(facts: Int32Array, { low, high }: Groups): Uint32Array {
  const bits = new Uint32Array((facts.length / FACT_INTS + 31) >>> 5);
  const canStart = new Uint8Array(512).map((_, byte) =>
    Number(byte < 256 && (byte >= 0x80 || !hasGroupOf(low, high, byte))),
  );
  for (let word = 0, place = 0; word < bits.length; word++) {
    let found = 0;
    for (let bit = 0; bit < 32 && place < facts.length; bit++, place += FACT_INTS) {
      const outside = (facts[place] & low) | (facts[place + 1] & high);
      found |= ((((outside | -outside) >>> 31) ^ 1) & canStart[facts[place + FACT_SHAPE] >>> FIRST_BYTE_SHIFT]) << bit;
    }
    bits[word] = found;
  }
  return bits;
}

function tokensByLength(facts: Int32Array): Int32Array[] {
  const lists: number[][] = [];
  for (let place = 0; place < facts.length; place += FACT_INTS) {
    const length = (facts[place + FACT_SHAPE] >> CHARS_SHIFT) & LENGTH_MASK;
    while (lists.length <= length) lists.push([]);
    lists[length].push(place / FACT_INTS);
  }
  return lists.map((list) => new Int32Array(list));
}
