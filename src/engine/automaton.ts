/** One constraint's graph over one vocabulary: the state after a token, and the mask of a thread. Both are lazy. */
import { ConstraintError, tooComplex } from '../../fsm/errors.ts';
import { DROP_SPACE, Graph, LEXEME, type Node } from '../../fsm/graph.ts';
import { DONE, type Head } from '../../fsm/head.ts';
import { State, stepState } from '../../fsm/state.ts';
import type { ConstraintWarning } from '../schema/options.ts';
import { Closer } from './closing.ts';
import { FrameBuilder } from './frame-builder.ts';
import { fullWalk } from './full-walk.ts';
import { MaskBuilder } from './mask-builder.ts';
import { memoOf } from './memo.ts';
import type { Frame } from './source.ts';
import type { Tables } from './tables.ts';
import { bytesOfSet, hasBit, listed, Mask, type TokenSet, writeMasks } from './token-set.ts';

/** The states and masks that one constraint keeps before it starts afresh. */
export const GRAPH_BYTES = 48 * 2 ** 20;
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
  /** The tokens that a capped block of free text may have. */
  readonly cap: number;
  byteLimit = GRAPH_BYTES;
  /** Told how much the automaton has grown since the last time. */
  onGrowth: ((bytes: number) => void) | undefined;
  #reported = 0;

  constructor(tables: Tables, frame: Frame) {
    const { graph } = this;
    tables.begin();
    const builder = new FrameBuilder(graph, tables);
    const root = builder.build(frame);
    this.tables = tables;
    this.closer = new Closer(graph, tables);
    this.text = new State(root, null, null);
    this.start = tables.vocabulary.dropsLeadingSpace ? new State(graph.dropSpace(root), null, null) : this.text;
    this.warnings = builder.warnings;
    this.specials = [...builder.specials];
    this.cap = builder.cap;
    if (!tables.isComplete && (graph.captures || this.closer.ofState(this.start).tokens === Infinity)) {
      const why = 'the vocabulary lacks bytes that its output needs. Use a tokenizer with byte fallback';
      throw new ConstraintError('unsupported', '#', `Unsupported constraint at #: ${why}.`);
    }
  }

  /** Opens a piece of work, first freeing what has outgrown its budget. */
  begin(): void {
    this.tables.begin();
    if (this.graph.bytes > this.byteLimit) this.graph.forget();
  }

  report(): void {
    if (!this.onGrowth) return;
    const growth = this.graph.bytes + this.graph.fixedBytes - this.#reported;
    this.#reported += growth;
    this.onGrowth(growth);
  }

  /** The state after a token other than EOS, or null if the text cannot go on with it. */
  step(from: State, token: number): State | null {
    const { bytes, offsets } = this.tables.vocabulary;
    const end = offsets[token + 1];
    if (offsets[token] === end) return stepState(this.graph, from, 256 + token);
    let state: State | null = from;
    let at = offsets[token];
    // Most tokens stay inside one lexeme of one thread, and need no state for each byte.
    if (!from.rest && from.head && from.node.kind === LEXEME) {
      let { head } = from;
      for (let next: Head | null; at < end && !head.accepting; at++, head = next) {
        next = head.step(bytes[at]);
        if (!next) return null;
      }
      if (head !== from.head)
        state = head === DONE ? new State(from.node.next, null, null) : new State(from.node, head, null);
    }
    for (; state && at < end; at++) state = stepState(this.graph, state, bytes[at]);
    return state;
  }

  /** The head whose mask serves for this thread's. */
  standIn({ head }: State): Head | null {
    return head && this.tables.scanner.standIn(this.tables.scanner.root, head);
  }

  maskOf(node: Node, head: Head | null): Mask {
    const memo = memoOf(this.graph, node);
    let mask = memo.get(head);
    if (!mask) {
      mask = this.#build(node, head);
      memo.set(head, mask);
      this.graph.bytes += MASK_BYTES + 8 * (mask.sets.length + (mask.sets.at(-1)?.tokens?.length ?? 0));
      this.report();
    }
    return mask;
  }

  /** After any token of the thread's mask, the tokens that closing takes at most. */
  worstTokens(node: Node, head: Head | null, mask: Mask): number {
    mask.worstTokens ??= this.#build(node, head, (next) => this.closer.ofNode(next).tokens).worstBytes;
    return mask.worstTokens;
  }

  #build(node: Node, head: Head | null, measure?: (node: Node) => number): Mask {
    const { graph, tables } = this;
    const { root } = tables.scanner;
    const dropsSpace = node.kind === DROP_SPACE;
    const builder = new MaskBuilder(graph, tables, measure).add(root, dropsSpace ? node.next : node, head);
    const space = dropsSpace ? root.trie.child(0, 32) : -1;
    const spaced = space < 0 ? undefined : new MaskBuilder(graph, tables, measure).arrive(root, space, node.next);
    if (builder.isIrregular || spaced?.isIrregular) {
      const sets = measure ? [] : fullWalk(this.closer, this.specials, new State(node, head, null), Infinity);
      for (const set of sets) graph.bytes += bytesOfSet(set);
      return new Mask(sets, Infinity);
    }
    if (!spaced) return new Mask(builder.finish(), builder.worst);
    return new Mask(
      [...this.#withoutSpaceFirst(builder.finish()), ...spaced.finish()],
      Math.max(builder.worst, spaced.worst),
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
    this.graph.bytes += bits.byteLength;
    return [{ tokens: undefined, bits: bits.map((word, i) => word & ~spaceFirst[i]) }];
  }
}
