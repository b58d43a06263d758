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

import { specialOfSymbol } from '../../../fsm/bytes.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import {
  admits,
  admitsAny,
  type CaptureNode,
  type CommonPart,
  type ForkNode,
  type LexemeNode,
  type Node,
  nodeAfter,
  type ReadingNode,
  unknownKind,
  type WordMenu,
} from '../../../fsm/graph/node.ts';
import type { Thread } from '../../../fsm/graph/state.ts';
import type { CaptureState } from '../../../fsm/lexer/capture-state.ts';
import { DONE, type LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { ExceptState, type WordState } from '../../../fsm/lexer/word-state.ts';
import {
  BYTES_BELOW,
  CHILDREN_END,
  OWN_END,
  PREFIX_INTS,
  SUBTREE_END,
  SUBTREE_START,
} from '../../../wasm/trie/layout.ts';
import { type Memo, memoOf } from '../memo.ts';
import type { Tables } from '../tables.ts';
import { exclusionsOf, watchedExclusionsOf } from './exclusions.ts';
import { OpenReader } from './open/open-reader.ts';
import type { Scanner } from './scanner.ts';
import { listed, Mask, memoryOfSet, setWithout, type TokenSet, tokensOfSet } from './token-set.ts';
import type { PartScan, TokenSuffixes } from './token-suffixes.ts';
import { wordStopsOf } from './word-paths.ts';

/** Larger menus are measured by their own bound. */
const SMALL_MENU_WORDS = 200;
const MANY_WORDS = 24;
const SMALL_SET_TOKENS = 16;

export class MaskBuilder {
  /** After any token of the mask, the cost of finishing at most: in the unit of `costOf`, or else in bytes. */
  maxCostToFinish = 0;

  readonly #graph: Graph;
  readonly #tables: Tables;
  readonly #scanner: Scanner;
  readonly #costOf: ((node: Node) => number) | undefined;
  readonly #pass: number;
  readonly #sharedSets: TokenSet[] = [];
  readonly #ownTokens: number[] = [];
  /** Tokens that only the thread's own memory can decide; and such tokens that shared sets may hold as well. */
  readonly #unsure: number[] = [];
  readonly #doubted: number[] = [];
  #openReader: OpenReader | undefined;
  /** While a common part is scanned: the node that stands for its end, and the suffixes that get there. */
  #partEnd: { readonly node: Node; readonly exits: TokenSuffixes[]; meetsMemory: boolean } | undefined;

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

  finish(): Mask {
    // Copies have no spare capacity, and masks are many.
    if (this.#ownTokens.length > 0) this.#sharedSets.push(listed(this.#ownTokens.slice()));
    const sets = this.#sharedSets.slice();
    if (this.#unsure.length + this.#doubted.length === 0) return new Mask(sets, this.maxCostToFinish);
    const unsure = new Set(this.#unsure);
    for (const token of this.#ownTokens) unsure.delete(token);
    for (const token of this.#doubted) unsure.add(token);
    if (this.#doubted.length === 0) return new Mask(sets, this.maxCostToFinish, [...unsure]);
    const sure = setWithout(sets, this.#doubted, this.#scanner.wordCount);
    this.#graph.memoryBytes += memoryOfSet(sure);
    return new Mask([sure], this.maxCostToFinish, [...unsure]);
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
        this.#read(suffixes, node, node.lexer);
        break;
      case 'capture':
        if (isTokenStart && !this.#costOf) this.#addMask(this.#maskBefore(node));
        else this.#read(suffixes, node, node.lexer);
        break;
      case 'fork':
        if (node === this.#partEnd?.node) this.#partEnd.exits.push(suffixes);
        else if (node.common && !this.#costOf) this.#readCommon(suffixes, node, node.common);
        else for (const option of this.#graph.optionsOf(node)) this.#enter(suffixes, option);
        break;
      case 'greedy':
        this.#open.readGreedy(suffixes, node);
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
      case 'unsure': {
        if (this.#partEnd) this.#partEnd.meetsMemory = true;
        const builder = new MaskBuilder(this.#graph, this.#tables);
        builder.#enter(suffixes, node.next);
        const { sets, unsure } = builder.finish();
        for (const tokens of [unsure, ...sets.map(tokensOfSet)]) for (const token of tokens) this.#unsure.push(token);
        break;
      }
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
        if (lexer === DONE) break;
        if (node.follow) this.#open.readLexeme(suffixes, node, lexer);
        else this.#readLexeme(suffixes, node, lexer);
        break;
      case 'words':
        this.#readWords(suffixes, node.menu, lexer as WordState);
        break;
      case 'capture':
        this.#readCapture(suffixes, node, lexer as CaptureState);
        break;
      default:
        unknownKind(node);
    }
    const after = nodeAfter(node, lexer);
    if (after) this.#enter(suffixes, after);
  }

  /** @param watched More prefixes whose tokens are left out. */
  #readLexeme(suffixes: TokenSuffixes, node: LexemeNode, lexer: LexerState, watched?: number[]): void {
    const { next } = node;
    let base = lexer;
    let excluded = watched;
    if (lexer instanceof ExceptState) {
      const exclusions = exclusionsOf(suffixes, lexer);
      this.#noteCost(exclusions.maxBytesToFinish, next);
      base = lexer.base;
      excluded = watched ? exclusions.excluded.concat(watched) : exclusions.excluded;
    }
    const equivalent = this.#scanner.equivalentState(suffixes, base);
    const scan = this.#scanner.scan(suffixes, equivalent, excluded?.length ? excluded : undefined);
    if (scan.inside) {
      this.#sharedSets.push(scan.inside);
      this.#noteCost(scan.maxBytesToFinish + Math.max(0, base.bytesToFinish - equivalent.bytesToFinish), next);
    }
    if (this.#sharesTail(suffixes, node)) this.#addTail(scan.exits, node);
    else for (const exit of scan.exits) this.#enter(exit, next);
  }

  /** Whether this is the thread's own lexeme, and it has been masked in some other state before. */
  #sharesTail(suffixes: TokenSuffixes, node: LexemeNode): boolean {
    return suffixes === this.#scanner.root && !this.#costOf && (node.memo as Memo | undefined)?.hasMask === true;
  }

  /** Most states of a lexeme leave the same suffixes, so what the following nodes make of those is kept. */
  #addTail(exits: readonly TokenSuffixes[], node: LexemeNode): void {
    if (exits.length === 0) return;
    const memo = memoOf(this.#graph, node);
    if (memo.tail?.exits !== exits) {
      const builder = new MaskBuilder(this.#graph, this.#tables);
      for (const exit of exits) builder.#enter(exit, node.next);
      memo.tail = { exits, mask: builder.finish() };
    }
    this.#addMask(memo.tail.mask);
  }

  /** A token such as `":[{"` goes far into any value, and would have each object build the nodes of one. */
  #readCommon(suffixes: TokenSuffixes, node: ForkNode, { part, next }: NonNullable<ForkNode['common']>): void {
    suffixes.partScans ??= new Map();
    let scan = suffixes.partScans.get(part.name);
    if (scan === undefined) {
      scan = this.#scanCommon(suffixes, part);
      suffixes.partScans.set(part.name, scan);
    }
    if (!scan) {
      for (const option of this.#graph.optionsOf(node)) this.#enter(suffixes, option);
      return;
    }
    const { sets, maxBytesToFinish } = scan.inside;
    for (const set of sets) this.#sharedSets.push(set);
    if (sets.length > 0) this.#noteCost(maxBytesToFinish, next);
    for (const exit of scan.exits) this.#enter(exit, next);
  }

  #scanCommon(suffixes: TokenSuffixes, part: CommonPart): PartScan | null {
    const builder = new MaskBuilder(this.#graph, this.#tables);
    // With no bytes to finish, it would be taken for the end of the output.
    const end = { node: this.#graph.lazy(1, () => []), exits: [], meetsMemory: false };
    builder.#partEnd = end;
    for (const option of part.optionsBefore(end.node)) builder.#enter(suffixes, option);
    const { sets, maxBytesToFinish, unsure } = builder.finish();
    if (end.meetsMemory || unsure.length > 0) return null;
    const inside = new Mask(this.#scanner.pool.united(sets), maxBytesToFinish - 1);
    return { inside, exits: [...new Set(end.exits)] };
  }

  /** An object offers the same extra keys beside each of its optional ones. */
  #maskBefore(node: CaptureNode): Mask {
    const memo = memoOf(this.#graph, node);
    let mask = memo.get(null);
    if (!mask) {
      const builder = new MaskBuilder(this.#graph, this.#tables);
      builder.#read(this.#scanner.root, node, node.lexer);
      mask = builder.finish();
      memo.set(null, mask);
    }
    return mask;
  }

  #addMask({ sets, unsure, maxBytesToFinish }: Mask): void {
    for (const set of sets) this.#sharedSets.push(set);
    for (const token of unsure) this.#unsure.push(token);
    this.maxCostToFinish = Math.max(this.maxCostToFinish, maxBytesToFinish);
  }

  #readCapture(suffixes: TokenSuffixes, node: CaptureNode, lexer: CaptureState): void {
    if (lexer.watched.length === 0) this.#readLexeme(suffixes, node.plain, lexer.base);
    else if (lexer.watch.wordOf) this.#walkCapture(suffixes, suffixes.prefix, node, lexer);
    else {
      const { excluded, maxBytesToFinish, doomed, arrivals } = watchedExclusionsOf(suffixes, lexer);
      this.#readLexeme(suffixes, node.plain, lexer.base, excluded);
      this.#noteCost(maxBytesToFinish, node.plain.next);
      for (const [prefix, text] of arrivals) this.arrive(suffixes, prefix, node.after(text) as Node);
      for (const prefix of doomed) this.#doubted.push(...suffixes.trie.tokensFrom(prefix));
    }
  }

  /** A number can spell a watched value in many ways, so its tokens are walked. Only those of digits get far. */
  #walkCapture(suffixes: TokenSuffixes, prefix: number, node: CaptureNode, lexer: CaptureState): void {
    const { trie } = suffixes;
    for (let child = trie.open(prefix); child < trie.prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
      const next = lexer.step(trie.prefixes[child]);
      if (next) {
        if (this.#take(suffixes, child)) this.#noteCost(next.bytesToFinish, node.plain.next);
        if (trie.prefixes[child + BYTES_BELOW] > 0) this.#walkCapture(suffixes, child, node, next);
      } else if (prefix !== suffixes.prefix && lexer.mayEndBefore(trie.prefixes[child]))
        this.#unsure.push(...trie.tokensFrom(child));
    }
  }

  get #open(): OpenReader {
    this.#openReader ??= new OpenReader(this.#graph, this.#tables, {
      enter: (suffixes, node) => this.#enter(suffixes, node),
      add: (set, bytes, next) => {
        // A grammar's mask has hundreds of small sets, which are quicker to write as one.
        if (set.bits || !set.tokens || set.tokens.length > SMALL_SET_TOKENS) this.#sharedSets.push(set);
        else for (let i = 0; i < set.tokens.length; i++) this.#ownTokens.push(set.tokens[i]);
        this.#noteCost(bytes, next);
      },
      take: (suffixes, prefix, bytes) => {
        if (this.#take(suffixes, prefix)) this.#noteCost(bytes, this.#graph.end);
      },
    });
    return this.#openReader;
  }

  #readWords(suffixes: TokenSuffixes, menu: WordMenu, lexer: WordState): void {
    const taken = this.#ownTokens.length;
    if (menu.first === menu.last) this.#walkWord(suffixes, suffixes.prefix, menu, lexer, menu.first);
    else {
      const isLarge = Math.min(menu.last - menu.first, lexer.to - lexer.from) >= MANY_WORDS;
      const stops = isLarge && suffixes === this.#scanner.root ? wordStopsOf(suffixes, lexer) : undefined;
      if (!stops) this.#walkWords(suffixes, suffixes.prefix, menu, lexer);
      else
        for (const stop of stops)
          if (admitsAny(menu, stop.lexer)) this.#stopAt(suffixes, stop.prefix, menu, stop.lexer);
    }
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
      this.#stopAt(suffixes, child, menu, next);
      this.#walkWords(suffixes, child, menu, next);
    }
  }

  #stopAt(suffixes: TokenSuffixes, prefix: number, menu: WordMenu, lexer: WordState): void {
    if (lexer.accepting && admits(menu, lexer.index)) this.arrive(suffixes, prefix, menu.after(lexer.index));
    else this.#take(suffixes, prefix);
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
