/**
 * Puts one thread's mask together from shared scans: the tokens that stay in its head, and then what remains of those
 * that leave it, against the nodes that follow. Only words, such as keys, are walked for the schema alone.
 */
import { type CharSet, unite } from '../../fsm/char-set.ts';
import {
  admits,
  admitsAny,
  CALL,
  CAPTURE,
  END as END_NODE,
  FORK,
  type Graph,
  LEXEME,
  type Menu,
  type Node,
  nodeAfter,
  type Rule,
  SPECIAL,
  WORDS,
} from '../../fsm/graph.ts';
import { DONE, type Head } from '../../fsm/head.ts';
import { newPass, nextBytes, State } from '../../fsm/state.ts';
import { TextHead } from '../../fsm/text-head.ts';
import { ExceptHead, type WordHead } from '../../fsm/word-head.ts';
import { GROUP_OF_ASCII } from '../../tokenizer/byte-groups.ts';
import { BELOW_HIGH, END, OWN_END, START } from '../../tokenizer/trie.ts';
import { memoOf } from './memo.ts';
import type { Scanner } from './scanner.ts';
import type { Tables } from './tables.ts';
import { listed, type TokenSet } from './token-set.ts';
import type { View } from './view.ts';

const QUOTE = 34;
const QUOTE_BIT = 1 << GROUP_OF_ASCII[QUOTE];
/** The bytes that it can take to make a key differ from the declared ones. */
const SIDESTEP = 6;
/** Larger menus are measured by their own bound. */
const SMALL_MENU = 200;

export class MaskBuilder {
  /** The distance to the end after any token of the mask, at most. */
  worst = 0;
  /** The tokens reach a capture, after which nothing can be shared. */
  isIrregular = false;
  readonly #graph: Graph;
  readonly #tables: Tables;
  readonly #scanner: Scanner;
  readonly #measure: ((node: Node) => number) | undefined;
  readonly #pass = newPass();
  readonly #sets: TokenSet[] = [];
  readonly #own: number[] = [];

  /** @param measure The distance from a node to the end; by default in bytes. */
  constructor(graph: Graph, tables: Tables, measure?: (node: Node) => number) {
    this.#graph = graph;
    this.#tables = tables;
    this.#scanner = tables.scanner;
    this.#measure = measure;
  }

  /** Adds the tokens of the view that the thread allows. */
  add(view: View, node: Node, head: Head | null): this {
    if (head) this.#read(view, node, head);
    else this.#enter(view, node);
    return this;
  }

  /** Adds the tokens that end at a node of the view's trie, where the graph is at `next`, and those that go on. */
  arrive(view: View, at: number, next: Node): this {
    const { nodes } = view.trie;
    if (this.#take(view, at)) this.#reach(0, next);
    if (nodes[at + OWN_END] < nodes[at + END] && next.kind !== END_NODE)
      this.#enter(this.#scanner.viewAt(view, at), next);
    return this;
  }

  finish(): TokenSet[] {
    // Copies have no spare capacity, and masks are many.
    if (this.#own.length > 0) this.#sets.push(listed(this.#own.slice()));
    return this.#sets.slice();
  }

  #take({ trie: { nodes, tokens } }: View, at: number): boolean {
    for (let entry = nodes[at + START]; entry < nodes[at + OWN_END]; entry++) this.#own.push(tokens[entry]);
    return nodes[at + START] < nodes[at + OWN_END];
  }

  #reach(bytes: number, next: Node): void {
    this.worst = Math.max(this.worst, bytes + (this.#measure ? this.#measure(next) : next.size));
  }

  #enter(view: View, node: Node): void {
    if (node.pass === this.#pass && node.seen === view) return;
    node.pass = this.#pass;
    node.seen = view;
    const isTokenStart = view === this.#scanner.root;
    if (node.kind === FORK) for (const option of this.#graph.optionsOf(node)) this.#enter(view, option);
    else if (node.kind === CALL) {
      const at = view.trie.child(view.node, node.symbol);
      if (at >= 0) this.arrive(view, at, (node.rule as Rule).enter(node.next));
    } else if (node.kind === END_NODE) {
      if (isTokenStart) this.#sets.push(this.#tables.eosOnly.sets[0]);
    } else if (node.kind !== SPECIAL) this.#read(view, node, node.head);
    else if (isTokenStart) {
      this.#own.push(node.symbol - 256);
      this.#reach(0, node.next);
    }
  }

  #read(view: View, node: Node, head: Head): void {
    if (node.kind === CAPTURE && !head.accepting) this.isIrregular = true;
    else if (node.kind === WORDS) this.#readWords(view, node.menu as Menu, head as WordHead);
    else if (node.kind === LEXEME && head !== DONE) this.#readLexeme(view, node, head);
    const after = nodeAfter(node, head);
    if (after) this.#enter(view, after);
  }

  #readLexeme(view: View, { next, endsAnywhere }: Node, head: Head): void {
    const follow = endsAnywhere ? this.#firstBytes(next) : undefined;
    const base = head instanceof ExceptHead ? head.base : head;
    const cuts = head instanceof ExceptHead ? [] : undefined;
    if (cuts) this.#reach(this.#cut(view, view.node, head as ExceptHead, cuts), next);
    const standIn = this.#scanner.standIn(view, base);
    const { inside, worst, exits } = this.#scanner.scan(view, standIn, cuts?.length ? cuts : undefined, follow);
    if (inside) {
      this.#sets.push(inside);
      this.#reach(worst + Math.max(0, base.size - standIn.size), next);
    }
    for (const exit of exits) this.#enter(exit, next);
  }

  #firstBytes(node: Node): CharSet {
    const memo = memoOf(this.#graph, node);
    memo.firstBytes ??= unite(nextBytes(this.#graph, new State(node, null, null)).map((byte) => [byte, byte + 1]));
    return memo.firstBytes;
  }

  /** Lists the nodes at which the head dies and its base does not. Gives its greatest size on the way. */
  #cut(view: View, at: number, head: ExceptHead, cuts: number[]): number {
    const { base } = head;
    // A string that may hold anything can be stopped only at its closing quote.
    const isFree = base instanceof TextHead && base.term === base.terms.anything;
    let worst = isFree ? SIDESTEP : 0;
    for (const { byte } of head.words.children) {
      const child = view.trie.child(at, byte);
      if (
        child < 0 ||
        (isFree && byte !== QUOTE && byte < 0x80 && byte !== 92 && !(view.trie.nodes[child + BELOW_HIGH] & QUOTE_BIT))
      )
        continue;
      const next = head.step(byte);
      if (next) worst = Math.max(worst, next.size, this.#cut(view, child, next as ExceptHead, cuts));
      else if (base.step(byte)) cuts.push(child);
    }
    return worst;
  }

  #readWords(view: View, menu: Menu, head: WordHead): void {
    const taken = this.#own.length;
    if (menu.first === menu.last) this.#walkWord(view, view.node, menu, head, menu.first);
    else this.#walkWords(view, view.node, menu, head);
    if (this.#own.length === taken) return;
    if (!this.#measure || menu.last - menu.first > SMALL_MENU) this.worst = Math.max(this.worst, menu.worst);
    else
      for (let index = menu.first; index <= menu.last; index++)
        if (menu.admits(index)) this.#reach(head.words[index].length, menu.after(index));
  }

  #walkWords(view: View, at: number, menu: Menu, head: WordHead): void {
    if (head.to - head.from === 1) {
      this.#walkWord(view, at, menu, head, head.index);
      return;
    }
    for (const next of head.children) {
      const child = admitsAny(menu, next) ? view.trie.child(at, next.byte) : -1;
      if (child < 0) continue;
      if (next.accepting && admits(menu, next.index)) this.arrive(view, child, menu.after(next.index));
      else this.#take(view, child);
      this.#walkWords(view, child, menu, next);
    }
  }

  /** The rest of a lone word needs no heads. */
  #walkWord(view: View, from: number, menu: Menu, { words, depth }: WordHead, index: number): void {
    const word = words[index];
    for (let i = depth, at = from; i < word.length; i++) {
      at = view.trie.child(at, word.charCodeAt(i));
      if (at < 0) return;
      if (i < word.length - 1) this.#take(view, at);
      else this.arrive(view, at, menu.after(index));
    }
  }
}
