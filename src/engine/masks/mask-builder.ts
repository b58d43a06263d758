/**
 * A mask depends on the schema, and a walk of the vocabulary for each state of each schema is too slow. But a token
 * crosses few lexemes, and what one lexeme makes of the tokens is the same in every schema. So a thread's mask is put
 * together from shared scans, lexeme by lexeme. Inside the string of `{"a":"x","b":1}`, with four tokens:
 *
 *   lexeme   is given              keeps    hands on
 *   string   x  x"  ",  ","b       x  x"    ,  ,"b
 *   ,"       ,  ,"b                ",       b
 *   key b"   b                     ","b
 *
 * Only words, such as the key, are walked for this schema alone, and they follow a single path of the trie each.
 */

import { BACKSLASH, FIRST_WIDE_BYTE, QUOTE, specialOfSymbol } from '../../../fsm/bytes.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import {
  admits,
  admitsAny,
  type LexemeNode,
  type Node,
  nodeAfter,
  type ReadingNode,
  unknownKind,
  type WordMenu,
} from '../../../fsm/graph/node.ts';
import { nextBytes, stateBefore, type Thread } from '../../../fsm/graph/state.ts';
import { DONE, type LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { TextState } from '../../../fsm/lexer/text-state.ts';
import { ExceptState, type WordState } from '../../../fsm/lexer/word-state.ts';
import { type CharSet, unite } from '../../../fsm/terms/char-set.ts';
import { GROUP_OF_ASCII } from '../../../tokenizer/byte-groups.ts';
import { GROUPS_BELOW_HIGH, OWN_END, SUBTREE_END, SUBTREE_START } from '../../../tokenizer/trie.ts';
import { memoOf } from '../memo.ts';
import type { Tables } from '../tables.ts';
import type { Scanner } from './scanner.ts';
import { listed, type TokenSet } from './token-set.ts';
import type { TokenSuffixes } from './token-suffixes.ts';

const QUOTE_BIT = 1 << GROUP_OF_ASCII[QUOTE];
/** What it can take to make a key differ from the declared ones. */
const SIDESTEP_BYTES = 6;
/** Larger menus are measured by their own bound. */
const SMALL_MENU_WORDS = 200;

export class MaskBuilder {
  /** After any token of the mask, the cost of finishing at most: in the unit of `costOf`, or else in bytes. */
  maxCostToFinish = 0;
  /** The tokens reach a capture, after which nothing can be shared. */
  needsFullWalk = false;
  readonly #graph: Graph;
  readonly #tables: Tables;
  readonly #scanner: Scanner;
  readonly #costOf: ((node: Node) => number) | undefined;
  readonly #pass: number;
  readonly #sharedSets: TokenSet[] = [];
  readonly #ownTokens: number[] = [];

  /** @param costOf The cost of finishing from a node, in a unit of which a byte takes at most one, as tokens are. */
  constructor(graph: Graph, tables: Tables, costOf?: (node: Node) => number) {
    this.#graph = graph;
    this.#tables = tables;
    this.#scanner = tables.scanner;
    this.#costOf = costOf;
    this.#pass = graph.newPass();
  }

  /** Adds the tokens that the thread allows. */
  add(thread: Thread): this {
    if (thread.lexer) this.#read(this.#scanner.root, thread.node, thread.lexer);
    else this.#enter(this.#scanner.root, thread.node);
    return this;
  }

  /** Adds the tokens that end at a prefix of the trie, where the graph is at `next`, and those that go on. */
  arrive(suffixes: TokenSuffixes, prefix: number, next: Node): this {
    const { prefixes } = suffixes.trie;
    if (this.#take(suffixes, prefix)) this.#noteCost(0, next);
    if (prefixes[prefix + OWN_END] < prefixes[prefix + SUBTREE_END] && next.kind !== 'end')
      this.#enter(this.#scanner.suffixesAt(suffixes, prefix), next);
    return this;
  }

  finish(): TokenSet[] {
    // Copies have no spare capacity, and masks are many.
    if (this.#ownTokens.length > 0) this.#sharedSets.push(listed(this.#ownTokens.slice()));
    return this.#sharedSets.slice();
  }

  /** Adds the tokens that end at a prefix, and says whether there are any. */
  #take({ trie: { prefixes, tokens } }: TokenSuffixes, prefix: number): boolean {
    const start = prefixes[prefix + SUBTREE_START];
    const end = prefixes[prefix + OWN_END];
    for (let entry = start; entry < end; entry++) this.#ownTokens.push(tokens[entry]);
    return start < end;
  }

  /** Notes that some token stops this many bytes before `next`. */
  #noteCost(bytes: number, next: Node): void {
    const cost = bytes + (this.#costOf ? this.#costOf(next) : next.bytesToFinish);
    this.maxCostToFinish = Math.max(this.maxCostToFinish, cost);
  }

  #enter(suffixes: TokenSuffixes, node: Node): void {
    if (node.lastPass === this.#pass && node.lastInput === suffixes) return;
    node.lastPass = this.#pass;
    node.lastInput = suffixes;
    const isTokenStart = suffixes === this.#scanner.root;
    switch (node.kind) {
      case 'lexeme':
      case 'words':
      case 'capture':
        this.#read(suffixes, node, node.lexer);
        break;
      case 'fork':
        for (const option of this.#graph.optionsOf(node)) this.#enter(suffixes, option);
        break;
      case 'call': {
        const prefix = suffixes.trie.child(suffixes.prefix, node.symbol);
        if (prefix >= 0) this.arrive(suffixes, prefix, node.container.enter(node.next));
        break;
      }
      case 'special':
        if (!isTokenStart) break;
        this.#ownTokens.push(specialOfSymbol(node.symbol));
        this.#noteCost(0, node.next);
        break;
      case 'end':
        if (isTokenStart) this.#sharedSets.push(this.#tables.eosOnly.sets[0]);
        break;
      case 'dropSpace':
        // The automaton adds the tokens that start with the dropped space.
        this.#enter(suffixes, node.next);
        break;
      default:
        unknownKind(node);
    }
  }

  #read(suffixes: TokenSuffixes, node: ReadingNode, lexer: LexerState): void {
    switch (node.kind) {
      case 'lexeme':
        if (lexer !== DONE) this.#readLexeme(suffixes, node, lexer);
        break;
      case 'words':
        this.#readWords(suffixes, node.menu, lexer as WordState);
        break;
      case 'capture':
        this.needsFullWalk ||= !lexer.accepting;
        break;
      default:
        unknownKind(node);
    }
    const after = nodeAfter(node, lexer);
    if (after) this.#enter(suffixes, after);
  }

  #readLexeme(suffixes: TokenSuffixes, { next, endsAnywhere }: LexemeNode, lexer: LexerState): void {
    const follow = endsAnywhere ? this.#firstBytes(next) : undefined;
    const base = lexer instanceof ExceptState ? lexer.base : lexer;
    const excluded = lexer instanceof ExceptState ? this.#excludedSubtrees(suffixes, lexer, next) : undefined;
    const equivalent = this.#scanner.equivalentState(suffixes, base);
    const { inside, maxBytesToFinish, exits } = this.#scanner.scan(suffixes, equivalent, excluded, follow);
    if (inside) {
      this.#sharedSets.push(inside);
      this.#noteCost(maxBytesToFinish + Math.max(0, base.bytesToFinish - equivalent.bytesToFinish), next);
    }
    for (const exit of exits) this.#enter(exit, next);
  }

  #firstBytes(node: Node): CharSet {
    const memo = memoOf(this.#graph, node);
    memo.firstBytes ??= unite(nextBytes(this.#graph, stateBefore(node)).map((byte) => [byte, byte + 1]));
    return memo.firstBytes;
  }

  /** The prefixes at which the lexer dies and its base does not, if there are any. */
  #excludedSubtrees({ trie, prefix: root }: TokenSuffixes, start: ExceptState, next: Node): number[] | undefined {
    const excluded: number[] = [];
    let maxBytesToFinish = 0;
    const search = (prefix: number, lexer: ExceptState): void => {
      const { base } = lexer;
      // A string that may hold anything can be stopped only at its closing quote.
      const isFree = base instanceof TextState && base.term === base.terms.anything;
      if (isFree) maxBytesToFinish = Math.max(maxBytesToFinish, SIDESTEP_BYTES);
      for (const { byte } of lexer.words.children) {
        const child = trie.child(prefix, byte);
        if (child < 0) continue;
        const isPlain = byte !== QUOTE && byte !== BACKSLASH && byte < FIRST_WIDE_BYTE;
        if (isFree && isPlain && !(trie.prefixes[child + GROUPS_BELOW_HIGH] & QUOTE_BIT)) continue;
        const onward = lexer.step(byte);
        if (onward) {
          maxBytesToFinish = Math.max(maxBytesToFinish, onward.bytesToFinish);
          search(child, onward as ExceptState);
        } else if (base.step(byte)) excluded.push(child);
      }
    };
    search(root, start);
    this.#noteCost(maxBytesToFinish, next);
    return excluded.length > 0 ? excluded : undefined;
  }

  #readWords(suffixes: TokenSuffixes, menu: WordMenu, lexer: WordState): void {
    const taken = this.#ownTokens.length;
    if (menu.first === menu.last) this.#walkWord(suffixes, suffixes.prefix, menu, lexer, menu.first);
    else this.#walkWords(suffixes, suffixes.prefix, menu, lexer);
    if (this.#ownTokens.length === taken) return;
    if (!this.#costOf || menu.last - menu.first > SMALL_MENU_WORDS)
      this.maxCostToFinish = Math.max(this.maxCostToFinish, menu.maxBytesToFinish);
    else
      for (let index = menu.first; index <= menu.last; index++)
        if (menu.admits(index)) this.#noteCost(lexer.words[index].length, menu.after(index));
  }

  #walkWords(suffixes: TokenSuffixes, prefix: number, menu: WordMenu, lexer: WordState): void {
    if (lexer.to - lexer.from === 1) {
      this.#walkWord(suffixes, prefix, menu, lexer, lexer.index);
      return;
    }
    for (const next of lexer.children) {
      const child = admitsAny(menu, next) ? suffixes.trie.child(prefix, next.byte) : -1;
      if (child < 0) continue;
      if (next.accepting && admits(menu, next.index)) this.arrive(suffixes, child, menu.after(next.index));
      else this.#take(suffixes, child);
      this.#walkWords(suffixes, child, menu, next);
    }
  }

  /** The rest of a lone word needs no lexer states. */
  #walkWord(suffixes: TokenSuffixes, from: number, menu: WordMenu, { words, depth }: WordState, index: number): void {
    const word = words[index];
    for (let i = depth, prefix = from; i < word.length; i++) {
      prefix = suffixes.trie.child(prefix, word.charCodeAt(i));
      if (prefix < 0) return;
      if (i < word.length - 1) this.#take(suffixes, prefix);
      else this.arrive(suffixes, prefix, menu.after(index));
    }
  }
}
