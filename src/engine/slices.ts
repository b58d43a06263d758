/**
 * The tokens that are made of some groups of characters alone, as a ready bitset. A head that survives those
 * characters starts from it, and walks only the few tokens that hold others.
 */
import { intersect } from '../../fsm/char-set.ts';
import type { Head } from '../../fsm/head.ts';
import { reachOf } from '../../fsm/reach.ts';
import { CountedHead, TextHead } from '../../fsm/text-head.ts';
import { BROKEN, GROUP_OF_ASCII } from '../../tokenizer/byte-groups.ts';
import {
  BELOW_HIGH,
  BELOW_LOW,
  CHILDREN,
  END,
  NODE,
  OWN_END,
  START,
  type TokenBytes,
  type TokenTrie,
} from '../../tokenizer/trie.ts';
import { type Groups, groupsOutside, PARTIAL_BYTES } from './loops.ts';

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

export class Slices {
  readonly #source: TokenBytes;
  readonly #trie: TokenTrie;
  readonly #wordCount: number;
  #byGroups = new Map<string, Uint32Array>();
  /** The tokens by their number of characters. */
  #byLength: Int32Array[] | undefined;

  constructor(source: TokenBytes, trie: TokenTrie, wordCount: number) {
    this.#source = source;
    this.#trie = trie;
    this.#wordCount = wordCount;
  }

  get bytes(): number {
    return this.#byGroups.size * this.#wordCount * 4;
  }

  forget(): void {
    this.#byGroups = new Map();
  }

  for(head: Head): Slice | undefined {
    const { base, min, max } = head instanceof CountedHead ? head : { base: head, min: 0, max: Infinity };
    if (!(base instanceof TextHead) || !base.term) return undefined;
    const { isFree, spelling } = base;
    const reach = min > 0 && !isFree ? undefined : reachOf(base.terms, base.term);
    const room = reach ? Math.min(reach.room, max - reach.bytes) : 0;
    if (!reach || room < (isFree ? 1 : 3)) return undefined;
    const outside = groupsOutside(intersect(reach.set, spelling.plain));
    const bits = this.#within(outside).slice();
    if (room < Infinity) this.#clearLonger(bits, room);
    const deadly = (1 << BROKEN) | (spelling.terminator < 0 ? 0 : CONTROLS);
    const worst = Math.max(head.size, reach.bytes + 1) + PARTIAL_BYTES;
    return { bits, worst, open: { low: outside.low, high: outside.high & ~deadly }, room: isFree ? Infinity : room };
  }

  #within({ low, high }: Groups): Uint32Array {
    const key = `${low} ${high}`;
    const known = this.#byGroups.get(key);
    if (known) return known;
    const { nodes, tokens } = this.#trie;
    const bits = new Uint32Array(this.#wordCount);
    const walk = (node: number): void => {
      for (let child = nodes[node + CHILDREN]; child < nodes[node + NODE + CHILDREN]; child += NODE) {
        const group = nodes[child] >> 8;
        if (((group < 32 ? low : high) >> group) & 1) continue;
        const isWhole = !((nodes[child + BELOW_LOW] & low) | (nodes[child + BELOW_HIGH] & high));
        for (let entry = nodes[child + START], end = nodes[child + (isWhole ? END : OWN_END)]; entry < end; entry++) {
          bits[tokens[entry] >>> 5] |= 1 << tokens[entry];
        }
        if (!isWhole) walk(child);
      }
    };
    walk(0);
    this.#byGroups.set(key, bits);
    return bits;
  }

  #clearLonger(bits: Uint32Array, length: number): void {
    this.#byLength ??= tokensByLength(this.#source);
    for (const tokens of this.#byLength.slice(length + 1)) {
      for (let i = 0; i < tokens.length; i++) bits[tokens[i] >>> 5] &= ~(1 << tokens[i]);
    }
  }
}

function tokensByLength({ bytes, offsets }: TokenBytes): Int32Array[] {
  const lists: number[][] = [];
  for (let token = 0; token < offsets.length - 1; token++) {
    let length = 0;
    for (let at = offsets[token]; at < offsets[token + 1]; at++) if (bytes[at] >> 6 !== 2) length++;
    while (lists.length <= length) lists.push([]);
    lists[length].push(token);
  }
  return lists.map((list) => new Int32Array(list));
}
