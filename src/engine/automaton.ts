/** One constraint's graph over one vocabulary: the state after a token, and the mask of a thread. Both are lazy. */

import { SPACE, symbolOfSpecial } from '../../fsm/bytes.ts';
import { ConstraintError, tooComplex } from '../../fsm/errors.ts';
import { Graph } from '../../fsm/graph/graph.ts';
import type { Node } from '../../fsm/graph/node.ts';
import {
  plainThread,
  type State,
  stateBefore,
  stateInside,
  stateOf,
  stepState,
  stepStateOver,
  type Thread,
} from '../../fsm/graph/state.ts';
import { ROOT_PREFIX } from '../../wasm/trie/layout.ts';
import type { ConstraintWarning } from '../schema/options.ts';
import { Closer } from './budget/closer.ts';
import { closingsByLength } from './budget/minimum-length.ts';
import { fits } from './masks/full-walk.ts';
import { MaskBuilder } from './masks/mask-builder.ts';
import { NextItems } from './masks/next-item.ts';
import { hasBit, listed, Mask, type TokenSet, writeMasks } from './masks/token-set.ts';
import { memoOf } from './memo.ts';
import { FrameBuilder } from './source/frame-builder.ts';
import type { Frame } from './source/source.ts';
import type { Tables } from './tables.ts';

/** The states and masks that one constraint keeps before it starts afresh. */
export const GRAPH_BYTES = 48 * 2 ** 20;
/** Work between two masks may pass that by this much, so that what a mask proved is still known when its token comes. */
export const BYTES_BETWEEN_MASKS = 16 * 2 ** 20;
/** A token can stop inside a character, whose longest encoding is a pair of `\u` escapes. */
const MAX_CHAR_BYTES = 12;
export const MASK_BYTES = 250;

/** The runtime's own error for a stack that is too deep becomes one of ours. */
export function withinStack(error: unknown): unknown {
  const isOverflow = error instanceof Error && /call stack|too much recursion/i.test(error.message);
  return isOverflow ? tooComplex('it nests too deeply') : error;
}

export class Automaton {
  readonly tables: Tables;
  readonly graph = new Graph();
  readonly closer: Closer;
  /** Before the text, and before the output, whose first space the decoder may drop. */
  readonly text: State;
  readonly start: State;
  readonly warnings: readonly ConstraintWarning[];
  /** The special tokens that frames name. */
  readonly specials: readonly number[];
  /** Whether some free text has a limit on its tokens. */
  readonly hasCaps: boolean;
  maxMemoryBytes = GRAPH_BYTES;
  /** Told how much the automaton has grown since the last time. */
  onGrowth: ((bytes: number) => void) | undefined;
  #reported = 0;
  #nextItems: NextItems | undefined;

  constructor(tables: Tables, frame: Frame, { remembersKeys = true } = {}) {
    const { graph } = this;
    graph.remembersKeys = remembersKeys;
    tables.begin();
    const builder = new FrameBuilder(graph, tables);
    const root = builder.build(frame);
    this.tables = tables;
    this.closer = new Closer(graph, tables);
    this.text = stateBefore(root);
    this.start = tables.vocabulary.dropsLeadingSpace ? stateBefore(graph.dropSpace(root)) : this.text;
    this.warnings = builder.warnings;
    this.specials = [...builder.specials];
    this.hasCaps = builder.hasCaps;
    if (!tables.hasEveryByte && this.closer.ofState(this.start).tokenCount === Infinity) {
      const why = 'the vocabulary lacks bytes that its output needs. Use a tokenizer with byte fallback';
      throw new ConstraintError('unsupported', '#', `Unsupported constraint at #: ${why}.`);
    }
  }

  /** Opens a piece of work, first freeing what has outgrown its budget. */
  begin(spareBytes = 0): void {
    this.tables.begin();
    if (this.graph.memoryBytes > this.maxMemoryBytes + spareBytes) this.graph.forget();
  }

  report(): void {
    if (!this.onGrowth) return;
    const growth = this.graph.memoryBytes + this.graph.fixedMemoryBytes - this.#reported;
    this.#reported += growth;
    this.onGrowth(growth);
  }

  /** The state after a token other than EOS, or null if the text cannot go on with it. */
  step(from: State, token: number): State | null {
    const { bytes, offsets } = this.tables.vocabulary;
    const end = offsets[token + 1];
    if (offsets[token] === end) return stepState(this.graph, from, symbolOfSpecial(token));
    return stepStateOver(this.graph, from, bytes, offsets[token], end);
  }

  symbolsOf(token: number): Iterable<number> {
    const { bytes, offsets } = this.tables.vocabulary;
    return offsets[token] === offsets[token + 1]
      ? [symbolOfSpecial(token)]
      : bytes.subarray(offsets[token], offsets[token + 1]);
  }

  /** The thread whose mask serves for this one's, but for its unsure tokens. */
  equivalentThread(own: Thread): Thread {
    const thread = plainThread(own);
    if (!thread.lexer) return thread;
    const { scanner } = this.tables;
    const lexer = scanner.equivalentState(scanner.root, thread.lexer);
    return lexer === thread.lexer ? thread : stateInside(thread.node, lexer);
  }

  maskOf(thread: Thread): Mask {
    const mask = this.sharedMaskOf(this.equivalentThread(thread));
    return mask.unsure.length === 0 ? mask : this.#settled(mask, thread);
  }

  /** The mask with those of its unsure tokens that the thread allows. */
  #settled(mask: Mask, thread: Thread): Mask {
    const allowed = mask.unsure.filter((token) => {
      const bytes = this.#bytesAfterUnsure(thread, token);
      return bytes === undefined ? this.step(stateOf(thread), token) : bytes < Infinity;
    });
    return new Mask([...mask.sets, listed(allowed)], Infinity);
  }

  #bytesAfterUnsure(thread: Thread, token: number): number | undefined {
    this.#nextItems ??= new NextItems(this.tables.vocabulary);
    return this.#nextItems.bytesAfter(thread, token, () => this.step(stateOf(thread), token));
  }

  /** @param equivalent A thread that is its own equivalent. */
  sharedMaskOf(equivalent: Thread): Mask {
    const memo = memoOf(this.graph, equivalent.node);
    let mask = memo.get(equivalent.lexer);
    if (!mask) {
      mask = this.#buildMask(equivalent);
      memo.set(equivalent.lexer, mask);
      this.graph.memoryBytes += MASK_BYTES + 8 * (mask.sets.length + (mask.sets.at(-1)?.tokens?.length ?? 0));
      this.report();
    }
    return mask;
  }

  /** Whether, after every token of the thread's mask, a closing is sure to take at most this many tokens. */
  alwaysClosesIn(thread: Thread, tokens: number): boolean {
    const equivalent = this.equivalentThread(thread);
    const mask = this.sharedMaskOf(equivalent);
    for (const token of mask.unsure) {
      const bytes = this.#bytesAfterUnsure(thread, token);
      if (bytes !== undefined && (bytes <= tokens || bytes === Infinity)) continue;
      const next = this.step(stateOf(thread), token);
      if (next && !fits(this.closer, next, tokens)) return false;
    }
    const lostBytes = Math.max(0, (thread.lexer?.bytesToFinish ?? 0) - (equivalent.lexer?.bytesToFinish ?? 0));
    // A token has at least one byte, so only a tight budget needs the count in tokens.
    if (mask.maxBytesToFinish + lostBytes <= tokens) return true;
    const byLength = closingsByLength(this.closer, plainThread(thread));
    if (byLength?.isFarFromEnd) return Math.max(...byLength.tokenCounts) + MAX_CHAR_BYTES <= tokens;
    mask.maxTokensToFinish ??= Math.max(
      ...this.#builders(equivalent, (next) => this.closer.ofNode(next).tokenCount).map((each) => each.maxCostToFinish),
    );
    return mask.maxTokensToFinish + lostBytes <= tokens;
  }

  /** A builder with the thread's tokens; before a dropped space, a second with the tokens that start with it. */
  #builders(thread: Thread, costOf?: (node: Node) => number): MaskBuilder[] {
    const { graph, tables } = this;
    const { root } = tables.scanner;
    const builders = [new MaskBuilder(graph, tables, costOf).add(thread)];
    if (thread.node.kind !== 'dropSpace') return builders;
    const space = root.trie.child(ROOT_PREFIX, SPACE);
    if (space >= 0) builders.push(new MaskBuilder(graph, tables, costOf).arrive(root, space, thread.node.next));
    return builders;
  }

  #buildMask(thread: Thread): Mask {
    if (thread.node.kind !== 'dropSpace') return new MaskBuilder(this.graph, this.tables).add(thread).finish();
    const builders = this.#builders(thread);
    const own = builders[0].finish();
    const spaced = builders[1]?.finish();
    if (!spaced) return own;
    return new Mask(
      [...this.#withoutSpaceFirst(own.sets), ...spaced.sets],
      Math.max(own.maxBytesToFinish, spaced.maxBytesToFinish),
      [...own.unsure, ...spaced.unsure],
    );
  }

  /** A first space is dropped, so it cannot be the text's own. */
  #withoutSpaceFirst(sets: TokenSet[]): TokenSet[] {
    const { spaceFirst } = this.tables;
    if (sets.every(({ tokens }) => tokens)) {
      return sets.map(({ tokens = [] }) => listed(tokens.filter((token) => !hasBit(spaceFirst, token))));
    }
    const bits = new Uint32Array(spaceFirst.length);
    writeMasks([new Mask(sets, 0)], bits);
    this.graph.memoryBytes += bits.byteLength;
    return [{ tokens: undefined, bits: bits.map((word, i) => word & ~spaceFirst[i]) }];
  }
}
