/**
 * An object as nodes of the graph. Writing out every way through it would take a node for each subset of its keys, so a
 * node is made only when its progress is reached. And no key may be offered that leads to a dead end: each is offered
 * only if the object can be closed after it. With the keys a, b and c in declared order, of which b is required, and
 * `maxProperties: 2`:
 *
 *   after          keys left  count  offers
 *   {              a b c      0      a, b    not c, which would skip b
 *   {"a":1         b c        1      b       not }, as b is missing
 *   {"b":1         c          1      c, }
 *   {"a":1,"b":1   c          2      }       c would be a third
 *
 * An extra key is captured, so that it cannot come again. While it is being read, masks and closings go by the progress
 * that does not know its text. That is safe because the keys which they count on, the fillers and a spare, are watched.
 */

import type { Bytes } from '../../../fsm/bytes.ts';
import type { Container, Node } from '../../../fsm/graph/node.ts';
import type { KeyStyle } from '../lexemes/key-style.ts';
import type { ContainerShape, ObjectPlan } from '../plan/value-plan.ts';
import type { BuildContext, ValueNodes } from './context.ts';
import type { ExtraKeys } from './extra-keys.ts';
import { allKeys, type KeysLeft } from './keys-left.ts';
import { type Member, ObjectMembers, type ObjectProgress } from './object-members.ts';
import { NOTHING_SEEN } from './seen.ts';

export class ObjectBuilder implements Container {
  readonly bytesToFinish: number;
  readonly #context: BuildContext;
  readonly #members: ObjectMembers;
  readonly #shape: ContainerShape;
  readonly #start: ObjectProgress;
  readonly #entered = new Map<Node, Node>();

  /** @param depth That of its members. */
  constructor(context: BuildContext, plan: ObjectPlan, depth: number, style?: KeyStyle) {
    this.#context = context;
    this.#shape = plan.shape;
    this.#members = new ObjectMembers(context, plan, depth, style);
    const keys = allKeys(this.#members, context.takesAnyKeyOrder);
    this.#start = { keys, count: 0, owes: 2 ** plan.owed.length - 1, seen: NOTHING_SEEN };
    this.bytesToFinish = this.#members.bytesFrom(this.#start);
  }

  enter(next: Node): Node {
    return this.#context.graph.remember(
      this.#entered,
      next,
      () => new ObjectNodes(this.#context, this.#members, this.#shape, next).at(this.#start).between,
    );
  }
}

/** One progress of one object. The nodes that start there are kept under numbers from `firstSlot` on. */
interface Place {
  readonly progress: ObjectProgress;
  /** The node after a member, or after the opening brace. */
  readonly between: Node;
  readonly firstSlot: number;
}

const KEYS_SLOT = 0;
const UNSURE_SLOT = 1;
/** Then one for each named key and each region of extra keys, by its index. */
const MEMBER_SLOTS = 2;

/** The nodes of one object before one `next`. */
class ObjectNodes {
  readonly #context: BuildContext;
  readonly #members: ObjectMembers;
  readonly #shape: ContainerShape;
  readonly #next: Node;
  readonly #places = new Map<number | string, Place>();
  readonly #nodes = new Map<number | string, Node | null>();
  #slotCount = 0;
  #closings: Map<string, Node> | undefined = undefined;

  constructor(context: BuildContext, members: ObjectMembers, shape: ContainerShape, next: Node) {
    this.#context = context;
    this.#members = members;
    this.#shape = shape;
    this.#next = next;
  }

  at(progress: ObjectProgress): Place {
    return this.#context.graph.remember(this.#places, this.#keyOf(progress), () => {
      const between = this.#between(progress, () => this.#keys(place));
      const place: Place = { progress, between, firstSlot: this.#slotCount };
      this.#slotCount += MEMBER_SLOTS + this.#members.indexCount;
      return place;
    });
  }

  /** A number where that will do, as it does for most objects. */
  #keyOf({ keys, count, owes, seen }: ObjectProgress): number | string {
    if (typeof keys.id === 'number' && owes + seen.serial === 0) return count * (this.#members.count + 1) + keys.id;
    return `${count} ${owes} ${seen.serial} ${keys.id}`;
  }

  #after({ count, owes, seen }: ObjectProgress, keys: KeysLeft, paid = 0): ObjectProgress {
    const { min, max } = this.#shape;
    return { keys, count: max < Infinity || count < Math.max(min, 1) ? count + 1 : count, owes: owes & ~paid, seen };
  }

  /** @param keysNode The node after the opening quote of the next key, if one may come. */
  #between(progress: ObjectProgress, keysNode: () => Node | null): Node {
    const { graph, takesAnyKeyOrder } = this.#context;
    const { marks } = this.#members;
    const opening = progress.count === 0 ? marks.firstKey : marks.nextKey;
    const needsNoFillers = this.#members.needsNoFillers(progress);
    const canClose = needsNoFillers && progress.keys.requiredCount === 0;
    const expand = (): Node[] => {
      const options: Node[] = canClose ? [graph.lexeme(marks.closeObject, this.#next)] : [];
      const keys = keysNode();
      if (keys) options.push(graph.lexeme(opening, keys));
      return options;
    };
    const bytes = this.#members.bytesFrom(progress) + this.#next.bytesToFinish;
    if (canClose) return graph.lazy(bytes, expand, () => this.#closing([]));
    if (needsNoFillers && !takesAnyKeyOrder) return graph.lazy(bytes, expand);
    return graph.lazy(bytes, expand, () => graph.lexeme(opening, this.#closing(this.#neededMembers(progress))));
  }

  #neededMembers(progress: ObjectProgress): Member[] {
    const members = this.#members;
    const required = members.required.filter((index) => progress.keys.has(index)).map((index) => members.named(index));
    return [...required, ...(members.fillersOf(progress) ?? [])].sort((a, b) => a.index - b.index);
  }

  /** Just these members, from inside the first key's quote, and the closing brace. Equal ends are shared. */
  #closing(members: readonly Member[]): Node {
    const { graph } = this.#context;
    const { marks } = this.#members;
    this.#closings ??= new Map();
    let node = graph.remember(this.#closings, '', () => graph.lexeme(marks.closeObject, this.#next));
    for (let i = members.length - 1; i >= 0; i--) {
      const { key, index, value } = members[i];
      const after = node;
      const isLast = i === members.length - 1;
      node = graph.remember(this.#closings, `${after.id} ${index} ${key}`, () =>
        graph.literal(key, this.#beforeValue(value, isLast ? after : graph.lexeme(marks.nextKey, after))),
      );
    }
    return node;
  }

  #beforeValue(value: ValueNodes, after: Node): Node {
    return this.#context.graph.lexeme(this.#members.marks.colon, value.before(after));
  }

  #keys(place: Place): Node | null {
    const { graph } = this.#context;
    const { progress, firstSlot } = place;
    return graph.remember(this.#nodes, firstSlot + KEYS_SLOT, () => {
      if (progress.count >= this.#shape.max) return null;
      const named = this.#namedKeys(place);
      const extra = progress.keys.allowsExtraKey ? this.#extraKeys(progress) : [];
      const needsNoFillers = this.#members.needsNoFillers(progress);
      if (extra.length === 0 && needsNoFillers) return named;
      const options = named ? [named, ...extra] : extra;
      // The closing from here must not depend on which other extra keys have been seen.
      const opening = this.#members.marks.nextKey.bytesToFinish;
      const bytes = this.#members.bytesFrom(progress) - opening + this.#next.bytesToFinish;
      const spare = needsNoFillers && progress.keys.requiredCount === 0 && this.#members.spareOf(progress);
      if (!spare)
        return graph.lazy(
          bytes,
          () => options,
          () => this.#closing(this.#neededMembers(progress)),
        );
      if (named && named.bytesToFinish <= bytes + spare.bytes)
        return graph.lazy(
          named.bytesToFinish,
          () => options,
          () => named,
        );
      return graph.lazy(
        bytes + spare.bytes,
        () => options,
        () => this.#closing([spare]),
      );
    });
  }

  #namedKeys({ progress, firstSlot }: Place): Node | null {
    const { graph } = this.#context;
    const { marks } = this.#members;
    const members = this.#members;
    const { keys, count } = progress;
    const { first, last } = keys;
    const afterKey = (index: number): ObjectProgress => this.#after(progress, keys.after(index));
    const beyondMember = this.#next.bytesToFinish - marks.nextKey.bytesToFinish;
    const needsNoFillers = members.needsNoFillers(progress);
    const needed = members.bytesFrom(progress) + beyondMember;
    const hasRoom = count + keys.requiredCount < this.#shape.max;
    const bytesWith = (index: number): number => {
      if (!keys.has(index)) return Infinity;
      if (!needsNoFillers) return members.bytesOf(index) + members.bytesFrom(afterKey(index)) + beyondMember;
      return members.isRequired[index] ? needed : hasRoom ? needed + members.bytesOf(index) : Infinity;
    };
    const unavoidable = this.#context.takesAnyKeyOrder ? members.required.find((index) => keys.has(index)) : undefined;
    // Unless keys are being counted, a required one is the nearest, and else any is as good as another.
    let bytes = unavoidable === undefined ? Infinity : bytesWith(unavoidable);
    let maxBytesToFinish = needsNoFillers
      ? needed + (first < last || keys.requiredCount === 0 ? members.largestBytes : 0)
      : 0;
    for (let index = last; index >= first && (bytes === Infinity || !needsNoFillers); index--) {
      const own = bytesWith(index);
      bytes = Math.min(bytes, own);
      if (own < Infinity) maxBytesToFinish = Math.max(maxBytesToFinish, own);
    }
    if (bytes === Infinity) return null;
    const nearest = needsNoFillers ? unavoidable : undefined;
    return graph.words(members.words, bytes, {
      first,
      last,
      maxBytesToFinish,
      nearest,
      isNearestUnavoidable: nearest !== undefined,
      admits: (index) => bytesWith(index) < Infinity,
      after: (index) =>
        graph.remember(this.#nodes, firstSlot + MEMBER_SLOTS + index, () =>
          this.#beforeValue(members.valueAt(index), this.at(afterKey(index)).between),
        ) as Node,
    });
  }

  #extraKeys(progress: ObjectProgress): Node[] {
    const members = this.#members;
    const options: Node[] = [];
    const offer = (regions: readonly ExtraKeys[], paid: number): void => {
      const after = regions.length > 0 && this.#after(progress, progress.keys.afterExtraKey(), paid);
      if (!after || members.bytesFrom(after) === Infinity) return;
      const place = this.at(after);
      for (const extras of regions) {
        const node = this.#context.graph.remember(this.#nodes, place.firstSlot + MEMBER_SLOTS + extras.index, () =>
          this.#extraKey(extras, place),
        );
        if (node) options.push(node);
      }
    };
    offer(members.extras, 0);
    for (let bit = 0; progress.owes >> bit; bit++) if ((progress.owes >> bit) & 1) offer(members.owed[bit], 1 << bit);
    return options;
  }

  /** @param after Where the object is after the member, but for having seen its key. */
  #extraKey({ index, lexer, value }: ExtraKeys, after: Place): Node | null {
    const { graph, seenSets } = this.#context;
    const { progress } = after;
    if (!graph.remembersKeys) return graph.lexeme(lexer, this.#beforeValue(value, after.between));
    const unsure = graph.remember(this.#nodes, after.firstSlot + UNSURE_SLOT, () =>
      this.#between(progress, () => {
        const keys = this.#keys(after);
        return keys && graph.unsure(keys);
      }),
    ) as Node;
    const words = [progress.seen.ids, this.#members.keysCountedOn(progress)];

    const afterKey = (key: Bytes): Node | undefined => {
      if (progress.seen.ids.has(key)) return undefined;
      const onward = { ...progress, seen: seenSets.adding(progress.seen, { id: key }) };
      return this.#members.bytesFrom(onward) < Infinity ? this.#beforeValue(value, this.at(onward).between) : undefined;
    };
    const plain = graph.lexeme(lexer, this.#beforeValue(value, unsure));
    return (
      graph.capture(
        plain,
        { words, wordOf: undefined },
        (key) =>
          graph.remember(this.#nodes, `${after.firstSlot + index} ${key}`, () => afterKey(key) ?? null) ?? undefined,
      ) ?? null
    );
  }
}
