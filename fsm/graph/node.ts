/**
 * The automaton above the lexemes. A node stands for all the text from some point to the end of the output.
 * Builders offer only nodes that can reach that end, and say how near it is, so there are no dead ends.
 */

import type { Bytes } from '../bytes.ts';
import type { CaptureState } from '../lexer/capture-state.ts';
import type { LexerSet } from '../lexer/lexer-set.ts';
import type { LexerState } from '../lexer/lexer-state.ts';
import type { WordState } from '../lexer/word-state.ts';
import type { CharSet } from '../terms/char-set.ts';

/** Which of a list of words may come at one place, and what follows each. */
export interface WordMenu {
  /** No word outside these indexes, inclusive, is admitted. */
  readonly first: number;
  readonly last: number;
  /** The longest admitted word with what follows it, at most. */
  readonly maxBytesToFinish: number;
  /** Where it is known, the word with the shortest way to the end, or one as short as the node promises. */
  readonly nearest?: number;
  /** Every way to the end has that word, now or later, and nothing is lost by taking it first. */
  readonly isNearestUnavoidable?: boolean;
  admits(index: number): boolean;
  after(index: number): Node;
}

/** A bracketed part, such as an array or an object, that many places can enter. */
export interface Container {
  /** Its shortest text after the opening byte, at most. */
  readonly bytesToFinish: number;
  enter(next: Node): Node;
}

/** A part that many constraints have, such as any JSON value. What it makes of the tokens is shared by them all. */
export interface CommonPart {
  /** Equal only for parts that read alike. */
  readonly name: string;
  /** The ways to begin it, each followed by `next`. */
  optionsBefore(next: Node): Node[];
}

/** Limits a block of free text to so many tokens. */
export interface TextCap {
  readonly maxTokens: number;
  /** Only fixed text can come before the block, and counts as its opening tag. */
  readonly countsOpening: boolean;
}

/** What can come after a lexeme that has no terminator: these bytes, and those that `beyond` can start with. */
export interface Follow {
  readonly bytes: CharSet;
  readonly beyond: Node | undefined;
  /** For the graph's user to keep their union. */
  memo?: object | null;
}

/** A grammar's parser before one node. */
export interface RowReader {
  /** The fork for a text that has reached all these rows. */
  unite(rows: readonly object[]): Node;
}

/** A place in a grammar with greedy lexing: between two lexemes, or inside one. */
export interface Place {
  readonly lexer: LexerSet;
  /** Undefined at a dead end. */
  readonly node: Node | undefined;
  /** A node for the middle of a token, whether or not the place is known to lead on. */
  readonly passage: Node;
  /** What may come from here that is not lexed: a JSON value, a named token, or what follows the grammar. */
  readonly others: readonly Node[];
  /** What `others` can start with, at any place. */
  readonly follow: Follow;
  /** The place where this lexeme has got to `lexer`, and the place after it if it ends there. */
  at(lexer: LexerSet): Place;
  after(lexer: LexerSet): Place;
  step(byte: number): Place | undefined;
  /**
   * The byte by which a search found the way of `closing`, or -1. That way stays open when the graph has forgotten
   * the places on it, though a new search might give up.
   */
  readonly foundByte: number;
  /** Of any place in this lexeme at which a sure member is this many bytes from its end. */
  maxBytesToFinish(lexerBytes: number): number;
  /** Some bytes of the short way to the end, and the node after them. */
  closing(): [Bytes, Node];
}

interface NodeOfKind<Kind extends string> {
  readonly kind: Kind;
  readonly id: number;
  /** A short way from here to the end, at most. Zero exactly when the text may end here. */
  readonly bytesToFinish: number;
  /** For the graph's user to keep what it has worked out about this node. */
  memo: object | undefined;
  /** The last pass that came here, and what it brought, so that no pass does the same work twice. */
  lastPass: number;
  lastInput: object | undefined;
}

export type EndNode = NodeOfKind<'end'>;

/** What `lexer` reads, then `next`. */
export interface LexemeNode extends NodeOfKind<'lexeme'> {
  readonly lexer: LexerState;
  readonly next: Node;
  /** For free-form text, with no terminator: only what can follow it says where a token might leave it. */
  follow: Follow | undefined;
  cap: TextCap | undefined;
}

/** One of the words of `lexer` that `menu` admits. */
export interface WordsNode extends NodeOfKind<'words'> {
  readonly lexer: WordState;
  readonly menu: WordMenu;
}

/** What `lexer` reads, then a node that depends on that text. */
export interface CaptureNode extends NodeOfKind<'capture'> {
  readonly lexer: CaptureState;
  /** Undefined for a text that is refused, which must be a watched one. */
  readonly after: (text: Bytes) => Node | undefined;
  /**
   * The same lexeme without its memory, for masks and closings to share. After any text that is not watched,
   * `plain.next` has the same closing as the real node, and allows the same up to its `unsure` nodes.
   */
  readonly plain: LexemeNode;
}

/** Any of several nodes, which `expand` makes on the first visit. */
export interface ForkNode extends NodeOfKind<'fork'> {
  readonly expand: () => Node[];
  options: Node[] | undefined;
  /** One way to the end that is known without the options. If there is one, closings take it. */
  readonly shortcut: (() => Node) | undefined;
  /** Set where it stands for a common part, and then `next`. */
  readonly common: { readonly part: CommonPart; readonly next: Node } | undefined;
  /** For a row of a parser. Those of one reader that a step reaches are entered as one. */
  readonly row: { readonly reader: RowReader; readonly row: object } | undefined;
}

/** All that can follow a place. A thread is never inside one: each byte leads to another node. */
export interface GreedyNode extends NodeOfKind<'greedy'> {
  readonly place: Place;
}

/** The opening byte `symbol`, the rest of `container`, then `next`. */
export interface CallNode extends NodeOfKind<'call'> {
  readonly symbol: number;
  readonly container: Container;
  readonly next: Node;
}

/** The symbol of a special token, then `next`. */
export interface SpecialNode extends NodeOfKind<'special'> {
  readonly symbol: number;
  readonly next: Node;
}

/** `next`, once a first space has been dropped. */
export interface DropSpaceNode extends NodeOfKind<'dropSpace'> {
  readonly next: Node;
}

/** Stands only behind a capture's `plain`. What is really allowed from here is some part of `next`. */
export interface UnsureNode extends NodeOfKind<'unsure'> {
  readonly next: Node;
}

/** The nodes that a thread can be in the middle of. */
export type ReadingNode = LexemeNode | WordsNode | CaptureNode;
export type Node = ReadingNode | EndNode | ForkNode | CallNode | SpecialNode | DropSpaceNode | UnsureNode | GreedyNode;

/** Ends a switch over kinds: the compiler objects where one is left out. */
export function unknownKind(node: never): never {
  throw new TypeError(`Unknown kind of node: ${(node as Node).kind}.`);
}

/** What follows a lexeme that ends at `lexer`, a state of the node's own lexer; undefined if it may not end there. */
export function nodeAfter(node: ReadingNode, lexer: LexerState): Node | undefined {
  if (!lexer.accepting) return undefined;
  switch (node.kind) {
    case 'lexeme':
      return node.next;
    case 'capture':
      return node.after((lexer as CaptureState).text);
    case 'words': {
      const { index } = lexer as WordState;
      return admits(node.menu, index) ? node.menu.after(index) : undefined;
    }
  }
}

export function admits(menu: WordMenu, index: number): boolean {
  return index >= menu.first && index <= menu.last && menu.admits(index);
}

/** Whether the menu admits any word that starts as `lexer` has read. */
export function admitsAny(menu: WordMenu, lexer: WordState): boolean {
  const { words, order, from, to } = lexer;
  if (menu.last - menu.first >= to - from) {
    for (let i = to - 1; i >= from; i--) if (admits(menu, order[i])) return true;
  } else {
    const [low, high] = [words[order[from]], words[order[to - 1]]];
    for (let index = menu.last; index >= menu.first; index--) {
      if (words[index] >= low && words[index] <= high && menu.admits(index)) return true;
    }
  }
  return false;
}
