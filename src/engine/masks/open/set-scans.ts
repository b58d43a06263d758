/** What a lexer set makes of some suffixes, worked out once for as long as both are in use. */

import { mayTake, mayTakeAlike, shapeOf } from '../../../../fsm/lexer/byte-shape.ts';
import type { LexerSet } from '../../../../fsm/lexer/lexer-set.ts';
import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import { kept } from '../../../../fsm/steady.ts';
import { CHILDREN_END, PREFIX_INTS, SUBTREE_END, SUBTREE_START } from '../../../../tokenizer/trie.ts';
import { NO_BYTES } from '../scanner.ts';
import { memoryOfSet, type TokenSet } from '../token-set.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';
import { type Exits, exitsOf, MANY_TOKENS, type ScanTables, TOO_MANY_EXITS } from './leavings.ts';
import { SetWalk, type Stop } from './set-walk.ts';

const SCAN_MEMORY_BYTES = 300;
const STOP_MEMORY_BYTES = 50;

export interface SetScan extends Exits {
  /** The tokens that stay inside a sure member, and its `bytesToFinish` after them at most. */
  readonly inside: readonly TokenSet[];
  readonly maxBytesToFinish: number;
  /** Where tokens go on inside members that are not sure. */
  readonly unsure: readonly Stop[];
}

interface Owner {
  memoryBytes: number;
}

/** @param owner A lexer set serves one grammar, so that is where the scan's memory counts. */
export function scanSet(tables: ScanTables, suffixes: TokenSuffixes, set: LexerSet, owner: Owner): SetScan {
  set.scans ??= new Map();
  let scan = set.scans.get(suffixes) as SetScan | undefined;
  if (!scan) {
    scan = newScan(tables, suffixes, set, owner);
    set.scans.set(suffixes, scan);
  }
  return scan;
}

function newScan(tables: ScanTables, suffixes: TokenSuffixes, set: LexerSet, owner: Owner): SetScan {
  const { scanner } = tables;
  const { trie, prefix } = suffixes;
  const isLarge = trie.prefixes[prefix + SUBTREE_END] - trie.prefixes[prefix + SUBTREE_START] > MANY_TOKENS;
  const walk = new SetWalk(scanner.root, !isLarge);
  walk.below(prefix, set, false);
  owner.memoryBytes += SCAN_MEMORY_BYTES + walk.keptBytes + STOP_MEMORY_BYTES * walk.unsure.length;
  const { exits, joinedTokens } = walk.hasGivenUp ? TOO_MANY_EXITS : exitsOf(tables, suffixes, walk.leavings);
  const inside: TokenSet[] = [];
  let { maxBytesToFinish } = walk;
  if (walk.runs.length > 0) {
    inside.push(scanner.pool.unshared(trie, walk.runs));
    owner.memoryBytes += memoryOfSet(inside[0]);
  }
  // A token stays inside the set if it stays inside a member, so a name's scan serves beside any keywords.
  for (let i = 0; isLarge && i < set.wide.length; i++) {
    const state = set.wide[i];
    const barred = set.previous && barredChildren(suffixes, state, set.previous);
    if (barred === null) continue;
    const equivalent = scanner.equivalentState(suffixes, state);
    const found = scanner.scan(suffixes, equivalent, barred, NO_BYTES);
    if (!found.inside) continue;
    inside.push(found.inside);
    const lostBytes = Math.max(0, state.bytesToFinish - equivalent.bytesToFinish);
    maxBytesToFinish = Math.max(maxBytesToFinish, found.maxBytesToFinish + lostBytes);
  }
  return { exits, joinedTokens, inside: kept(inside), maxBytesToFinish, unsure: kept(walk.unsure) };
}

/** The state's first bytes that the lexeme before keeps. Undefined if it keeps none, and null if it keeps all. */
function barredChildren(suffixes: TokenSuffixes, state: LexerState, previous: LexerSet): number[] | undefined | null {
  const shape = shapeOf(state);
  if (!mayTakeAlike(shape, previous.shape)) return undefined;
  const { trie, prefix } = suffixes;
  const barred: number[] = [];
  let isAnyLeft = false;
  for (let child = trie.open(prefix); child < trie.prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
    const byte = trie.prefixes[child];
    if (!mayTake(shape, byte)) continue;
    if (previous.step(byte)) barred.push(child);
    else isAnyLeft = true;
  }
  if (!isAnyLeft) return null;
  return barred.length > 0 ? barred : undefined;
}
