/**
 * A mask by walking the token trie with a whole state. It serves where shared scans cannot: under a budget that binds,
 * and at captures. Subtrees that the state only loops over are taken or left whole.
 */
import { CAPTURE, LEXEME } from '../../fsm/graph.ts';
import type { Head } from '../../fsm/head.ts';
import { canEnd, type State, stepState } from '../../fsm/state.ts';
import { CountedHead } from '../../fsm/text-head.ts';
import { BELOW_HIGH, BELOW_LOW, CHILDREN_END, END, HEIGHT, NODE, OWN_END, START } from '../../tokenizer/trie.ts';
import type { Closer } from './closing.ts';
import { type Groups, groupsOutside, PARTIAL_BIT, PARTIAL_BYTES, stretchOf } from './loops.ts';
import { listed, type TokenSet } from './token-set.ts';

const LARGE_SUBTREE = 4;

/** The tokens that closing takes at most, for as long as the thread loops. */
function boundOf(closer: Closer, { node, head }: State): number {
  if (!head || !closer.tables.isComplete) return Infinity;
  if (node.kind === CAPTURE) return head.size + node.size - node.head.size;
  return node.kind === LEXEME ? head.size + closer.ofNode(node.next).tokens : Infinity;
}

function threadFits(closer: Closer, thread: State, room: number): boolean {
  if (boundOf(closer, thread) <= room) return true;
  // What follows a capture is built anew for each text, which is too slow to do for every token.
  return !(thread.head && thread.node.kind === CAPTURE) && closer.ofThread(thread).tokens <= room;
}

/** Whether the state can be closed in `room` tokens. With Infinity, it can. */
export function fits(closer: Closer, state: State, room: number): boolean {
  if (room === Infinity) return true;
  for (let thread: State | null = state; thread; thread = thread.rest)
    if (threadFits(closer, thread, room)) return true;
  return false;
}

/** Whether all the tokens below a node are allowed, or none; undefined if they must be walked. */
function verdictBelow(closer: Closer, state: State, room: number, nodes: Int32Array, at: number): boolean | undefined {
  let isSteady = true;
  for (let thread: State | null = state; thread; thread = thread.rest) {
    const { head } = thread;
    const isWithin = ({ low, high }: Groups, room: number): boolean =>
      nodes[at + HEIGHT] <= room && !((nodes[at + BELOW_LOW] & low) | (nodes[at + BELOW_HIGH] & high));
    // Finding a stretch has a price, which only a large subtree repays.
    const stretch = head && nodes[at + END] - nodes[at + START] > LARGE_SUBTREE ? stretchOf(head) : undefined;
    const fitsAt = (size: number): boolean =>
      room === Infinity || boundOf(closer, thread) - (head as Head).size + size <= room;
    if (stretch && isWithin(stretch.outside, stretch.room) && fitsAt(stretch.worst)) return true;
    if (!head?.loop || !isWithin(groupsOutside(head.loop), head.room)) isSteady = false;
    else if (fitsAt(head.size + PARTIAL_BYTES)) return true;
    // The closing stays as it is, unless a character is left unfinished or a minimum length is being worked off.
    else if (nodes[at + BELOW_HIGH] & PARTIAL_BIT || (head instanceof CountedHead && head.min > 0)) isSteady = false;
    else if (threadFits(closer, thread, room)) return true;
    else if (head.accepting && thread.node.next !== closer.graph.end) isSteady = false;
  }
  return isSteady ? false : undefined;
}

/** The tokens after which the state `fits`. */
export function fullWalk(closer: Closer, specials: readonly number[], start: State, room: number): TokenSet[] {
  const { graph, tables } = closer;
  const { trie } = tables.scanner.root;
  const runs: number[] = [];
  const take = (from: number, to: number): void => {
    if (runs.at(-1) === from) runs[runs.length - 1] = to;
    else runs.push(from, to);
  };
  const walk = (at: number, state: State): void => {
    const first = trie.open(at);
    const { nodes } = trie;
    for (let child = first; child < nodes[at + CHILDREN_END]; child += NODE) {
      const next = stepState(graph, state, nodes[child]);
      if (!next) continue;
      const ownEnd = nodes[child + OWN_END];
      if (nodes[child + START] < ownEnd && fits(closer, next, room)) take(nodes[child + START], ownEnd);
      if (ownEnd === nodes[child + END]) continue;
      const verdict = verdictBelow(closer, next, room, nodes, child);
      if (verdict) take(ownEnd, nodes[child + END]);
      else if (verdict === undefined) walk(child, next);
    }
  };
  walk(0, start);

  const list = specials.filter((token) => {
    const next = stepState(graph, start, 256 + token);
    return next && fits(closer, next, room);
  });
  return [tables.scanner.pool.unshared(trie, runs), listed(list), ...(canEnd(start) ? tables.eosOnly.sets : [])];
}
