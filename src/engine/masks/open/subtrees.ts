/** What the summary of a subtree of tokens says about a lexer state, so that a walk need not enter it. */

import { type ByteMask, bytesTakenBy, setOfMask } from '../../../../fsm/lexer/byte-mask.ts';
import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import { CountedState } from '../../../../fsm/lexer/text-state.ts';
import { type CharSet, hasChar } from '../../../../fsm/terms/char-set.ts';
import {
  BYTES_BELOW,
  GROUPS_BELOW_HIGH,
  GROUPS_BELOW_LOW,
  SUBTREE_END,
  SUBTREE_START,
} from '../../../../tokenizer/trie.ts';
import { type Groups, groupsOfBytes, groupsOutside, PARTIAL_BYTES, safeGroupsOf } from '../safe-groups.ts';

/** Finding the safe groups has a price, which only a large subtree repays. */
const LARGE_SUBTREE_TOKENS = 16;
const KEPT_BYTE_SETS = 256;

/** A set of bytes in the forms that a walk tests. */
export interface ByteSet extends Groups {
  readonly has: Uint8Array;
}

const byteSets = new Map<string | ByteMask, ByteSet>();

export function byteSetOf(bytes: CharSet | ByteMask): ByteSet {
  const key = typeof bytes === 'bigint' ? bytes : bytes.join();
  let known = byteSets.get(key);
  if (!known) {
    const set = typeof bytes === 'bigint' ? setOfMask(bytes) : bytes;
    const { low, high } = groupsOfBytes(set);
    known = { low, high, has: new Uint8Array(256).map((_, byte) => Number(hasChar(set, byte))) };
    if (byteSets.size === KEPT_BYTE_SETS) byteSets.clear();
    byteSets.set(key, known);
  }
  return known;
}

export function holdsAny(prefixes: Int32Array, prefix: number, low: number, high: number): boolean {
  return ((prefixes[prefix + GROUPS_BELOW_LOW] & low) | (prefixes[prefix + GROUPS_BELOW_HIGH] & high)) !== 0;
}

/** If the lexer state takes every token below the prefix, its `bytesToFinish` after them, at most; otherwise -1. */
export function bytesAfterAll(lexer: LexerState, prefixes: Int32Array, prefix: number): number {
  const longest = prefixes[prefix + BYTES_BELOW];
  if (lexer.loop && longest <= lexer.maxLoopChars) {
    const { low, high } = groupsOutside(lexer.loop);
    if (!holdsAny(prefixes, prefix, low, high)) return lexer.bytesToFinish + PARTIAL_BYTES;
  }
  if (prefixes[prefix + SUBTREE_END] - prefixes[prefix + SUBTREE_START] <= LARGE_SUBTREE_TOKENS) return -1;
  const safe = safeGroupsOf(lexer);
  if (!safe || longest > safe.maxChars || holdsAny(prefixes, prefix, safe.outside.low, safe.outside.high)) return -1;
  return safe.maxBytesToFinish;
}

const takenGroups = new WeakMap<LexerState, Groups>();

/**
 * Whether a token below the prefix might leave the lexeme. In a name, one with `é` cannot: the name loops up to there,
 * and then nothing takes it.
 */
export function mayLeave(
  lexer: LexerState,
  follow: Groups,
  isGreedy: boolean,
  prefixes: Int32Array,
  prefix: number,
): boolean {
  if (!lexer.loop || prefixes[prefix + BYTES_BELOW] > lexer.maxLoopChars) return true;
  const base = lexer instanceof CountedState ? lexer.base : lexer;
  if (base.accepting && !isGreedy) return true;
  let taken = takenGroups.get(base);
  if (!taken) {
    taken = byteSetOf(bytesTakenBy(base));
    takenGroups.set(base, taken);
  }
  const outside = groupsOutside(lexer.loop);
  const ends = base.accepting ? -1 : 0;
  const low = outside.low & (taken.low | (follow.low & ends));
  return holdsAny(prefixes, prefix, low, outside.high & (taken.high | (follow.high & ends)));
}
