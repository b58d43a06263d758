/** One walk of a lexer state down the trie, by a table of its transitions. It takes whole subtrees where it can. */

import { branch, startOf } from './branch.ts';
import { finishFinding, startFinding, take, takenCount } from './found.ts';
import {
  ASCII_GROUPS_AT,
  BYTES_BELOW,
  CHILDREN_END,
  DEAD_ROW,
  DEPTH,
  DONE_ROW,
  ENTRY_TO_START,
  FIRST_CHILD,
  GROUPS_BELOW_HIGH,
  GROUPS_BELOW_LOW,
  OFFSETS_AT,
  OUT_OF_ROOM,
  OWN_END,
  PARTIAL_BYTES,
  PREFIX_INTS,
  ROOT_PREFIX,
  ROW_ACCEPTS,
  ROW_BYTES_TO_FINISH,
  ROW_INTS,
  ROW_MAX_LOOP_BYTES,
  ROW_OUTSIDE_HIGH,
  ROW_OUTSIDE_LOW,
  ROW_TARGETS,
  ROWS_AT,
  SUBTREE_END,
  SUBTREE_START,
  TOKEN_BYTES_AT,
  UNKNOWN_ROW,
} from './layout.ts';
import { byteAt, exit, get, halfAt, type int, learn } from './memory.ts';

const FEW_TOKENS = 8;

// The walk under way. As arguments these would go down every level of the recursion.
let rows: int = 0;
let findsExits = false;
let canSkip = false;
let isOutOfRoom = false;
let openLow: int = 0;
let openHigh: int = 0;
let safeBytes: int = 0;

function step(row: int, byte: int): int {
  let next = halfAt(2 * (rows + row * ROW_INTS + ROW_TARGETS) + byte);
  if (next !== UNKNOWN_ROW) return next;
  if (!isOutOfRoom) next = learn(row, byte);
  if (next !== UNKNOWN_ROW) return next;
  isOutOfRoom = true;
  return DEAD_ROW;
}

/** Without room, the prefix is left without children. */
function open(prefix: int): int {
  if (get(prefix + FIRST_CHILD) === 0 && branch(prefix) === 0) isOutOfRoom = true;
  return get(prefix + FIRST_CHILD);
}

function holdsAny(prefix: int, low: int, high: int): boolean {
  return ((get(prefix + GROUPS_BELOW_LOW) & low) | (get(prefix + GROUPS_BELOW_HIGH) & high)) !== 0;
}

function loopsOver(facts: int, prefix: int): boolean {
  if (get(prefix + BYTES_BELOW) > get(facts + ROW_MAX_LOOP_BYTES) || !canSkip) return false;
  return !holdsAny(prefix, get(facts + ROW_OUTSIDE_LOW), get(facts + ROW_OUTSIDE_HIGH));
}

/**
 * Most of a trie is small subtrees. Opening one costs more than running its tokens through the rows, and takes memory.
 * Gives false, having taken nothing, for a prefix that is large or open, or that has an exit, which needs its own prefix.
 */
function takeUnopened(prefix: int, row: int): boolean {
  const first = get(prefix + OWN_END);
  const count = get(prefix + SUBTREE_END) - first;
  if (count > FEW_TOKENS || get(prefix + FIRST_CHILD) !== 0) return false;
  let alive = 0;
  let maxBytes = 0;
  for (let i = 0; i < count; i++) {
    const end = get(get(OFFSETS_AT) + get(first + i) + 1);
    let next = row;
    let mayLeave = false;
    let at = startOf(first + i, get(prefix + ENTRY_TO_START)) + get(prefix + DEPTH);
    for (; at < end && next !== DEAD_ROW; at++) {
      if (get(rows + next * ROW_INTS + ROW_ACCEPTS) !== 0) mayLeave = findsExits;
      next = step(next, byteAt(4 * TOKEN_BYTES_AT + at));
    }
    if (next === DEAD_ROW && mayLeave) return false;
    if (next === DEAD_ROW) continue;
    alive |= 1 << i;
    const bytes = get(rows + next * ROW_INTS + ROW_BYTES_TO_FINISH);
    if (bytes > maxBytes) maxBytes = bytes;
  }
  for (let i = 0; i < count; i++) if (((alive >> i) & 1) !== 0) take(first + i, first + i + 1, maxBytes);
  return true;
}

function visit(prefix: int, row: int): void {
  if (get(prefix + DEPTH) < 0) return;
  const facts = rows + row * ROW_INTS;
  const ownEnd = get(prefix + OWN_END);
  const end = get(prefix + SUBTREE_END);
  if (ownEnd < end && loopsOver(facts, prefix)) {
    take(get(prefix + SUBTREE_START), end, get(facts + ROW_BYTES_TO_FINISH) + PARTIAL_BYTES);
    return;
  }
  take(get(prefix + SUBTREE_START), ownEnd, get(facts + ROW_BYTES_TO_FINISH));
  if (ownEnd === end) return;
  const takenIfAll = takenCount() + end - ownEnd;
  if (row !== DONE_ROW && !takeUnopened(prefix, row)) below(prefix, row);
  // A token that stays inside is allowed already, wherever else it might leave.
  if (findsExits && get(facts + ROW_ACCEPTS) !== 0 && takenCount() < takenIfAll) exit(prefix);
}

function below(prefix: int, row: int): void {
  for (let child = open(prefix), last = get(prefix + CHILDREN_END); child < last; child += PREFIX_INTS) {
    const next = step(row, get(child));
    if (next !== DEAD_ROW) visit(child, next);
  }
}

/** Like `below`, where all the text of the prefix is safe, and only the tokens that are not are left to find. */
function besideSafeTokens(prefix: int, row: int, depth: int): void {
  for (let child = open(prefix), last = get(prefix + CHILDREN_END); child < last; child += PREFIX_INTS) {
    const byte = get(child);
    const group = get(ASCII_GROUPS_AT + (byte & 0x7f));
    const leaves = depth >= safeBytes || (byte < 0x80 && (((group < 32 ? openLow : openHigh) >> group) & 1) !== 0);
    if (!leaves && !holdsAny(child, openLow, openHigh) && depth + get(child + BYTES_BELOW) < safeBytes) continue;
    const next = step(row, byte);
    if (next === DEAD_ROW) continue;
    if (leaves) visit(child, next);
    else {
      take(get(child + SUBTREE_START), get(child + OWN_END), get(rows + next * ROW_INTS + ROW_BYTES_TO_FINISH));
      if (get(child + OWN_END) < get(child + SUBTREE_END) && !takeUnopened(child, next))
        besideSafeTokens(child, next, depth + 1);
    }
  }
}

function start(wantsExits: boolean, maySkip: boolean): void {
  rows = get(ROWS_AT);
  findsExits = wantsExits;
  canSkip = maySkip;
  isOutOfRoom = false;
}

/** Finds the tokens below a prefix that stay inside the lexeme, and gives their count. */
export function walk(prefix: int, row: int, wantsExits: boolean, maySkip: boolean): int {
  start(wantsExits, maySkip);
  startFinding(0, 0);
  below(prefix, row);
  return isOutOfRoom ? OUT_OF_ROOM : finishFinding();
}

/**
 * The same for whole tokens, given those that are safe up to `maxChars` characters. Any other token is dead unless it
 * holds one of the groups `low` and `high`, or has more than `maxBytes` bytes.
 */
export function walkFromSafeTokens(
  row: int,
  wantsExits: boolean,
  safeTokens: int,
  maxChars: int,
  low: int,
  high: int,
  maxBytes: int,
): int {
  start(wantsExits, true);
  startFinding(safeTokens, maxChars);
  openLow = low;
  openHigh = high;
  safeBytes = maxBytes;
  besideSafeTokens(ROOT_PREFIX, row, 0);
  return isOutOfRoom ? OUT_OF_ROOM : finishFinding();
}
