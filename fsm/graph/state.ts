/**
 * A state of the automaton: the few threads that the text so far has left alive. States are immutable.
 * Threads that enter one container at the same byte become one, so ambiguous nesting does not multiply them.
 */

import { BYTE_SYMBOLS, isByte, SPACE } from '../bytes.ts';
import type { CaptureState } from '../lexer/capture-state.ts';
import { DONE, type LexerState } from '../lexer/lexer-state.ts';
import type { WordState } from '../lexer/word-state.ts';
import type { Graph } from './graph.ts';
import {
  admitsAny,
  type CallNode,
  type Container,
  type ForkNode,
  type Node,
  nodeAfter,
  type Place,
  type ReadingNode,
  type RowReader,
  unknownKind,
} from './node.ts';

/** One way to read the text so far: it stands before a node, or inside that node's lexeme. */
export type Thread =
  { readonly node: Node; readonly lexer: null } | { readonly node: ReadingNode; readonly lexer: LexerState };

/** A list of threads. Most states have one, so the first is the state's own object. */
export type State = Thread & { readonly others: State | null };

export function stateBefore(node: Node, others: State | null = null): State {
  return { node, lexer: null, others };
}

export function stateInside(node: ReadingNode, lexer: LexerState, others: State | null = null): State {
  return { node, lexer, others };
}

/** The thread alone. */
export function stateOf(thread: Thread): State {
  return thread.lexer ? stateInside(thread.node, thread.lexer) : stateBefore(thread.node);
}

/** How far back a step looks for an equal thread. One that it misses costs only time. */
const RECENT_THREADS = 8;

function unitedRows(forks: readonly ForkNode[]): ForkNode[] {
  const byReader = new Map<RowReader, object[]>();
  for (const fork of forks) {
    const { reader, row } = fork.row as NonNullable<ForkNode['row']>;
    if (!byReader.get(reader)?.push(row)) byReader.set(reader, [row]);
  }
  return [...byReader].map(([reader, rows]) => reader.unite(rows) as ForkNode);
}

function threadKey({ node, lexer }: Thread): string {
  return `${node.id}:${lexer?.key() ?? ''}`;
}

function withoutRepeats(state: State): State {
  const all = threadsOf(state);
  const distinct = new Map(all.map((thread) => [threadKey(thread), thread]));
  if (distinct.size === all.length) return state;
  let rest: State | null = null;
  for (const { node, lexer } of distinct.values())
    rest = lexer ? stateInside(node, lexer, rest) : stateBefore(node, rest);
  return rest as State;
}

/** The work of moving every thread of a state over one symbol. */
class Step {
  readonly #graph: Graph;
  readonly #symbol: number;
  readonly #pass: number;
  readonly #isInsideToken: boolean;
  #threads: State | null = null;
  #calls: CallNode[] | undefined = undefined;
  #rows: ForkNode[] | undefined = undefined;

  constructor(graph: Graph, symbol: number, isInsideToken: boolean) {
    this.#graph = graph;
    this.#symbol = symbol;
    this.#isInsideToken = isInsideToken;
    this.#pass = graph.newPass();
  }

  from(state: State): State | null {
    for (let thread: State | null = state; thread; thread = thread.others) {
      if (thread.lexer) this.#read(thread.node, thread.lexer);
      else this.#enter(thread.node);
    }
    if (this.#rows) this.#enterRows();
    if (this.#calls) this.#enterContainers(this.#calls);
    return this.#threads;
  }

  #read(node: ReadingNode, lexer: LexerState): void {
    const next = isByte(this.#symbol) ? lexer.step(this.#symbol) : null;
    if (next === DONE && node.kind === 'lexeme') this.#threads = stateBefore(node.next, this.#threads);
    else if (node.kind === 'capture' && next && (next as CaptureState).base === DONE)
      this.#threads = stateBefore(nodeAfter(node, next) as Node, this.#threads);
    else if (next && (node.kind !== 'words' || admitsAny(node.menu, next as WordState))) {
      if (!(next.accepting && this.#has(node, next))) this.#threads = stateInside(node, next, this.#threads);
    }
    if (node.kind === 'capture' && (next || !(lexer as CaptureState).mayEndBefore(this.#symbol))) return;
    const after = nodeAfter(node, lexer);
    if (after) this.#enter(after);
  }

  /** A repeated lexeme can be begun anew while it is still being read. */
  #has(node: Node, lexer: LexerState): boolean {
    for (let thread = this.#threads, left = RECENT_THREADS; thread && left > 0; thread = thread.others, left--) {
      if (thread.node === node && thread.lexer === lexer) return true;
    }
    return false;
  }

  #enter(node: Node): void {
    if (node.lastPass === this.#pass) return;
    node.lastPass = this.#pass;
    switch (node.kind) {
      case 'lexeme':
      case 'words':
      case 'capture':
        this.#read(node, node.lexer);
        break;
      case 'fork':
        if (!node.row) for (const option of this.#graph.optionsOf(node)) this.#enter(option);
        else if (!this.#rows?.push(node)) this.#rows = [node];
        break;
      case 'greedy':
        this.#enterPlace(node.place);
        break;
      case 'call':
        if (this.#symbol === node.symbol && !this.#calls?.push(node)) this.#calls = [node];
        break;
      case 'special':
        if (this.#symbol === node.symbol) this.#threads = stateBefore(node.next, this.#threads);
        break;
      case 'dropSpace':
        if (this.#symbol === SPACE) this.#threads = stateBefore(node.next, this.#threads);
        else this.#enter(node.next);
        break;
      case 'end':
      case 'unsure':
        break;
      default:
        unknownKind(node);
    }
  }

  #enterPlace(place: Place): void {
    for (const other of place.others) this.#enter(other);
    const onward = isByte(this.#symbol) ? place.step(this.#symbol) : undefined;
    let next = this.#isInsideToken ? onward?.passage : onward?.node;
    if (!next && this.#symbol === place.foundByte) next = place.closing()[1];
    if (next && (this.#threads?.node !== next || this.#threads.lexer)) this.#threads = stateBefore(next, this.#threads);
  }

  /** One row for each parser, however many threads reached one. A row that ends its grammar can lead to more. */
  #enterRows(): void {
    for (let forks = this.#rows; forks; forks = this.#rows) {
      this.#rows = undefined;
      for (const fork of forks.length === 1 ? forks : unitedRows(forks))
        for (const option of this.#graph.optionsOf(fork)) this.#enter(option);
    }
    if (this.#threads?.others) this.#threads = withoutRepeats(this.#threads);
  }

  /** One thread for each container, however many nodes called it. */
  #enterContainers(calls: readonly CallNode[]): void {
    if (calls.length === 1) {
      this.#threads = stateBefore(calls[0].container.enter(calls[0].next), this.#threads);
      return;
    }
    const returns = new Map<Container, Node[]>();
    for (const { container, next } of calls) if (!returns.get(container)?.push(next)) returns.set(container, [next]);
    for (const [container, nodes] of returns)
      this.#threads = stateBefore(container.enter(this.#graph.merge(nodes)), this.#threads);
  }
}

/** The state after a symbol, or null if the text cannot go on with it. */
export function stepState(graph: Graph, state: State, symbol: number): State | null {
  return new Step(graph, symbol, false).from(state);
}

/** The state after a token's bytes. Most tokens stay inside one lexeme of one thread, and need no state for each byte. */
export function stepStateOver(graph: Graph, from: State, bytes: Uint8Array, start: number, end: number): State | null {
  let state: State | null = from;
  for (let at = start; state && at < end; ) {
    const node: Node = state.node;
    if (!state.others && node.kind === 'words') {
      const lexer = ((state.lexer ?? node.lexer) as WordState).within(bytes, at, end);
      if (lexer) return admitsAny(node.menu, lexer) ? stateInside(node, lexer) : null;
    }
    if (!state.others && node.kind === 'lexeme' && !(state.lexer ?? node.lexer).accepting) {
      let lexer: LexerState | null = state.lexer ?? node.lexer;
      while (lexer && at < end && !lexer.accepting) lexer = lexer.step(bytes[at++]);
      state = lexer === DONE ? stateBefore(node.next) : lexer && stateInside(node, lexer);
    } else state = stepState(graph, state, bytes[at++]);
  }
  return state ?? (graph.hasGivenUp ? stepStatePast(graph, from, bytes.subarray(start, end)) : null);
}

/** A mask asks only that a token ends at a place which leads on. A search may have given up on those that it passes. */
function stepStatePast(graph: Graph, from: State, bytes: Uint8Array): State | null {
  let state: State | null = from;
  for (let at = 0; state && at < bytes.length; at++)
    state = new Step(graph, bytes[at], at < bytes.length - 1).from(state);
  return state;
}

/** The bytes that the text can go on with, up to `limit` of them. */
export function nextBytes(graph: Graph, state: State, limit = BYTE_SYMBOLS): number[] {
  const bytes: number[] = [];
  for (let byte = 0; isByte(byte) && bytes.length < limit; byte++) if (stepState(graph, state, byte)) bytes.push(byte);
  return bytes;
}

export function canEnd(state: State): boolean {
  for (let thread: State | null = state; thread; thread = thread.others) {
    if ((thread.lexer ? nodeAfter(thread.node, thread.lexer) : thread.node)?.bytesToFinish === 0) return true;
  }
  return false;
}

/** The thread without its memory, if it is in a capture whose text can no longer be a watched one. */
export function plainThread(thread: Thread): Thread {
  const { node, lexer } = thread;
  if (node.kind !== 'capture' || !lexer || (lexer as CaptureState).watched.length > 0) return thread;
  return stateInside(node.plain, (lexer as CaptureState).base);
}

/** A bound that needs no closing to be built. */
export function maxBytesToFinish({ node, lexer }: Thread): number {
  if (!lexer) return node.bytesToFinish;
  if (node.kind === 'words') return node.menu.maxBytesToFinish;
  return lexer.bytesToFinish + (node.kind === 'capture' ? node.plain : node).next.bytesToFinish;
}

export function threadsOf(state: State): Thread[] {
  const all: Thread[] = [];
  for (let thread: State | null = state; thread; thread = thread.others) all.push(thread);
  return all;
}

/** Equal for states with the same threads. */
export function stateKey(state: State): string {
  return [...new Set(threadsOf(state).map(threadKey))].sort().join();
}
