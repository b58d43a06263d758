/**
 * A state of the automaton: the few threads that the text so far has left alive. States are immutable.
 * Threads that enter one rule at the same byte become one, so ambiguous nesting does not multiply them.
 */
import {
  admitsAny,
  CALL,
  DROP_SPACE,
  END,
  FORK,
  type Graph,
  type Menu,
  type Node,
  nodeAfter,
  type Rule,
  SPECIAL,
  WORDS,
} from './graph.ts';
import { DONE, type Head } from './head.ts';
import type { WordHead } from './word-head.ts';

export class State {
  readonly node: Node;
  /** Where the thread is in the node's lexeme, or null before the node. */
  readonly head: Head | null;
  /** The other threads. */
  readonly rest: State | null;

  constructor(node: Node, head: Head | null, rest: State | null) {
    this.node = node;
    this.head = head;
    this.rest = rest;
  }
}

let passes = 0;

/** A number that no node has as its `pass` yet. */
export function newPass(): number {
  passes = (passes + 1) % 2 ** 30;
  return passes + 1;
}

// The step under way. Steps never nest, and sharing these keeps them free of allocation.
let pass = 0;
let threads: State | null = null;
let calls: Node[] = [];

/** The state after a byte, or after a special symbol; null if the text cannot go on with it. */
export function stepState(graph: Graph, state: State, symbol: number): State | null {
  pass = newPass();
  threads = null;
  if (calls.length > 0) calls = [];
  for (let thread: State | null = state; thread; thread = thread.rest) {
    if (thread.head) read(graph, thread.node, thread.head, symbol);
    else enter(graph, thread.node, symbol);
  }
  if (calls.length === 1) threads = new State((calls[0].rule as Rule).enter(calls[0].next), null, threads);
  else if (calls.length > 1) mergeCalls(graph);
  const next = threads;
  threads = null;
  return next;
}

function read(graph: Graph, node: Node, head: Head, symbol: number): void {
  const next = symbol < 256 ? head.step(symbol) : null;
  if (next === DONE) threads = new State(node.next, null, threads);
  else if (next && (node.kind !== WORDS || admitsAny(node.menu as Menu, next as WordHead))) {
    if (!(next.accepting && isAlive(node, next))) threads = new State(node, next, threads);
  }
  const after = nodeAfter(node, head);
  if (after) enter(graph, after, symbol);
}

/** A repeated lexeme can be begun anew while it is still being read. */
function isAlive(node: Node, head: Head): boolean {
  for (let thread = threads, left = 8; thread && left > 0; thread = thread.rest, left--) {
    if (thread.node === node && thread.head === head) return true;
  }
  return false;
}

function enter(graph: Graph, node: Node, symbol: number): void {
  if (node.pass === pass) return;
  node.pass = pass;
  switch (node.kind) {
    case END:
      break;
    case FORK:
      for (const option of graph.optionsOf(node)) enter(graph, option, symbol);
      break;
    case CALL:
      if (symbol === node.symbol) calls.push(node);
      break;
    case SPECIAL:
      if (symbol === node.symbol) threads = new State(node.next, null, threads);
      break;
    case DROP_SPACE:
      if (symbol === 32) threads = new State(node.next, null, threads);
      else enter(graph, node.next, symbol);
      break;
    default:
      read(graph, node, node.head, symbol);
  }
}

function mergeCalls(graph: Graph): void {
  const returns = new Map<Rule, Node[]>();
  for (const { rule, next } of calls) {
    if (!returns.get(rule as Rule)?.push(next)) returns.set(rule as Rule, [next]);
  }
  for (const [rule, nodes] of returns) threads = new State(rule.enter(graph.merge(nodes)), null, threads);
}

/** The bytes that the text can go on with, up to `limit` of them. */
export function nextBytes(graph: Graph, state: State, limit = 256): number[] {
  const bytes: number[] = [];
  for (let byte = 0; byte < 256 && bytes.length < limit; byte++) if (stepState(graph, state, byte)) bytes.push(byte);
  return bytes;
}

export function canEnd(state: State): boolean {
  for (let thread: State | null = state; thread; thread = thread.rest) {
    if ((thread.head ? nodeAfter(thread.node, thread.head) : thread.node)?.size === 0) return true;
  }
  return false;
}

export function threadsOf(state: State): State[] {
  const all: State[] = [];
  for (let thread: State | null = state; thread; thread = thread.rest) all.push(thread);
  return all;
}

/** Equal for states with the same threads. */
export function stateKey(state: State): string {
  const keys = threadsOf(state).map(({ node, head }) => `${node.id}:${head?.key() ?? ''}`);
  return [...new Set(keys)].sort().join();
}
