/** The tokens that a walk has found: a list while they are few, and then a bitset. */

import { hashOf } from './facts.ts';
import {
  CHAR_COUNTS_AT,
  FOUND_BITS_AT,
  FOUND_HAS_BITS,
  FOUND_HASH,
  FOUND_LIST_AT,
  FOUND_MAX_BYTES,
  MANY_CHARS,
  MAX_FOUND_LISTED,
  TOO_MANY_TO_LIST,
  WORD_COUNT,
} from './layout.ts';
import { bytesAtMost, clear, copy, get, type int, leadingZeros, set } from './memory.ts';

let listed: int = 0;
let taken: int = 0;

/** Goes up by one for each entry that is taken. */
export function takenCount(): int {
  return taken;
}

function mark(start: int, end: int): void {
  const bits = get(FOUND_BITS_AT);
  for (let entry = start; entry < end; entry++) {
    const token = get(entry);
    set(bits + (token >> 5), get(bits + (token >> 5)) | (1 << token));
  }
}

/** Starts from the tokens of a bitset that have up to `maxChars` characters, or with 0 from none. */
export function startFinding(safeTokens: int, maxChars: int): void {
  listed = taken = 0;
  set(FOUND_MAX_BYTES, 0);
  set(FOUND_HAS_BITS, safeTokens);
  if (safeTokens === 0) return;
  const bits = get(FOUND_BITS_AT);
  const words = get(WORD_COUNT);
  const charCounts = 4 * get(CHAR_COUNTS_AT);
  if (maxChars >= MANY_CHARS) copy(bits, safeTokens, words);
  else for (let i = 0; i < words; i++) set(bits + i, get(safeTokens + i) & bytesAtMost(charCounts + 32 * i, maxChars));
}

/** Adds the tokens of some entries, after which the lexeme has this many bytes to go. */
export function take(start: int, end: int, bytesToFinish: int): void {
  if (start === end) return;
  taken += end - start;
  if (bytesToFinish > get(FOUND_MAX_BYTES)) set(FOUND_MAX_BYTES, bytesToFinish);
  if (get(FOUND_HAS_BITS) === 0) {
    if (listed + end - start <= MAX_FOUND_LISTED) {
      for (let entry = start; entry < end; entry++) set(FOUND_LIST_AT + listed++, get(entry));
      return;
    }
    set(FOUND_HAS_BITS, 1);
    clear(get(FOUND_BITS_AT), get(WORD_COUNT));
    mark(FOUND_LIST_AT, FOUND_LIST_AT + listed);
  }
  mark(start, end);
}

/** Lists the tokens if they are few, and gives their count. */
export function finishFinding(): int {
  const bits = get(FOUND_BITS_AT);
  const words = get(WORD_COUNT);
  if (get(FOUND_HAS_BITS) !== 0) listed = 0;
  for (let word = 0; get(FOUND_HAS_BITS) !== 0 && word < words; word++) {
    for (let rest = get(bits + word); rest !== 0; rest &= rest - 1) {
      if (listed === MAX_FOUND_LISTED) {
        set(FOUND_HASH, hashOf(bits, words));
        return TOO_MANY_TO_LIST;
      }
      set(FOUND_LIST_AT + listed++, 32 * word + 31 - leadingZeros(rest & -rest));
    }
  }
  set(FOUND_HASH, hashOf(FOUND_LIST_AT, listed));
  return listed;
}
