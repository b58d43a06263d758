/** The part of building a mask that reads open lexemes: regexes, free text and the terminals of grammars. */

import type { Graph } from '../../../../fsm/graph/graph.ts';
import type { Follow, GreedyNode, LexemeNode, Node, Place } from '../../../../fsm/graph/node.ts';
import { nextBytes, type State, stateBefore, stateInside } from '../../../../fsm/graph/state.ts';
import type { LexerSet } from '../../../../fsm/lexer/lexer-set.ts';
import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import { unite } from '../../../../fsm/terms/char-set.ts';
import { CHILDREN_END, OWN_END, PREFIX_INTS, SUBTREE_END, SUBTREE_START } from '../../../../tokenizer/trie.ts';
import { groupsOutside, PARTIAL_BIT, PARTIAL_BYTES } from '../safe-groups.ts';
import { memoryOfSet, type TokenSet } from '../token-set.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';
import { type Exit, type ExitScan, NO_BYTES, type ScanTables, scanExits, scanGreedily } from './exit-scans.ts';
import { insideLike, widerStateOf } from './near-scan.ts';
import { lexerOfState } from './state-lexer.ts';
import { type ByteSet, byteSetOf, holdsAny } from './subtrees.ts';

/** What one mask may spend on exits, in tokens that were copied, before it scans whole states instead. */
const MAX_EFFORT = 60_000;
const EFFORT_OF_EXIT = 12;

export interface MaskSink {
  enter(suffixes: TokenSuffixes, node: Node): void;
  /** Adds tokens that stop at most this many bytes before `next`. */
  add(tokens: TokenSet, bytes: number, next: Node): void;
}

export class OpenReader {
  readonly #graph: Graph;
  readonly #tables: ScanTables;
  readonly #sink: MaskSink;
  #effort = 0;
  #depth = 0;

  constructor(graph: Graph, tables: ScanTables, sink: MaskSink) {
    this.#graph = graph;
    this.#tables = tables;
    this.#sink = sink;
  }

  readLexeme(suffixes: TokenSuffixes, node: LexemeNode, lexer: LexerState): void {
    const { scanner } = this.#tables;
    const equivalent = scanner.equivalentState(suffixes, lexer);
    const start = suffixes === scanner.root ? widerStateOf(lexer) : undefined;
    if (start) {
      const inside = insideLike(scanner, lexer, start);
      this.#graph.memoryBytes += memoryOfSet(inside);
      this.#sink.add(inside, PARTIAL_BYTES, node.next);
    } else {
      const { inside, maxBytesToFinish } = scanner.scan(suffixes, equivalent, undefined, NO_BYTES);
      const lostBytes = Math.max(0, lexer.bytesToFinish - equivalent.bytesToFinish);
      if (inside) this.#sink.add(inside, maxBytesToFinish + lostBytes, node.next);
    }
    const follow = this.#bytesOf(node.follow as Follow);
    if (!follow) return;
    this.#depth++;
    for (const exit of this.#exits(suffixes, equivalent, follow)) this.#sink.enter(exit.suffixes, node.next);
    this.#leave(suffixes, stateInside(node, lexer));
  }

  readGreedy(suffixes: TokenSuffixes, node: GreedyNode): void {
    const { place } = node;
    const { lexer } = place;
    for (const other of place.others) this.#sink.enter(suffixes, other);
    this.#depth++;
    this.#readPlace(suffixes, place, lexer);
    if (lexer.accepting) this.#readAfter(place, { suffixes, lexer, isJoined: false });
    this.#leave(suffixes, stateBefore(node));
  }

  /** If the effort ran out below the outermost lexeme, scans that one's whole state. */
  #leave(suffixes: TokenSuffixes, state: State): void {
    if (--this.#depth > 0 || this.#effort <= MAX_EFFORT) return;
    const lexer = lexerOfState(this.#graph, state);
    const { inside, maxBytesToFinish } = this.#tables.scanner.scan(suffixes, lexer, undefined, NO_BYTES);
    if (inside) this.#sink.add(inside, maxBytesToFinish, this.#graph.end);
    this.#effort = MAX_EFFORT / 2;
  }

  #exits(suffixes: TokenSuffixes, lexer: LexerState, follow: ByteSet): readonly Exit[] {
    const scan = this.#effort > MAX_EFFORT ? undefined : scanExits(this.#tables, suffixes, lexer, follow);
    return scan && this.#affords(scan) ? scan.exits : [];
  }

  #affords({ exits, joinedTokens }: ExitScan): boolean {
    this.#effort += joinedTokens + EFFORT_OF_EXIT * exits.length;
    return this.#effort <= MAX_EFFORT;
  }

  #readAfter(place: Place, { suffixes, lexer, isJoined }: Exit): void {
    const after = place.after(lexer as LexerSet);
    this.#readPlace(suffixes, after, isJoined ? after.lexer : after.lexer.following(lexer as LexerSet));
  }

  #readPlace(suffixes: TokenSuffixes, place: Place, lexer: LexerSet): void {
    const scan = this.#effort > MAX_EFFORT ? undefined : scanGreedily(this.#tables, suffixes, lexer, this.#graph);
    if (!scan || !this.#affords(scan)) return;
    const { inside, exits } = scan;
    const bytes = inside.length > 0 ? place.maxBytesToFinish(scan.maxBytesToFinish) : 0;
    for (let i = 0; i < inside.length; i++) this.#sink.add(inside[i], bytes, this.#graph.end);
    for (let i = 0; i < exits.length; i++) this.#readAfter(place, exits[i]);
    if (scan.meetsUnsure) this.#readUnsure(suffixes, place, lexer);
    const follow = this.#bytesOf(place.follow);
    if (!follow) return;
    for (const exit of this.#exits(suffixes, lexer, follow))
      for (const other of place.after(exit.lexer as LexerSet).others) this.#sink.enter(exit.suffixes, other);
  }

  /** The tokens that stay inside a terminal which may be a dead end. Each place that they reach is asked. */
  #readUnsure({ trie, prefix: root }: TokenSuffixes, place: Place, start: LexerSet): void {
    const runs: number[] = [];
    let maxBytesToFinish = 0;
    const walk = (prefix: number, lexer: LexerSet): void => {
      const first = trie.open(prefix);
      const { prefixes } = trie;
      for (let child = first; child < prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
        const next = lexer.step(prefixes[child]);
        if (!next?.hasUnsure) continue;
        const node = place.at(next).node;
        if (!node) continue;
        const outside = next.steadyLoop && groupsOutside(next.steadyLoop);
        const loops = outside && !holdsAny(prefixes, child, outside.low, outside.high | PARTIAL_BIT);
        const end = prefixes[child + (loops ? SUBTREE_END : OWN_END)];
        if (prefixes[child + SUBTREE_START] < end) {
          runs.push(prefixes[child + SUBTREE_START], end);
          maxBytesToFinish = Math.max(maxBytesToFinish, node.bytesToFinish);
        }
        if (end < prefixes[child + SUBTREE_END]) walk(child, next);
      }
    };
    walk(root, start);
    if (runs.length === 0) return;
    const tokens = this.#tables.scanner.pool.unshared(trie, runs);
    this.#graph.memoryBytes += memoryOfSet(tokens);
    this.#sink.add(tokens, maxBytesToFinish, this.#graph.end);
  }

  /** Null if nothing can follow. */
  #bytesOf(follow: Follow): ByteSet | null {
    if (follow.memo === undefined) {
      const { bytes, beyond } = follow;
      const more = beyond && beyond.kind !== 'end' ? nextBytes(this.#graph, stateBefore(beyond)) : [];
      const all = unite([bytes, ...more.map((byte) => [byte, byte + 1])]);
      follow.memo = all.length > 0 ? byteSetOf(all) : null;
    }
    return follow.memo as ByteSet | null;
  }
}
