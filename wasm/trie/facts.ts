/** One pass over a vocabulary's bytes notes which groups of characters each token holds; later passes read only that. */

import {
  ASCII_GROUPS_AT,
  BROKEN,
  BYTES_BELOW,
  CHAR_COUNTS_AT,
  FACT_INTS,
  FACTS_AT,
  FIRST_GROUPS_AT,
  MANY_CHARS,
  OFFSETS_AT,
  PARTIAL,
  ROOT_PREFIX,
  SUBTREE_START,
  TOKEN_BYTES_AT,
  TOKEN_COUNT,
  WIDE_CHAR,
  WIDE_SPACE,
  WORD_COUNT,
} from './layout.ts';
import { byteAt, clear, get, imul, type int, leadingZeros, least, set, setByte } from './memory.ts';

const BYTES = 4 * TOKEN_BYTES_AT;
/** Tokens are described this many to a call, since a wasm function is optimised only for its next call. */
const BATCH_TOKENS = 1024;

function isWideSpace(char: int): boolean {
  if (char < 0x2000) return char === 0xa0 || char === 0x1680;
  return (
    char <= 0x200a ||
    char === 0x2028 ||
    char === 0x2029 ||
    char === 0x202f ||
    char === 0x205f ||
    char === 0x3000 ||
    char === 0xfeff
  );
}

/** The group of the character that starts at a byte beyond ASCII and takes `length` bytes. */
function groupOfWide(start: int, end: int, length: int): int {
  if (length < 2 || length > 4) return BROKEN;
  let low = byteAt(start) & (0x7f >> length);
  let high = low;
  for (let at = start + 1; at < start + length; at++) {
    if (at < end && byteAt(at) >> 6 !== 2) return BROKEN;
    low = (low << 6) | (at < end ? byteAt(at) & 0x3f : 0);
    high = (high << 6) | (at < end ? byteAt(at) & 0x3f : 0x3f);
  }
  // Anything lower is an overlong form.
  const lowest = length === 2 ? 0x80 : length === 3 ? 0x800 : 0x10000;
  if (high < lowest || low > 0x10ffff || (low >= 0xd800 && high < 0xe000)) return BROKEN;
  if (start + length > end) return PARTIAL;
  return isWideSpace(low) ? WIDE_SPACE : WIDE_CHAR;
}

function describeBatch(from: int, to: int): void {
  const offsets = get(OFFSETS_AT);
  const entries = get(ROOT_PREFIX + SUBTREE_START);
  const firstGroups = 4 * get(FIRST_GROUPS_AT);
  const charCounts = 4 * get(CHAR_COUNTS_AT);
  let longest = get(ROOT_PREFIX + BYTES_BELOW);
  for (let token = from, facts = get(FACTS_AT) + FACT_INTS * from; token < to; token++, facts += FACT_INTS) {
    const start = BYTES + get(offsets + token);
    const end = BYTES + get(offsets + token + 1);
    const startsAscii = start < end && byteAt(start) < 0x80;
    let low = 0;
    let high = 0;
    let chars = end - start;
    for (let at = startsAscii ? start + 1 : start; at < end; at++) {
      const byte = byteAt(at);
      if (byte < 0x80) {
        const group = get(ASCII_GROUPS_AT + byte);
        low |= ((group >> 5) ^ 1) << group;
        high |= (group >> 5) << group;
        continue;
      }
      const length = leadingZeros(~byte << 24);
      const group = groupOfWide(at, end, length);
      const more = group === BROKEN ? 0 : least(length, end - at) - 1;
      high |= 1 << group;
      at += more;
      chars -= more;
    }
    set(facts, low);
    set(facts + 1, high);
    // A wide first character is among the groups already, so any one of them will do for it.
    setByte(
      firstGroups + token,
      startsAscii ? get(ASCII_GROUPS_AT + byteAt(start)) : start === end ? BROKEN : 63 - leadingZeros(high),
    );
    setByte(charCounts + token, least(chars, MANY_CHARS));
    set(entries + token, token);
    if (end - start > longest) longest = end - start;
  }
  set(ROOT_PREFIX + BYTES_BELOW, longest);
}

/** Fills in the facts, and the entries of the root. */
export function describeTokens(): void {
  const count = get(TOKEN_COUNT);
  for (let from = 0; from < count; from += BATCH_TOKENS) describeBatch(from, least(from + BATCH_TOKENS, count));
}

function wordOfSafeTokens(first: int, count: int, low: int, high: int): int {
  const firstGroups = 4 * get(FIRST_GROUPS_AT) + first;
  let bits = 0;
  for (let bit = 0, facts = get(FACTS_AT) + FACT_INTS * first; bit < count; bit++, facts += FACT_INTS) {
    const group = byteAt(firstGroups + bit);
    const outside = (get(facts) & low) | (get(facts + 1) & high) | (((group < 32 ? low : high) >> group) & 1);
    bits |= (outside === 0 ? 1 : 0) << bit;
  }
  return bits;
}

/** Writes the bitset of the tokens that hold none of these groups. */
export function findSafeTokens(at: int, low: int, high: int): void {
  const count = get(TOKEN_COUNT);
  clear(at, get(WORD_COUNT));
  for (let first = 0; first < count; first += 32)
    set(at + (first >> 5), wordOfSafeTokens(first, least(count - first, 32), low, high));
}

/** A checksum of some integers, which any change to one of them alters. */
export function hashOf(at: int, count: int): int {
  let hash = count;
  for (let i = at; i < at + count; i++) hash = imul(hash ^ (hash >>> 15) ^ get(i), 0x2c1b3c6d);
  return hash;
}
