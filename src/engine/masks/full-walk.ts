/**
 * A mask by walking the token trie with a whole state. It serves where shared scans cannot: under a budget that binds.
 * Subtrees that the state only loops over are taken or left whole.
 */

import { symbolOfSpecial } from '../../../fsm/bytes.ts';
import type { GreedyNode } from '../../../fsm/graph/node.ts';
import {
  canEnd,
  maxBytesToFinish,
  plainThread,
  type State,
  stateBefore,
  stepState,
  type Thread,
} from '../../../fsm/graph/state.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState } from '../../../fsm/lexer/text-state.ts';
import {
  BYTES_BELOW,
  CHILDREN_END,
  GROUPS_BELOW_HIGH,
  GROUPS_BELOW_LOW,
  OWN_END,
  PARTIAL_BYTES,
  PREFIX_INTS,
  ROOT_PREFIX,
  SUBTREE_END,
  SUBTREE_START,
} from '../../../wasm/trie/layout.ts';
import type { Closer } from '../budget/closer.ts';
import { closingsByLength, tokensOfFittingLength } from '../budget/minimum-length.ts';
import { bytesAfterAll, holdsAny } from './open/subtrees.ts';
import { type Groups, groupsOutside, holdsByte, PARTIAL_BIT, safeGroupsOf } from './safe-groups.ts';
import { listed, type TokenSet } from './token-set.ts';

const LARGE_SUBTREE_TOKENS = 4;

/** The tokens that closing takes at most, for as long as the thread loops. */
function maxTokensWhileLooping(closer: Closer, { node, lexer }: Thread): number {
  if (!lexer || node.kind !== 'lexeme' || !closer.tables.hasEveryByte) return Infinity;
  return lexer.bytesToFinish + closer.ofNode(node.next).tokenCount;
}

/** The cheap bounds go first, since a closing has to be built before it can be counted. */
function threadFits(closer: Closer, thread: Thread, tokensLeft: number): boolean {
  if (closer.tables.hasEveryByte && maxBytesToFinish(thread) <= tokensLeft) return true;
  const plain = plainThread(thread);
  return maxTokensWhileLooping(closer, plain) <= tokensLeft || closer.ofThread(plain).tokenCount <= tokensLeft;
}

/** Whether the state can be closed in this many tokens. With Infinity, it can. */
export function fits(closer: Closer, state: State, tokensLeft: number): boolean {
  if (tokensLeft === Infinity) return true;
  for (let thread: State | null = state; thread; thread = thread.others)
    if (threadFits(closer, thread, tokensLeft)) return true;
  return false;
}

/** `verdictBelow` for one thread at a place of greedy lexing. */
function greedyVerdict(
  closer: Closer,
  node: GreedyNode,
  tokensLeft: number,
  prefixes: Int32Array,
  prefix: number,
): boolean | undefined {
  const { place } = node;
  const { wide, steadyLoop } = place.lexer;
  for (const state of closer.tables.hasEveryByte ? wide : []) {
    const bytes = bytesAfterAll(state, prefixes, prefix);
    if (bytes >= 0 && place.maxBytesToFinish(bytes) <= tokensLeft) return true;
  }
  const outside = steadyLoop && groupsOutside(steadyLoop);
  if (!outside || holdsAny(prefixes, prefix, outside.low, outside.high | PARTIAL_BIT)) return undefined;
  if (place.at(place.lexer) !== place) return undefined;
  if (threadFits(closer, stateBefore(node), tokensLeft)) return true;
  return place.others.every(({ kind }) => kind === 'end') ? false : undefined;
}

const takesNoByte = ({ kind }: { kind: string }): boolean => kind === 'end' || kind === 'special';

/** Whether all the tokens below a prefix are allowed, or none; undefined if they must be walked. */
function verdictBelow(
  closer: Closer,
  state: State,
  tokensLeft: number,
  prefixes: Int32Array,
  prefix: number,
): boolean | undefined {
  let isSteady = true;
  for (let rest: State | null = state; rest; rest = rest.others) {
    const thread = plainThread(rest);
    const { lexer, node } = thread;
    if (node.kind === 'greedy') {
      const verdict = greedyVerdict(closer, node, tokensLeft, prefixes, prefix);
      if (verdict) return true;
      isSteady &&= verdict === false;
      continue;
    }
    const isWithin = ({ low, high }: Groups, maxChars: number): boolean =>
      prefixes[prefix + BYTES_BELOW] <= maxChars &&
      !((prefixes[prefix + GROUPS_BELOW_LOW] & low) | (prefixes[prefix + GROUPS_BELOW_HIGH] & high));
    // Finding the safe groups has a price, which only a large subtree repays.
    const safe =
      lexer && prefixes[prefix + SUBTREE_END] - prefixes[prefix + SUBTREE_START] > LARGE_SUBTREE_TOKENS
        ? safeGroupsOf(lexer)
        : undefined;
    const fitsAt = (bytesToFinish: number): boolean =>
      tokensLeft === Infinity ||
      maxTokensWhileLooping(closer, thread) - (lexer as LexerState).bytesToFinish + bytesToFinish <= tokensLeft;
    if (safe && isWithin(safe.outside, safe.maxChars) && fitsAt(safe.maxBytesToFinish)) return true;
    if (!lexer?.loop || !isWithin(groupsOutside(lexer.loop), lexer.maxLoopChars)) isSteady = false;
    else if (fitsAt(lexer.bytesToFinish + PARTIAL_BYTES)) return true;
    // The closing stays as it is, unless a character is left unfinished or a minimum length is being worked off.
    else if (prefixes[prefix + GROUPS_BELOW_HIGH] & PARTIAL_BIT || (lexer instanceof CountedState && lexer.min > 0))
      isSteady = false;
    else if (threadFits(closer, thread, tokensLeft)) return true;
    else if (lexer.accepting && !(thread.node.kind === 'lexeme' && takesNoByte(thread.node.next))) isSteady = false;
  }
  return isSteady ? false : undefined;
}

/** The tokens after which the state `fits`. */
export function fullWalk(closer: Closer, specials: readonly number[], start: State, tokensLeft: number): TokenSet[] {
  const { graph, tables } = closer;
  const { trie } = tables.scanner.root;
  const runs: number[] = [];
  const take = (from: number, to: number): void => {
    if (runs.at(-1) === from) runs[runs.length - 1] = to;
    else runs.push(from, to);
  };
  const byLength = start.others ? undefined : closingsByLength(closer, plainThread(start));
  /** @param outside Given while the prefix holds none of these groups, so that tokens which go on so are decided by length. */
  const walk = (prefix: number, state: State, outside?: Groups): void => {
    const first = trie.open(prefix);
    const { prefixes } = trie;
    for (let child = first; child < prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
      const byte = prefixes[child];
      const isDecided = outside !== undefined && !holdsByte(outside, byte);
      if (isDecided && !holdsAny(prefixes, child, outside.low, outside.high)) continue;
      const next = stepState(graph, state, byte);
      if (!next) continue;
      const ownEnd = prefixes[child + OWN_END];
      if (prefixes[child + SUBTREE_START] < ownEnd && fits(closer, next, tokensLeft))
        take(prefixes[child + SUBTREE_START], ownEnd);
      if (ownEnd === prefixes[child + SUBTREE_END]) continue;
      const verdict = isDecided ? undefined : verdictBelow(closer, next, tokensLeft, prefixes, child);
      if (verdict) take(ownEnd, prefixes[child + SUBTREE_END]);
      else if (verdict === undefined) walk(child, next, isDecided ? outside : undefined);
    }
  };
  walk(ROOT_PREFIX, start, byLength?.open);

  const list = specials.filter((token) => {
    const next = stepState(graph, start, symbolOfSpecial(token));
    return next && fits(closer, next, tokensLeft);
  });
  const sets = [tables.scanner.pool.unshared(trie, runs), listed(list), ...(canEnd(start) ? tables.eosOnly.sets : [])];
  return byLength ? [...sets, tokensOfFittingLength(trie, byLength, tokensLeft)] : sets;
}
