/** The part of building a mask that reads a grammar with greedy lexing, from place to place. */

import type { Graph } from '../../../../fsm/graph/graph.ts';
import type { Place } from '../../../../fsm/graph/node.ts';
import type { LexerSet } from '../../../../fsm/lexer/lexer-set.ts';
import {
  CHILDREN_END,
  FIRST_CHILD,
  OWN_END,
  PREFIX_INTS,
  SUBTREE_END,
  SUBTREE_START,
} from '../../../../wasm/trie/layout.ts';
import { groupsOutside, PARTIAL_BIT } from '../safe-groups.ts';
import { memoryOfSet } from '../token-set.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';
import type { Effort } from './effort.ts';
import { MANY_TOKENS, type ScanTables } from './leavings.ts';
import type { MaskSink } from './mask-sink.ts';
import { scanSet } from './set-scans.ts';
import { followOf, type Stop } from './set-walk.ts';
import { type ByteSet, holdsAny } from './subtrees.ts';

const FEW_CHILDREN = 3;

export class PlaceReader {
  readonly #graph: Graph;
  readonly #tables: ScanTables;
  readonly #sink: MaskSink;
  readonly #effort: Effort;
  /** The bytes that start what is not lexed: a part of the grammar, or what follows it. */
  readonly #otherBytes: ByteSet | null;

  constructor(graph: Graph, tables: ScanTables, sink: MaskSink, effort: Effort, otherBytes: ByteSet | null) {
    this.#graph = graph;
    this.#tables = tables;
    this.#sink = sink;
    this.#effort = effort;
    this.#otherBytes = otherBytes;
  }

  /** The tokens that go on with the lexeme that stands at `lexer`, and those that start the next. */
  readOn(suffixes: TokenSuffixes, place: Place, lexer: LexerSet): void {
    if (!lexer.isSpent) this.#read(suffixes, place, lexer);
    if (!lexer.accepting) return;
    const after = place.after(lexer);
    this.#read(suffixes, after, after.lexer.following(lexer));
  }

  /** The tokens whose next byte `lexer` takes. */
  #read(suffixes: TokenSuffixes, place: Place, lexer: LexerSet): void {
    if (this.#isThin(suffixes, suffixes.prefix)) this.#walk(suffixes, suffixes.prefix, place, lexer, false);
    else this.#scan(suffixes, place, lexer);
  }

  #scan(suffixes: TokenSuffixes, place: Place, lexer: LexerSet): void {
    const effort = this.#effort;
    const scan = effort.isSpent ? undefined : scanSet(this.#tables, suffixes, lexer, this.#graph);
    if (!scan || !effort.affords(scan)) return;
    const { inside, exits } = scan;
    const bytes = inside.length > 0 ? place.maxBytesToFinish(scan.maxBytesToFinish) : 0;
    for (let i = 0; i < inside.length; i++) this.#sink.add(inside[i], bytes, this.#graph.end);
    for (let i = 0; i < exits.length; i++) {
      const ending = exits[i].lexer as LexerSet;
      const after = place.after(ending);
      this.#read(exits[i].suffixes, after, exits[i].isJoined ? after.lexer : after.lexer.following(ending));
    }
    if (scan.unsure.length > 0) this.#readUnsure(suffixes, place, scan.unsure);
    if (!this.#otherBytes) return;
    for (const exit of effort.exitsOf(suffixes, lexer, this.#otherBytes))
      for (const other of place.after(exit.lexer as LexerSet).others) this.#sink.enter(exit.suffixes, other);
  }

  /**
   * A vocabulary has long thin branches, as a hundred dashes are, and each dash can be a lexeme. Following their bytes
   * costs far less than a scan for each. What is not lexed is left to scans, which count their effort.
   */
  #isThin({ trie }: TokenSuffixes, prefix: number): boolean {
    const { prefixes } = trie;
    if (prefixes[prefix + SUBTREE_END] - prefixes[prefix + SUBTREE_START] > MANY_TOKENS) return false;
    if (this.#otherBytes && holdsAny(prefixes, prefix, this.#otherBytes.low, this.#otherBytes.high)) return false;
    const first = trie.open(prefix);
    return trie.prefixes[prefix + CHILDREN_END] - first <= FEW_CHILDREN * PREFIX_INTS;
  }

  /** Follows the children of a thin prefix. Where `mayEnd`, a byte that `lexer` refuses starts the next lexeme. */
  #walk(suffixes: TokenSuffixes, prefix: number, from: Place, lexer: LexerSet, mayEnd: boolean): void {
    const { prefixes } = suffixes.trie;
    for (let child = prefixes[prefix + FIRST_CHILD]; child < prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
      const byte = prefixes[child];
      let place = from;
      let next = lexer.step(byte);
      if (!next && mayEnd && followOf(lexer).has[byte] === 1) {
        place = from.after(lexer);
        next = place.lexer.step(byte);
      }
      if (!next) continue;
      const bytes = next.hasSure ? place.maxBytesToFinish(next.bytesToFinish) : place.at(next).node?.bytesToFinish;
      if (bytes === undefined) continue;
      this.#sink.take(suffixes, child, bytes);
      if (prefixes[child + OWN_END] === prefixes[child + SUBTREE_END]) continue;
      if (this.#isThin(suffixes, child)) this.#walk(suffixes, child, place, next, next.accepting);
      else this.readOn(this.#tables.scanner.suffixesAt(suffixes, child), place, next);
    }
  }

  /** The tokens that stay inside a terminal which may be a dead end. Each place that they reach is asked. */
  #readUnsure({ trie }: TokenSuffixes, place: Place, stops: readonly Stop[]): void {
    const runs: number[] = [];
    let maxBytesToFinish = 0;
    const visit = (prefix: number, lexer: LexerSet): void => {
      const { node } = place.at(lexer);
      if (!node) return;
      const { prefixes } = trie;
      const outside = lexer.steadyLoop && groupsOutside(lexer.steadyLoop);
      const loops = outside && !holdsAny(prefixes, prefix, outside.low, outside.high | PARTIAL_BIT);
      const end = prefixes[prefix + (loops ? SUBTREE_END : OWN_END)];
      if (prefixes[prefix + SUBTREE_START] < end) {
        runs.push(prefixes[prefix + SUBTREE_START], end);
        maxBytesToFinish = Math.max(maxBytesToFinish, node.bytesToFinish);
      }
      if (end === prefixes[prefix + SUBTREE_END]) return;
      for (let child = trie.open(prefix); child < trie.prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
        const next = lexer.step(trie.prefixes[child]);
        if (next) visit(child, next);
      }
    };
    for (const { prefix, lexer } of stops) visit(prefix, lexer);
    if (runs.length === 0) return;
    const tokens = this.#tables.scanner.pool.unshared(trie, runs);
    this.#graph.memoryBytes += memoryOfSet(tokens);
    this.#sink.add(tokens, maxBytesToFinish, this.#graph.end);
  }
}
