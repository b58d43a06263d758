/** Makes one constraint's nodes, expands each on its first visit, and can drop all that was expanded. */

import type { Bytes } from '../bytes.ts';
import { CaptureState, type Watch } from '../lexer/capture-state.ts';
import type { LexerState } from '../lexer/lexer-state.ts';
import { WordState } from '../lexer/word-state.ts';
import { unboxed } from '../steady.ts';
import type { CaptureNode, CommonPart, Container, ForkNode, LexemeNode, Node, Place, WordMenu } from './node.ts';

const NODE_MEMORY_BYTES = 400;
/** Pass numbers wrap here, so that they stay unboxed. */
const MAX_PASS = 2 ** 30 - 1;

/** What every kind of node has. The two common kinds then get small shapes of their own, and the rest share one. */
class NodeFields {
  readonly kind: Node['kind'];
  readonly id: number;
  readonly bytesToFinish: number;
  memo: unknown = undefined;
  lastPass = 0;
  lastInput: unknown = undefined;

  constructor(kind: Node['kind'], id: number, bytesToFinish: number) {
    this.kind = kind;
    this.id = id;
    this.bytesToFinish = unboxed(bytesToFinish);
  }
}

class LexemeFields extends NodeFields {
  lexer: unknown = undefined;
  next: unknown = undefined;
  follow: unknown = undefined;
  cap: unknown = undefined;
}

class ForkFields extends NodeFields {
  expand: unknown = undefined;
  options: unknown = undefined;
  shortcut: unknown = undefined;
  common: unknown = undefined;
  row: unknown = undefined;
}

class OtherFields extends NodeFields {
  lexer: unknown = undefined;
  next: unknown = undefined;
  menu: unknown = undefined;
  after: unknown = undefined;
  plain: unknown = undefined;
  symbol = 0;
  container: unknown = undefined;
  place: unknown = undefined;
}

/** A menu that admits every word. */
class AnyWord implements WordMenu {
  readonly first = 0;
  readonly last: number;
  readonly maxBytesToFinish: number;
  readonly #next: Node;

  constructor(lexer: WordState, next: Node) {
    this.last = lexer.words.length - 1;
    this.maxBytesToFinish = lexer.longestBytes + next.bytesToFinish;
    this.#next = next;
  }

  admits(): boolean {
    return true;
  }

  after(): Node {
    return this.#next;
  }
}

type Writable<Fields> = { -readonly [Name in keyof Fields]: Fields[Name] };

export class Graph {
  /** An estimate of the memory that `forget` would free. */
  memoryBytes = 0;
  /** The same for what builders hold for as long as the graph lives. */
  fixedMemoryBytes = 0;
  /** Unset in a graph that is only drawn, where remembering the keys of a map would make endless states. */
  remembersKeys = true;
  /** Some place of a grammar counts as a dead end without proof. */
  hasGivenUp = false;
  #nodeCount = 0;
  #pass = 0;
  readonly end: Node = this.#node('end', 0);
  #holders: Node[] = [];
  #tables: Map<unknown, unknown>[] = [];
  readonly #forgetters: (() => void)[] = [];
  readonly #merged = new Map<string, Node>();

  lexeme(lexer: LexerState, next: Node): LexemeNode {
    const node = this.#node('lexeme', lexer.bytesToFinish + next.bytesToFinish);
    node.lexer = lexer;
    node.next = next;
    return node;
  }

  words(lexer: WordState, bytesToFinish: number, menu: WordMenu): Node {
    const node = this.#node('words', bytesToFinish);
    node.lexer = lexer;
    node.menu = menu;
    return node;
  }

  /** A choice of words that all lead to the same place. */
  anyWord(lexer: WordState, next: Node): Node {
    return this.words(lexer, lexer.shortestBytes + next.bytesToFinish, new AnyWord(lexer, next));
  }

  /**
   * Undefined if `after` refuses every text.
   * @param plain The lexeme, before what follows any text that is not watched.
   */
  capture(plain: LexemeNode, watch: Omit<Watch, 'bytesAfter'>, after: CaptureNode['after']): Node | undefined {
    const bytesAfter = (text: Bytes): number => after(text)?.bytesToFinish ?? Infinity;
    const { words, wordOf, isLikeNextItem } = watch;
    const lexer = CaptureState.start(plain.lexer, { words, wordOf, isLikeNextItem, bytesAfter });
    if (!lexer) return undefined;
    const node = this.#node('capture', lexer.bytesToFinish + (lexer.closesWatched ? 0 : plain.next.bytesToFinish));
    node.lexer = lexer;
    node.after = after;
    node.plain = plain;
    return node;
  }

  unsure(next: Node): Node {
    const node = this.#node('unsure', next.bytesToFinish);
    node.next = next;
    return node;
  }

  /** Exactly these bytes, then `next`. */
  literal(bytes: Bytes, next: Node): Node {
    this.memoryBytes += bytes.length;
    return this.anyWord(WordState.of([bytes]), next);
  }

  /** @param bytesToFinish At least that of the shortcut, or without one, that of the nearest option. */
  lazy(bytesToFinish: number, expand: () => Node[], shortcut?: () => Node): Node {
    const node = this.#node('fork', bytesToFinish);
    node.expand = expand;
    node.shortcut = shortcut;
    return node;
  }

  common(bytesToFinish: number, part: CommonPart, next: Node): Node {
    const node = this.#node('fork', bytesToFinish);
    node.expand = () => part.optionsBefore(next);
    node.common = { part, next };
    return node;
  }

  row(bytesToFinish: number, expand: () => Node[], row: ForkNode['row']): Node {
    const node = this.#node('fork', bytesToFinish);
    node.expand = expand;
    node.row = row;
    return node;
  }

  greedy(bytesToFinish: number, place: Place): Node {
    const node = this.#node('greedy', bytesToFinish);
    node.place = place;
    return node;
  }

  fork(options: Node[]): Node {
    if (options.length === 1) return options[0];
    const bytesToFinish = options.reduce((least, option) => Math.min(least, option.bytesToFinish), Infinity);
    return this.lazy(bytesToFinish, () => options);
  }

  call(
    byte: number,
    container: Container,
    next: Node,
    bytesInside = container.bytesToFinish + next.bytesToFinish,
  ): Node {
    const node = this.#node('call', 1 + bytesInside);
    node.symbol = byte;
    node.container = container;
    node.next = next;
    return node;
  }

  special(symbol: number, next: Node): Node {
    const node = this.#node('special', 1 + next.bytesToFinish);
    node.symbol = symbol;
    node.next = next;
    return node;
  }

  dropSpace(next: Node): Node {
    const node = this.#node('dropSpace', next.bytesToFinish && next.bytesToFinish + 1);
    node.next = next;
    return node;
  }

  optionsOf(fork: ForkNode): Node[] {
    if (!fork.options) {
      // A copy has no spare capacity, and forks are many.
      fork.options = fork.expand().slice();
      this.hold(fork);
    }
    return fork.options;
  }

  /** One node for each list of nodes. Their order is kept, so that a text always gives its threads in one order. */
  merge(nodes: Node[]): Node {
    if (nodes.length === 1) return nodes[0];
    const distinct = [...new Set(nodes)];
    return this.remember(this.#merged, distinct.map((node) => node.id).join(), () => this.fork(distinct));
  }

  /** A number that no node has as its `lastPass` yet. */
  newPass(): number {
    this.#pass = (this.#pass % MAX_PASS) + 1;
    return this.#pass;
  }

  /** Looks something up in a builder's table, which `forget` empties. */
  remember<Key, Value>(table: Map<Key, Value>, key: Key, build: () => Value): Value {
    const known = table.get(key);
    return known === undefined ? this.keep(table, key, build()) : known;
  }

  /** The second half of `remember`, for a lookup so frequent that making its closure each time would count. */
  keep<Key, Value>(table: Map<Key, Value>, key: Key, value: Value): Value {
    if (table.size === 0) this.#tables.push(table);
    table.set(key, value);
    return value;
  }

  /** Notes that a node holds something for `forget` to drop. */
  hold(node: Node): void {
    this.#holders.push(node);
  }

  /** For a builder that keeps more than `remember` can drop. */
  onForget(forget: () => void): void {
    this.#forgetters.push(forget);
  }

  /** Undoes every expansion. Nodes that are still held stay valid, and expand again. */
  forget(): void {
    for (const node of this.#holders) {
      node.memo = node.lastInput = undefined;
      if (node.kind === 'fork') node.options = undefined;
    }
    for (const table of this.#tables) table.clear();
    for (const forget of this.#forgetters) forget();
    this.#holders = [];
    this.#tables = [];
    this.memoryBytes = 0;
  }

  /** The caller fills in the fields of the kind. */
  #node<Kind extends Node['kind']>(kind: Kind, bytesToFinish: number): Writable<Extract<Node, { kind: Kind }>> {
    this.memoryBytes += NODE_MEMORY_BYTES;
    const id = this.#nodeCount++;
    if (kind === 'lexeme') return new LexemeFields(kind, id, bytesToFinish) as never;
    return (
      kind === 'fork' ? new ForkFields(kind, id, bytesToFinish) : new OtherFields(kind, id, bytesToFinish)
    ) as never;
  }
}
