/**
 * The automaton above the lexemes. A node stands for all the text from some point to the end, and is expanded when it
 * is first visited. Builders offer only nodes that can reach the end, and say how near it is, so there are no dead ends.
 */
import type { Bytes } from './bytes.ts';
import { DONE, Head } from './head.ts';
import type { WordHead } from './word-head.ts';

export const END = 0;
/** `head`, then `next`. */
export const LEXEME = 1;
/** One of the words of `head` that `menu` admits. */
export const WORDS = 2;
/** `head`, then a node that depends on its text. */
export const CAPTURE = 3;
/** Any of `options()`. */
export const FORK = 4;
/** The byte `symbol`, then `rule`, then `next`. */
export const CALL = 5;
/** The `symbol` above 255, which is no byte, then `next`. */
export const SPECIAL = 6;
/** `next`, once a first space has been dropped. */
export const DROP_SPACE = 7;

export interface Menu {
  /** No word outside these indexes, inclusive, is admitted. */
  readonly first: number;
  readonly last: number;
  /** The size of the longest admitted word with what follows it, at most. */
  readonly worst: number;
  admits(index: number): boolean;
  after(index: number): Node;
}

/** A bracketed part that many places can enter. */
export interface Rule {
  /** Its shortest text after the opening byte, at most. */
  readonly size: number;
  enter(next: Node): Node;
}

const NODE_BYTES = 400;

export class Node {
  readonly id: number;
  readonly kind: number;
  /** The bytes of a short way from here to the end, at most. Zero exactly when the text may end here. */
  readonly size: number;
  readonly head: Head;
  readonly next: Node;
  symbol = 0;
  menu: Menu | undefined = undefined;
  rule: Rule | undefined = undefined;
  /** Free-form text, with no terminator: only what can follow it says where a token might leave it. */
  endsAnywhere = false;
  /** Free text that may have only so many tokens. */
  capped = false;
  expand: ((text: Bytes) => Node[]) | undefined = undefined;
  expanded: Node[] | undefined = undefined;
  /** For the graph's user to keep what it has worked out about this node. */
  memo: object | undefined = undefined;
  /** Marks that keep one pass from handling a node twice. */
  pass = 0;
  seen: object | undefined = undefined;

  constructor(id: number, kind: number, size: number, head: Head, next?: Node) {
    this.id = id;
    this.kind = kind;
    this.size = size;
    this.head = head;
    this.next = next ?? this;
  }
}

/** Reads like `base`, and remembers what it read. */
export class CaptureHead extends Head {
  readonly base: Head;
  readonly text: Bytes;

  constructor(base: Head, text: Bytes) {
    super();
    this.base = base;
    this.text = text;
    this.accepting = base.accepting;
    this.size = base.size;
    this.loop = base.loop;
    this.room = base.room;
  }

  step(byte: number): Head | null {
    const next = this.base.step(byte);
    return next && new CaptureHead(next, this.text + String.fromCharCode(byte));
  }

  closing(): Bytes {
    return this.base.closing();
  }

  override key(): string {
    return JSON.stringify(this.text);
  }
}

export class Graph {
  /** An estimate of the memory that `forget` would free. */
  bytes = 0;
  /** The same for what builders hold for as long as the graph lives. */
  fixedBytes = 0;
  /** Whether any node can be a capture. */
  captures = false;
  #nodes = 0;
  readonly end = this.#node(END, 0, DONE);
  #holders: Node[] = [];
  #tables: Map<unknown, Node>[] = [];
  readonly #merged = new Map<string, Node>();

  lexeme(head: Head, next: Node): Node {
    return this.#node(LEXEME, head.size + next.size, head, next);
  }

  words(head: WordHead, size: number, menu: Menu): Node {
    const node = this.#node(WORDS, size, head);
    node.menu = menu;
    return node;
  }

  /** @param rest The size of the node that `after` makes, at most, whatever the text. */
  capture(head: Head, rest: number, after: (text: Bytes) => Node): Node {
    const node = this.#node(CAPTURE, head.size + rest, new CaptureHead(head, ''));
    node.expand = (text) => [after(text)];
    return node;
  }

  /** @param size At least that of the smallest option. */
  lazy(size: number, options: () => Node[]): Node {
    const node = this.#node(FORK, size, DONE);
    node.expand = options;
    return node;
  }

  fork(options: Node[]): Node {
    if (options.length === 1) return options[0];
    const size = options.reduce((least, option) => Math.min(least, option.size), Infinity);
    return this.lazy(size, () => options);
  }

  call(byte: number, rule: Rule, next: Node): Node {
    const node = this.#node(CALL, 1 + rule.size + next.size, DONE, next);
    node.symbol = byte;
    node.rule = rule;
    return node;
  }

  special(symbol: number, next: Node): Node {
    const node = this.#node(SPECIAL, 1 + next.size, DONE, next);
    node.symbol = symbol;
    return node;
  }

  dropSpace(next: Node): Node {
    return this.#node(DROP_SPACE, next.size && next.size + 1, DONE, next);
  }

  optionsOf(fork: Node): Node[] {
    if (!fork.expanded) {
      fork.expanded = (fork.expand as () => Node[])();
      this.hold(fork);
    }
    return fork.expanded;
  }

  /** One node for each list of nodes. Their order is kept, so that a text always gives its threads in one order. */
  merge(nodes: Node[]): Node {
    if (nodes.length === 1) return nodes[0];
    const distinct = [...new Set(nodes)];
    return this.remember(this.#merged, distinct.map((node) => node.id).join(), () => this.fork(distinct));
  }

  /** Looks a node up in a builder's table, which `forget` empties. */
  remember<Key>(table: Map<Key, Node>, key: Key, build: () => Node): Node {
    let node = table.get(key);
    if (!node) {
      node = build();
      if (table.size === 0) this.#tables.push(table);
      table.set(key, node);
    }
    return node;
  }

  /** Notes that a node holds something for `forget` to drop. */
  hold(node: Node): void {
    this.#holders.push(node);
  }

  /** Undoes every expansion. Nodes that are still held stay valid, and expand again. */
  forget(): void {
    for (const node of this.#holders) node.expanded = node.memo = node.seen = undefined;
    for (const table of this.#tables) table.clear();
    this.#holders = [];
    this.#tables = [];
    this.bytes = 0;
  }

  #node(kind: number, size: number, head: Head, next?: Node): Node {
    this.bytes += NODE_BYTES;
    return new Node(this.#nodes++, kind, size, head, next);
  }
}

/** What follows a lexeme that ends at `head`, or undefined if it may not end there. */
export function nodeAfter(node: Node, head: Head): Node | undefined {
  if (!head.accepting) return undefined;
  if (node.kind === LEXEME) return node.next;
  if (node.kind === CAPTURE) return node.expand?.((head as CaptureHead).text)[0];
  const { index } = head as WordHead;
  return admits(node.menu as Menu, index) ? node.menu?.after(index) : undefined;
}

export function admits(menu: Menu, index: number): boolean {
  return index >= menu.first && index <= menu.last && menu.admits(index);
}

/** Whether the menu admits any word that starts as `head` does. */
export function admitsAny(menu: Menu, head: WordHead): boolean {
  const { words, order, from, to } = head;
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
