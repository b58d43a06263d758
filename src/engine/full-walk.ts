/**
 * A mask by walking the token trie with a whole state. It serves where shared scans cannot: under a budget that binds,
 * and at captures. Subtrees that the state only loops over are taken or left whole.
 */
import type { CharSet } from '../../fsm/char-set.ts';
import { CAPTURE, type Graph, LEXEME } from '../../fsm/graph.ts';
import { canEnd, type State, stepState } from '../../fsm/state.ts';
import { CountedHead } from '../../fsm/text-head.ts';
import { BELOW_HIGH, BELOW_LOW, CHILDREN, END, HEIGHT, NODE, OWN_END, START } from '../../tokenizer/trie.ts';
import type { Closer } from './closing.ts';
import { groupsOutside, PARTIAL_BIT, PARTIAL_BYTES } from './loops.ts';
import type { Tables } from './tables.ts';
import { listed, MAX_LISTED, type TokenSet } from './token-set.ts';

export interface WalkResult {
  readonly sets: TokenSet[];
  /** The room ruled out a token that could have been finished with more. */
  readonly isNarrowed: boolean;
}

export interface Walkable {
  readonly graph: Graph;
  readonly tables: Tables;
  readonly closer: Closer;
  readonly specials: readonly number[];
}

/** @param room The tokens that closing may take after the next one. With Infinity, closings are not looked at. */
export function fullWalk({ graph, tables, closer, specials }: Walkable, start: State, room: number): WalkResult {
  const { scanner, isComplete } = tables;
  const { nodes, tokens } = scanner.root.trie;
  const runs: number[] = [];
  let count = 0;
  let isNarrowed = false;

  /** An upper bound on the tokens that closing takes, which holds for as long as the thread loops. */
  const boundOf = ({ node, head }: State): number => {
    if (room === Infinity) return 0;
    if (!head || !isComplete) return Infinity;
    if (node.kind === CAPTURE) return head.size + node.size - node.head.size;
    return node.kind === LEXEME ? head.size + closer.ofNode(node.next).tokens : Infinity;
  };
  const costOf = (thread: State): number => {
    const bound = boundOf(thread);
    return bound <= room || (thread.head && thread.node.kind === CAPTURE) ? bound : closer.ofThread(thread).tokens;
  };
  const fits = (state: State): boolean => {
    let least = Infinity;
    for (let thread: State | null = state; thread && least > room; thread = thread.rest)
      least = Math.min(least, costOf(thread));
    if (room === Infinity || least <= room) return true;
    isNarrowed ||= least < Infinity;
    return false;
  };

  /** Whether all the tokens below a node are allowed, or none; undefined if they must be walked. */
  const verdictBelow = (state: State, at: number): boolean | undefined => {
    let isSteady = true;
    for (let thread: State | null = state; thread; thread = thread.rest) {
      const { head } = thread;
      const outside = head?.loop && nodes[at + HEIGHT] <= head.room ? groupsOutside(head.loop as CharSet) : undefined;
      if (!outside || nodes[at + BELOW_LOW] & outside.low || nodes[at + BELOW_HIGH] & outside.high) {
        isSteady = false;
        continue;
      }
      if (boundOf(thread) + PARTIAL_BYTES <= room) return true;
      // The closing stays as it is, unless a character is left unfinished or a minimum length is being worked off.
      if (nodes[at + BELOW_HIGH] & PARTIAL_BIT || (head instanceof CountedHead && head.min > 0)) isSteady = false;
      else if (costOf(thread) <= room) return true;
      else if (head?.accepting && thread.node.next !== graph.end) isSteady = false;
    }
    return isSteady ? fits(state) : undefined;
  };

  const take = (from: number, to: number): void => {
    if (runs.at(-1) === from) runs[runs.length - 1] = to;
    else runs.push(from, to);
    count += to - from;
  };
  const walk = (at: number, state: State): void => {
    for (let child = nodes[at + CHILDREN]; child < nodes[at + NODE + CHILDREN]; child += NODE) {
      const next = stepState(graph, state, nodes[child] & 255);
      if (!next) continue;
      const ownEnd = nodes[child + OWN_END];
      if (nodes[child + START] < ownEnd && fits(next)) take(nodes[child + START], ownEnd);
      if (ownEnd === nodes[child + END]) continue;
      const verdict = verdictBelow(next, child);
      if (verdict) take(ownEnd, nodes[child + END]);
      else if (verdict === undefined) walk(child, next);
    }
  };
  walk(0, start);

  const list = specials.filter((token) => {
    const next = stepState(graph, start, 256 + token);
    return next && fits(next);
  });
  const sets = canEnd(start) ? [listed(list), ...tables.eosOnly.sets] : [listed(list)];
  if (count > MAX_LISTED) sets.push({ tokens: undefined, bits: scanner.bitsOf(tokens, runs, count) });
  else for (let i = 0; i < runs.length; i += 2) list.push(...tokens.subarray(runs[i], runs[i + 1]));
  return { sets, isNarrowed };
}
