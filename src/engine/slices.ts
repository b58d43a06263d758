/**
 * The tokens that are made of some groups of characters alone, as a ready bitset. A head that survives those
 * characters starts from it, and walks only the few tokens that hold others.
 */
import type { Head } from '../../fsm/head.ts';
import { CountedHead, type TextHead } from '../../fsm/text-head.ts';
import { BROKEN, GROUP_OF_ASCII, hasGroupOf } from '../../tokenizer/byte-groups.ts';
import { CHARS, FACT_SHAPE, FACTS, FIRST_BYTE, LENGTH, type TokenTrie } from '../../tokenizer/trie.ts';
import { type Groups, stretchOf } from './loops.ts';

export interface Slice {
  /** The tokens, in a copy that the caller may add to. */
  readonly bits: Uint32Array;
  /** The head's size after any of them, at most. */
  readonly worst: number;
  /** A token that is not in the slice is dead unless it holds one of these, or has more bytes than `room`. */
  readonly open: Groups;
  readonly room: number;
}

/** What no string of JSON holds unescaped. */
const CONTROLS = /* @__PURE__ */ [0, 9, 10, 13].reduce((bits, char) => bits | (1 << GROUP_OF_ASCII[char]), 0);

const KEPT_SLICES = 48;

export class Slices {
  /** By token. */
  readonly #facts: Int32Array;
  #byGroups = new Map<string, Uint32Array>();
  /** The tokens by their number of characters. */
  #byLength: Int32Array[] | undefined;

  constructor(trie: TokenTrie) {
    this.#facts = trie.facts;
  }

  get bytes(): number {
    return this.#byGroups.size * Math.ceil(this.#facts.length / FACTS / 8);
  }

  forget(): void {
    // The first ones to be made are the common ones.
    this.#byGroups = new Map([...this.#byGroups].slice(0, KEPT_SLICES));
  }

  for(head: Head): Slice | undefined {
    const stretch = stretchOf(head);
    if (!stretch || stretch.room < (stretch.isExact ? 1 : 3)) return undefined;
    const { outside, room, worst, isExact } = stretch;
    const bits = this.#within(outside).slice();
    if (room < Infinity) this.#clearLonger(bits, room);
    const { spelling } = head instanceof CountedHead ? head.base : (head as TextHead);
    const deadly = (1 << BROKEN) | (spelling.terminator < 0 ? 0 : CONTROLS);
    return { bits, worst, open: { low: outside.low, high: outside.high & ~deadly }, room: isExact ? Infinity : room };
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
  const bits = new Uint32Array((facts.length / FACTS + 31) >>> 5);
  const canStart = new Uint8Array(512).map((_, byte) =>
    Number(byte < 256 && (byte >= 0x80 || !hasGroupOf(low, high, byte))),
  );
  for (let word = 0, place = 0; word < bits.length; word++) {
    let found = 0;
    for (let bit = 0; bit < 32 && place < facts.length; bit++, place += FACTS) {
      const outside = (facts[place] & low) | (facts[place + 1] & high);
      found |= ((((outside | -outside) >>> 31) ^ 1) & canStart[facts[place + FACT_SHAPE] >>> FIRST_BYTE]) << bit;
    }
    bits[word] = found;
  }
  return bits;
}

function tokensByLength(facts: Int32Array): Int32Array[] {
  const lists: number[][] = [];
  for (let place = 0; place < facts.length; place += FACTS) {
    const length = (facts[place + FACT_SHAPE] >> CHARS) & LENGTH;
    while (lists.length <= length) lists.push([]);
    lists[length].push(place / FACTS);
  }
  return lists.map((list) => new Int32Array(list));
}
