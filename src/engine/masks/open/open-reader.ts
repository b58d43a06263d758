/** The part of building a mask that reads open lexemes: regexes, free text and the terminals of grammars. */

import type { Graph } from '../../../../fsm/graph/graph.ts';
import type { Follow, GreedyNode, LexemeNode } from '../../../../fsm/graph/node.ts';
import { nextBytes, type State, stateBefore, stateInside } from '../../../../fsm/graph/state.ts';
import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import { unite } from '../../../../fsm/terms/char-set.ts';
import { PARTIAL_BYTES } from '../safe-groups.ts';
import { NO_BYTES } from '../scanner.ts';
import { memoryOfSet } from '../token-set.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';
import { Effort } from './effort.ts';
import type { ScanTables } from './leavings.ts';
import type { MaskSink } from './mask-sink.ts';
import { insideLike, widerStateOf } from './near-scan.ts';
import { PlaceReader } from './place-reader.ts';
import { lexerOfState } from './state-lexer.ts';
import { type ByteSet, byteSetOf } from './subtrees.ts';

export class OpenReader {
  readonly #graph: Graph;
  readonly #tables: ScanTables;
  readonly #sink: MaskSink;
  readonly #effort: Effort;
  #depth = 0;

  constructor(graph: Graph, tables: ScanTables, sink: MaskSink) {
    this.#graph = graph;
    this.#tables = tables;
    this.#sink = sink;
    this.#effort = new Effort(tables);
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
    for (const exit of this.#effort.exitsOf(suffixes, equivalent, follow)) this.#sink.enter(exit.suffixes, node.next);
    this.#leave(suffixes, stateInside(node, lexer));
  }

  readGreedy(suffixes: TokenSuffixes, node: GreedyNode): void {
    const { place } = node;
    for (const other of place.others) this.#sink.enter(suffixes, other);
    const found = place.foundByte < 0 ? -1 : suffixes.trie.child(suffixes.prefix, place.foundByte);
    if (found >= 0) this.#sink.take(suffixes, found, node.bytesToFinish);
    this.#depth++;
    const reader = new PlaceReader(this.#graph, this.#tables, this.#sink, this.#effort, this.#bytesOf(place.follow));
    reader.readOn(suffixes, place, place.lexer);
    this.#leave(suffixes, stateBefore(node));
  }

  /** If the effort ran out below the outermost lexeme, scans that one's whole state. */
  #leave(suffixes: TokenSuffixes, state: State): void {
    if (--this.#depth > 0 || !this.#effort.isSpent) return;
    const lexer = lexerOfState(this.#graph, state);
    const { inside, maxBytesToFinish } = this.#tables.scanner.scan(suffixes, lexer, undefined, NO_BYTES);
    if (inside) this.#sink.add(inside, maxBytesToFinish, this.#graph.end);
    this.#effort.renew();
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
