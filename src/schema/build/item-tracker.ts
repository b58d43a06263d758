/**
 * An item of a set needs two things that its own nodes lack: what follows it depends on its value, and it must not
 * start on a value that can only end as a repeat. This walks the item's nodes beside the value so far, and makes a copy
 * of each that knows it. With `{"n":1,"on":true}` and `{"n":1,"on":false}` already in the set:
 *
 *   after          rivals  the copy
 *   {"n":          both    offers any number: even 1 can still become 10
 *   {"n":1         both    has no `,` since neither `on` would be new
 *   {"n":12,       none    allows what the original does, and shares its closing
 *
 * Only while rivals are left does a copy have to prove that it leads somewhere, by finding one way to a new value.
 */

import { type Bytes, OPEN_BRACKET, QUOTE } from '../../../fsm/bytes.ts';
import type {
  CallNode,
  CaptureNode,
  Container,
  ForkNode,
  LexemeNode,
  Node,
  WordMenu,
  WordsNode,
} from '../../../fsm/graph/node.ts';
import type { WordSet } from '../../../fsm/lexer/word-set.ts';
import { WordState } from '../../../fsm/lexer/word-state.ts';
import { isNumberLexer } from '../lexemes/number-state.ts';
import type { BuildContext } from './context.ts';
import { OpenContainer, type Rivals } from './partial-value.ts';
import type { WrittenValue } from './seen.ts';
import { WatchedMenu } from './watched-menu.ts';

/** The values of the texts that stand for whole items, which a set inside a set's item has among its nodes. */
const sampleValues = new WeakMap<WordState, WrittenValue>();

/** The same in another spelling, where such a text can hold special tokens and so be several nodes. */
const spelledSamples = new WeakMap<Node, [text: Bytes, value: WrittenValue, next: Node]>();

export function sampleNode({ graph, speller }: BuildContext, text: Bytes, value: WrittenValue, next: Node): Node {
  if (speller) {
    const node = speller.literal(text, next);
    spelledSamples.set(node, [text, value, next]);
    return node;
  }
  const word = WordState.of([text]);
  sampleValues.set(word, value);
  return graph.anyWord(word, next);
}

/** As they are after `JSON.parse`: `1.0` is `1`, `-0` is `0`, and digits beyond a double's are lost. */
function idOfNumber(text: Bytes): Bytes {
  return String(Number(text));
}

/** The part of an item that is open, or undefined at its start, with the copies that were made there. */
interface Position {
  readonly open: OpenContainer | undefined;
  readonly outer: Position | undefined;
  readonly copies: Map<Node, Node | null>;
  readonly onward: Map<string, Position>;
  readonly containers: Map<Container, Container>;
}

function positionIn(open: OpenContainer | undefined, outer: Position | undefined): Position {
  return { open, outer, copies: new Map(), onward: new Map(), containers: new Map() };
}

export class ItemTracker {
  readonly #context: BuildContext;
  readonly #rivals: Rivals;
  readonly #after: (value: WrittenValue) => Node | undefined;
  readonly #isLikeNextItem: boolean;
  readonly #specials = new Map<string, Node>();

  /**
   * @param rivals The watched values. After any other, `after` must give a node that closes as the original's end does.
   * @param after Undefined for a value that is refused.
   */
  constructor(
    context: BuildContext,
    rivals: Rivals,
    after: (value: WrittenValue) => Node | undefined,
    isLikeNextItem = false,
  ) {
    this.#isLikeNextItem = isLikeNextItem && !context.speller;
    this.#context = context;
    this.#rivals = rivals;
    this.#after = after;
  }

  /** Undefined if the item has no value that is not refused. */
  track(item: Node): Node | undefined {
    return this.#copy(item, positionIn(undefined, undefined));
  }

  #rivalsAt({ open }: Position): Rivals {
    return open ? open.memberRivals : this.#rivals;
  }

  #copy(node: Node, position: Position): Node | undefined {
    return (
      this.#context.graph.remember(position.copies, node, () => this.#newCopy(node, position) ?? null) ?? undefined
    );
  }

  #newCopy(node: Node, position: Position): Node | undefined {
    const sample = this.#context.speller && spelledSamples.get(node);
    if (sample) {
      const [text, value, next] = sample;
      const onward = this.#past(value, next, position);
      return onward && sampleNode(this.#context, text, value, onward);
    }
    switch (node.kind) {
      case 'fork':
        return this.#fork(node, position);
      case 'call':
        return this.#call(node, position);
      case 'words':
        return this.#words(node, position);
      case 'capture':
        return this.#capture(node.plain, node.lexer.watch.words, node.after, position);
      case 'lexeme':
        return this.#lexeme(node, position);
      case 'special':
        return this.#special(node.symbol, this.#copy(node.next, position));
      case 'end':
      case 'dropSpace':
      case 'unsure':
      case 'greedy':
        throw new TypeError(`A JSON value holds no node of the kind ${node.kind}.`);
    }
  }

  #special(symbol: number, next: Node | undefined): Node | undefined {
    const { graph } = this.#context;
    return next && graph.remember(this.#specials, `${symbol} ${next.id}`, () => graph.special(symbol, next));
  }

  /** The copy of `next`, once a key or a value has been written. */
  #past(value: WrittenValue, next: Node, position: Position): Node | undefined {
    const { open, outer } = position;
    // A string's value is known before the special token that closes it.
    if (next.kind === 'special') return this.#special(next.symbol, this.#past(value, next.next, position));
    if (!open) return this.#after(value);
    const { graph } = this.#context;
    const onward = graph.remember(position.onward, value.id, () => {
      graph.memoryBytes += 2 * value.id.length + 8 * open.rivals.length;
      return positionIn(open.key === undefined ? open.withKey(value.id) : open.withValue(value), outer);
    });
    return this.#copy(next, onward);
  }

  #fork(node: ForkNode, position: Position): Node | undefined {
    const { graph } = this.#context;
    const expand = (): Node[] => graph.optionsOf(node).flatMap((option) => this.#copy(option, position) ?? []);
    if (position.open?.rivals.length === 0) return graph.lazy(node.bytesToFinish, expand, () => node);
    for (const option of graph.optionsOf(node).toSorted((a, b) => a.bytesToFinish - b.bytesToFinish)) {
      const live = this.#copy(option, position);
      if (live) return graph.lazy(live.bytesToFinish, expand, () => live);
    }
    return undefined;
  }

  /** Threads that call one container here get one copy of it, so that they are still merged. */
  #call({ symbol, container, next }: CallNode, position: Position): Node | undefined {
    const { graph } = this.#context;
    const inside = graph.remember(position.onward, String.fromCharCode(symbol), () =>
      positionIn(OpenContainer.inside(position.open, symbol === OPEN_BRACKET, this.#rivalsAt(position)), position),
    );
    const entered = this.#copy(container.enter(next), inside);
    if (!entered) return undefined;
    const copy = graph.remember(position.containers, container, () => ({
      bytesToFinish: container.bytesToFinish,
      enter: (after: Node) => this.#copy(container.enter(after), inside) as Node,
    }));
    return graph.call(symbol, copy, next, entered.bytesToFinish);
  }

  #lexeme(node: LexemeNode, position: Position): Node | undefined {
    const { graph, punctuation, speller } = this.#context;
    const { lexer, next } = node;
    const isValue = speller
      ? speller.translatorOf(lexer) || isNumberLexer(lexer)
      : !Object.values(punctuation).includes(lexer);
    if (isValue) return this.#capture(node, [], () => next, position);
    const onward =
      lexer === punctuation.closeArray || lexer === punctuation.closeObject
        ? this.#past((position.open as OpenContainer).close(), next, position.outer as Position)
        : this.#copy(next, position);
    return onward && graph.lexeme(lexer, onward);
  }

  /** A key, a string or a number, which the original may watch too. */
  #capture(
    plain: LexemeNode,
    watched: readonly WordSet[],
    after: CaptureNode['after'],
    position: Position,
  ): Node | undefined {
    const isNumber = isNumberLexer(plain.lexer);
    const opening = isNumber || (position.open && position.open.key === undefined) ? '' : '"';
    const { ids } = this.#rivalsAt(position);
    const translator = this.#context.speller?.translatorOf(plain.lexer);
    const rivals = opening ? ids.flatMap((set) => set.step(QUOTE) ?? []) : ids;
    const words = [...watched, ...(translator ? rivals.map(translator.fromJson) : rivals)];
    const isLikeNextItem = this.#isLikeNextItem && !position.open;
    return this.#context.graph.capture(
      plain,
      { words, wordOf: isNumber ? idOfNumber : undefined, isLikeNextItem },
      (text) => {
        const next = after(text);
        return (
          next &&
          this.#past({ id: isNumber ? idOfNumber(text) : opening + (translator?.toJson(text) ?? text) }, next, position)
        );
      },
    );
  }

  /** Named keys, or constants. In JSON both have one spelling, which is their id. */
  #words(node: WordsNode, position: Position): Node | undefined {
    const { lexer, menu } = node;
    const { ids } = this.#rivalsAt(position);
    const wordIds = this.#context.speller?.idsOf(lexer) ?? lexer.words;
    const sample = sampleValues.get(lexer);
    const valueAt = (index: number): WrittenValue => sample ?? { id: wordIds[index] };
    const after = (index: number): Node | undefined => this.#past(valueAt(index), menu.after(index), position);
    if (ids.length === 0) {
      const { first, last, maxBytesToFinish, nearest, isNearestUnavoidable } = menu;
      const copy = {
        first,
        last,
        maxBytesToFinish,
        nearest,
        isNearestUnavoidable,
        admits: (index: number) => menu.admits(index),
        after: after as WordMenu['after'],
      };
      return this.#context.graph.words(lexer, node.bytesToFinish, copy);
    }
    const isWatched = (index: number): boolean => ids.some((set) => set.has(valueAt(index).id));
    const watched = new WatchedMenu(lexer, menu, isWatched, after);
    const { graph } = this.#context;
    graph.memoryBytes += 8 * lexer.words.length;
    return watched.nearest === undefined ? undefined : graph.words(lexer, watched.bytesWith(watched.nearest), watched);
  }
}
