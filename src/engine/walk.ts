/** One walk of a head down a token trie. It takes whole subtrees where it can. */
import type { CharSet } from '../../fsm/char-set.ts';
import { DONE, type Head } from '../../fsm/head.ts';
import { CountedHead } from '../../fsm/text-head.ts';
import { hasGroupOf } from '../../tokenizer/byte-groups.ts';
import {
  BELOW_HIGH,
  BELOW_LOW,
  CHILDREN_END,
  END,
  HEIGHT,
  NODE,
  OWN_END,
  START,
  type TokenTrie,
} from '../../tokenizer/trie.ts';
import { groupsOfBytes, groupsOutside, PARTIAL_BYTES } from './loops.ts';
import type { Slice } from './slices.ts';

export class Walk {
  /** The entries of the trie's `tokens` that stay inside, as boundaries of runs. */
  readonly runs: number[] = [];
  /** The nodes where the lexeme can end. */
  readonly exits: number[] = [];
  worst = 0;
  /** No loop or slice runs over a closing quote, so only a cut elsewhere could hide below what they skip. */
  readonly canSkip: boolean;
  readonly #trie: TokenTrie;
  readonly #cuts: readonly number[] | undefined;
  readonly #followLow: number;
  readonly #followHigh: number;
  readonly #hasFollow: boolean;
  #loop: CharSet | undefined = undefined;
  #outsideLow = 0;
  #outsideHigh = 0;

  constructor(trie: TokenTrie, cuts: readonly number[] | undefined, follow: CharSet | undefined) {
    const groups = follow && groupsOfBytes(follow);
    this.#trie = trie;
    this.#cuts = cuts;
    this.canSkip = !cuts?.some((node) => trie.nodes[node] !== 34);
    this.#hasFollow = follow !== undefined;
    this.#followLow = groups ? groups.low : -1;
    this.#followHigh = groups ? groups.high : -1;
  }

  below(node: number, head: Head): void {
    const first = this.#trie.open(node);
    const { nodes } = this.#trie;
    for (let child = first, last = nodes[node + CHILDREN_END]; child < last; child += NODE) {
      const next = head.step(nodes[child]);
      if (next !== null) this.#visit(nodes, child, next);
    }
  }

  /** Like `below`, where all the text above the node is in the slice, and only what the slice lacks is left to find. */
  besides(slice: Slice, node: number, head: Head, depth: number): void {
    const first = this.#trie.open(node);
    const { nodes } = this.#trie;
    const low = slice.open.low | (this.#hasFollow ? this.#followLow : 0);
    const high = slice.open.high | (this.#hasFollow ? this.#followHigh : 0);
    for (let child = first, last = nodes[node + CHILDREN_END]; child < last; child += NODE) {
      const byte = nodes[child];
      const leaves = depth >= slice.room || (byte < 0x80 && hasGroupOf(low, high, byte));
      const mayLeave =
        (nodes[child + BELOW_LOW] & low) | (nodes[child + BELOW_HIGH] & high) ||
        depth + nodes[child + HEIGHT] >= slice.room;
      const next = leaves || mayLeave ? head.step(byte) : null;
      if (next === null) continue;
      if (leaves) this.#visit(nodes, child, next);
      else {
        this.#take(nodes[child + START], nodes[child + OWN_END], next.size);
        if (nodes[child + OWN_END] === nodes[child + END]) continue;
        if (next.accepting) this.exits.push(child);
        this.besides(slice, child, next, depth + 1);
      }
    }
  }

  #take(start: number, end: number, size: number): void {
    const { runs } = this;
    if (start === end) return;
    if (runs.length > 0 && runs[runs.length - 1] === start) runs[runs.length - 1] = end;
    else runs.push(start, end);
    if (size > this.worst) this.worst = size;
  }

  #visit(nodes: Int32Array, node: number, head: Head): void {
    if (this.#cuts?.includes(node)) return;
    const ownEnd = nodes[node + OWN_END];
    const end = nodes[node + END];
    if (ownEnd === end) this.#take(nodes[node + START], end, head.size);
    else if (head.loop !== undefined && this.canSkip && this.#loopsOver(head, nodes, node))
      this.#take(nodes[node + START], end, head.size + PARTIAL_BYTES);
    else {
      this.#take(nodes[node + START], ownEnd, head.size);
      if (head.accepting) this.exits.push(node);
      if (head !== DONE) this.below(node, head);
    }
  }

  #loopsOver(head: Head, nodes: Int32Array, node: number): boolean {
    if (head.loop !== this.#loop) {
      const { low, high } = groupsOutside(head.loop as CharSet);
      this.#loop = head.loop;
      this.#outsideLow = low;
      this.#outsideHigh = high;
    }
    // Where the head can end, a byte that can follow it is an exit, and must be found.
    const mayEnd = head.accepting || (head instanceof CountedHead && head.base.accepting);
    const low = mayEnd ? this.#outsideLow | this.#followLow : this.#outsideLow;
    const high = mayEnd ? this.#outsideHigh | this.#followHigh : this.#outsideHigh;
    return (
      ((nodes[node + BELOW_LOW] & low) | (nodes[node + BELOW_HIGH] & high)) === 0 && nodes[node + HEIGHT] <= head.room
    );
  }
}
