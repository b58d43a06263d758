/**
 * An array under `uniqueItems`, as nodes of the graph: one for each progress and set of seen values that is reached.
 * While an item is being written, masks and closings go by the place after it that does not know its value. That is
 * safe because the values which they count on, that place's reserve, are watched along with the seen ones.
 */

import type { Bytes } from '../../../fsm/bytes.ts';
import type { Container, Node } from '../../../fsm/graph/node.ts';
import type { Punctuation } from '../lexemes/lexicon.ts';
import type { ArrayPlan, Item } from '../plan/value-plan.ts';
import { ArrayItems, type ArrayProgress, keyOfProgress } from './array-items.ts';
import type { BuildContext } from './context.ts';
import type { Sample } from './item-samples.ts';
import { ItemTracker, sampleNode } from './item-tracker.ts';
import { rivalsAmong } from './partial-value.ts';
import { NOTHING_SEEN, type Seen, type WrittenValue } from './seen.ts';
import { type Reserved, SetReserves } from './set-reserves.ts';

const RESERVED_MEMORY_BYTES = 120;

export class SetBuilder implements Container {
  readonly bytesToFinish: number;
  readonly #context: BuildContext;
  readonly #items: ArrayItems;
  readonly #reserves: SetReserves;
  readonly #entered = new Map<Node, Node>();

  /** @param depth That of its items. */
  constructor(context: BuildContext, plan: ArrayPlan, depth: number) {
    this.#context = context.withOneSpelling;
    const items = new ArrayItems(this.#context, plan, depth);
    this.#items = items;
    this.#reserves = new SetReserves(this.#context, items);
    this.bytesToFinish = items.bytesFrom(items.start);
    // One item repeats nothing, and needs no samples.
    if (this.bytesToFinish === Infinity || (plan.shape.min < 2 && plan.contains.length === 0)) return;
    const reserve = items.canClose(items.start) ? [] : this.#reserves.find(items.start, NOTHING_SEEN);
    this.bytesToFinish = reserve ? closingText(context.punctuation, reserve, true).length : Infinity;
  }

  enter(next: Node): Node {
    return this.#context.graph.remember(this.#entered, next, () => {
      const nodes = new SetNodes(this.#context, this.#items, this.#reserves, next);
      return nodes.between(nodes.at(this.#items.start, NOTHING_SEEN)) as Node;
    });
  }
}

function closingText({ space, comma, closeArray }: Punctuation, items: readonly Sample[], isFirst: boolean): Bytes {
  return (
    items.map(({ text }, i) => (isFirst && i === 0 ? space : comma).closing() + text).join('') + closeArray.closing()
  );
}

function literal({ graph, speller }: BuildContext, text: Bytes, next: Node): Node {
  return (speller ?? graph).literal(text, next);
}

/** One object for all the places that have these items in reserve, so that they share a closing. */
interface Reserve {
  readonly items: readonly Reserved[];
  rest?: Reserve;
  closing?: Node;
}

function restOf(reserve: Reserve): Reserve {
  reserve.rest ??= { items: reserve.items.slice(1) };
  return reserve.rest;
}

interface Place {
  readonly progress: ArrayProgress;
  readonly seen: Seen;
  /** Null where no item can come; undefined until it is needed. */
  reserve: Reserve | null | undefined;
  readonly nodes: Map<'between' | 'items' | 'unsure', Node>;
}

/** The nodes of one set before one `next`. */
class SetNodes {
  readonly #context: BuildContext;
  readonly #items: ArrayItems;
  readonly #reserves: SetReserves;
  readonly #next: Node;
  readonly #places = new Map<string, Place>();
  readonly #nothing: Reserve = { items: [] };

  constructor(context: BuildContext, items: ArrayItems, reserves: SetReserves, next: Node) {
    this.#context = context;
    this.#items = items;
    this.#reserves = reserves;
    this.#next = next;
  }

  at(progress: ArrayProgress, seen: Seen): Place {
    const key = `${seen.serial} ${keyOfProgress(progress)}`;
    return this.#context.graph.remember(this.#places, key, () => ({
      progress,
      seen,
      reserve: undefined,
      nodes: new Map(),
    }));
  }

  /** The node after an item, or after the opening bracket; undefined if the set cannot be closed from there. */
  between(place: Place): Node | undefined {
    return this.#between(place, 'between', (reserve) => this.#itemsNode(place, reserve));
  }

  #reserveOf(place: Place): Reserve | null {
    if (place.reserve === undefined) {
      const items = this.#reserves.find(place.progress, place.seen);
      place.reserve = items ? { items } : null;
      this.#context.graph.memoryBytes += RESERVED_MEMORY_BYTES * (items?.length ?? 0);
    }
    return place.reserve;
  }

  #between(place: Place, role: 'between' | 'unsure', itemsNode: (reserve: Reserve) => Node): Node | undefined {
    const { graph, punctuation } = this.#context;
    const canClose = this.#items.canClose(place.progress);
    const needed = canClose ? this.#nothing : this.#reserveOf(place);
    if (!needed) return undefined;
    const isFirst = place.progress.length === 0;
    return graph.remember(place.nodes, role, () => {
      const closing = this.#closing(needed, isFirst);
      const expand = (): Node[] => {
        const options: Node[] = canClose ? [graph.lexeme(punctuation.closeArray, this.#next)] : [];
        const reserve = this.#reserveOf(place);
        if (reserve) options.push(graph.lexeme(isFirst ? punctuation.space : punctuation.comma, itemsNode(reserve)));
        return options;
      };
      return graph.lazy(closing.bytesToFinish, expand, () => closing);
    });
  }

  #closing(reserve: Reserve, isFirst: boolean): Node {
    const write = (): Node =>
      literal(this.#context, closingText(this.#context.punctuation, reserve.items, isFirst), this.#next);
    if (isFirst) return write();
    reserve.closing ??= write();
    return reserve.closing;
  }

  /** @param reserve The reserve after the value, where it is known. */
  #afterValue(progress: ArrayProgress, seen: Seen, value: WrittenValue, reserve?: Reserve | null): Node | undefined {
    if (seen.ids.has(value.id)) return undefined;
    const place = this.at(progress, this.#context.seenSets.adding(seen, value));
    if (place.reserve === undefined) place.reserve = reserve;
    return this.between(place);
  }

  /**
   * The reserve's first value stands beside the tracked items as a thread of its own. A token such as `","` can then be
   * allowed, with a known closing, whatever value it ends.
   */
  #itemsNode(place: Place, reserve: Reserve): Node {
    const { graph } = this.#context;
    const [first] = reserve.items;
    return graph.remember(place.nodes, 'items', () => {
      const reserved = sampleNode(
        this.#context,
        first.text,
        first.value,
        this.#afterValue(
          first.after,
          place.seen,
          first.value,
          reserve.items.length > 1 ? restOf(reserve) : undefined,
        ) as Node,
      );
      const expand = (): Node[] => [
        reserved,
        ...this.#items
          .movesFrom(place.progress)
          .flatMap(([item, after]) => this.#tracked(item, this.at(after, place.seen)) ?? []),
      ];
      return graph.lazy(reserved.bytesToFinish, expand, () => reserved);
    });
  }

  /** @param after Where the set is after the item, but for having seen its value. */
  #tracked(item: Item, after: Place): Node | undefined {
    const { graph } = this.#context;
    const { progress, seen } = after;
    const unsure = this.#between(after, 'unsure', (reserve) => {
      const reserved = literal(this.#context, reserve.items[0].text, this.#closing(restOf(reserve), false));
      const options = [reserved, graph.unsure(this.#itemsNode(after, reserve))];
      return graph.lazy(
        reserved.bytesToFinish,
        () => options,
        () => reserved,
      );
    });
    if (!unsure) return undefined;
    const reserve = this.#reserveOf(after);
    const reserved = rivalsAmong(reserve?.items.map(({ value }) => value) ?? []);
    const rivals = { ids: [seen.ids, ...reserved.ids], containers: [...seen.containers, ...reserved.containers] };
    const afterValue = (value: WrittenValue): Node | undefined =>
      this.#afterValue(progress, seen, value, reserved.ids[0]?.has(value.id) ? undefined : reserve);
    const { places, contains } = this.#items.plan;
    const tracker = new ItemTracker(this.#context, rivals, afterValue, places.length === 1 && contains.length === 0);
    return tracker.track(this.#items.nodesOf(item).before(unsure));
  }
}
