/**
 * An object as nodes of the graph: its named keys in order, then any extra ones. `#sizeFrom` is the one judge of
 * whether the object can still be closed, so no key is offered that leads to a dead end.
 */
import type { Bytes } from '../../fsm/bytes.ts';
import type { Node, Rule } from '../../fsm/graph.ts';
import type { WordHead } from '../../fsm/word-head.ts';
import { ExtraKeys } from './extra-keys.ts';
import { quotedWords } from './layout.ts';
import type { ObjectPlan, Region } from './object-plan.ts';
import type { Grammar } from './value-rule.ts';

/** How far an object has come. */
interface Progress {
  /** The first named key that may still come. */
  readonly index: number;
  /** Its members, as far as any bound cares. */
  readonly count: number;
  readonly owes: boolean;
  /** Extra keys that must not come again: a repeat would fake the count, or overwrite the owed key. */
  readonly seen: readonly Bytes[];
}

const NONE: readonly Bytes[] = [];

export class ObjectRule implements Rule {
  readonly size: number;
  readonly #grammar: Grammar;
  readonly #plan: ObjectPlan;
  readonly #depth: number;
  readonly #words: WordHead;
  /** From each index on: the next required key, how many are required, and their size together. */
  readonly #nextRequired: number[];
  readonly #requiredCount: number[];
  readonly #requiredSize: number[];
  readonly #entrySizes: (number | undefined)[];
  /** By distance from the last key. */
  readonly #optionalSizes: number[][] = [[]];
  readonly #entered = new Map<Node, Node>();
  #extras: ExtraKeys[] | undefined;
  readonly #owed: ExtraKeys[];
  #largestEntry: number | undefined;

  /** @param depth That of its members. */
  constructor(grammar: Grammar, plan: ObjectPlan, depth: number) {
    const { keys, required } = plan;
    this.#grammar = grammar;
    this.#plan = plan;
    this.#depth = depth;
    plan.words ??= quotedWords(keys);
    this.#words = plan.words;
    this.#entrySizes = new Array(keys.length);
    this.#nextRequired = new Array(keys.length + 1).fill(keys.length);
    this.#requiredCount = new Array(keys.length + 1).fill(0);
    this.#requiredSize = new Array(keys.length + 1).fill(0);
    for (let i = keys.length - 1; i >= 0; i--) {
      const isRequired = required.has(keys[i]);
      this.#nextRequired[i] = isRequired ? i : this.#nextRequired[i + 1];
      this.#requiredCount[i] = this.#requiredCount[i + 1] + Number(isRequired);
      this.#requiredSize[i] = this.#requiredSize[i + 1] + (isRequired ? this.#entrySize(i) : 0);
    }
    this.#owed = this.#extraKeys(plan.owed ?? [], 1);
    this.size = this.#sizeFrom(0, 0, plan.owed !== undefined, 0);
  }

  enter(next: Node): Node {
    return this.#grammar.graph.remember(this.#entered, next, () =>
      this.#at({ index: 0, count: 0, owes: this.#plan.owed !== undefined, seen: NONE }, next, new Map()),
    );
  }

  #extraKeys(regions: readonly Region[], samples: number): ExtraKeys[] {
    const grammar = this.#grammar;
    return regions
      .map(
        ({ names, value }) =>
          new ExtraKeys(
            grammar.lexicon.string(names, 0, Infinity, true),
            this.#words,
            grammar.value(value, this.#depth),
            samples,
          ),
      )
      .filter(({ head }) => head);
  }

  #freeKeys(): ExtraKeys[] {
    const { regions, shape, required } = this.#plan;
    this.#extras ??= this.#extraKeys(regions, Math.max(0, shape.min - required.size));
    return this.#extras;
  }

  /** A member with the comma before it. */
  #memberSize(key: number, value: number): number {
    const { nextKey, colon } = this.#grammar.punctuation;
    return nextKey.size + key + colon.size + value;
  }

  #entrySize(index: number): number {
    const value = this.#plan.values[index];
    this.#entrySizes[index] ??= value
      ? this.#memberSize(this.#words.words[index].length, this.#grammar.value(value, this.#depth).size)
      : Infinity;
    return this.#entrySizes[index];
  }

  #sampleSizes(extras: readonly ExtraKeys[]): number[] {
    return extras
      .flatMap(({ samples, value }) => samples.map((key) => this.#memberSize(key.length, value.size)))
      .sort((a, b) => a - b);
  }

  /** The sizes of the smallest optional members from an index on, as many as `minProperties` can need. */
  #smallestOptional(from: number): number[] {
    const { shape, keys, required } = this.#plan;
    for (let i = keys.length - this.#optionalSizes.length; i >= from; i--) {
      const later = this.#optionalSizes.at(-1) as number[];
      this.#optionalSizes.push(
        required.has(keys[i]) ? later : [...later, this.#entrySize(i)].sort((a, b) => a - b).slice(0, shape.min),
      );
    }
    return this.#optionalSizes[keys.length - from];
  }

  /** The size of a short way to close, at most, or Infinity if there is none. */
  #sizeFrom(index: number, count: number, owes: boolean, seen: number): number {
    const { shape } = this.#plan;
    const certain = count + this.#requiredCount[index] + Number(owes);
    if (certain > shape.max) return Infinity;
    let size = this.#requiredSize[index] + this.#grammar.punctuation.closeObject.size;
    if (owes) size += this.#sampleSizes(this.#owed)[0] ?? Infinity;
    if (certain >= shape.min) return size;
    // Whichever keys were seen, they took at most that many of the shortest samples.
    const sizes = this.#sampleSizes(this.#freeKeys()).slice(seen + Number(owes));
    sizes.push(...this.#smallestOptional(index));
    if (sizes.length < shape.min - certain) return Infinity;
    return sizes
      .sort((a, b) => a - b)
      .slice(0, shape.min - certain)
      .reduce((sum, entry) => sum + entry, size);
  }

  /** The node after a member, or after the opening brace. */
  #at(progress: Progress, next: Node, known: Map<number, Node>): Node {
    const { graph, punctuation } = this.#grammar;
    const { shape, keys } = this.#plan;
    const { index, count, owes, seen } = progress;
    const build = (): Node =>
      graph.lazy(this.#sizeFrom(index, count, owes, seen.length) + next.size, () => {
        const canClose = this.#nextRequired[index] === keys.length && count >= shape.min && !owes;
        const members = count < shape.max ? this.#members(progress, next, known, canClose) : [];
        const options = canClose ? [graph.lexeme(punctuation.closeObject, next)] : [];
        if (members.length > 0)
          options.push(graph.lexeme(count === 0 ? punctuation.firstKey : punctuation.nextKey, graph.fork(members)));
        return options;
      });
    return seen.length > 0
      ? build()
      : graph.remember(known, (count * (keys.length + 1) + index) * 2 + Number(owes), build);
  }

  /** The nodes after the opening quote of the next key. */
  #members(
    { index, count: before, owes, seen }: Progress,
    next: Node,
    known: Map<number, Node>,
    canClose: boolean,
  ): Node[] {
    const { graph, punctuation } = this.#grammar;
    const { shape, keys, guardsOwed, owed } = this.#plan;
    const count = shape.max < Infinity ? before + 1 : Math.min(before + 1, Math.max(shape.min, 1));
    const members = index < keys.length ? this.#namedKeys({ index, count, owes, seen }, next, known, canClose) : [];
    if (this.#nextRequired[index] < keys.length) return members;
    const offer = (extras: ExtraKeys, stillOwes: boolean, remembers: boolean): void => {
      const kept = count >= shape.min && !(guardsOwed && owed) ? NONE : seen;
      const head = extras.headWithout(seen);
      const rest = this.#sizeFrom(keys.length, count, stillOwes, kept.length + Number(remembers));
      if (!head || rest === Infinity) return;
      const onward = (taken: readonly Bytes[]): Node =>
        this.#at({ index: keys.length, count, owes: stillOwes, seen: taken }, next, known);
      const before = (node: Node): Node => graph.lexeme(punctuation.colon, extras.value.before(node));
      if (remembers) {
        const size = punctuation.colon.size + extras.value.size + rest + next.size;
        members.push(graph.capture(head, size, (key) => before(onward([...kept, key]))));
      } else {
        const node = onward(kept);
        members.push(
          seen.length > 0
            ? graph.lexeme(head, before(node))
            : graph.remember(extras.nodes, node, () => graph.lexeme(head, before(node))),
        );
      }
    };
    // The owed key goes first while keys are counted, so that no other can use up its name.
    if (!owes || before >= shape.min) for (const extras of this.#freeKeys()) offer(extras, owes, count < shape.min);
    if (owes) for (const extras of this.#owed) offer(extras, false, guardsOwed || count < shape.min);
    return members;
  }

  /** @param count Includes the key to come. */
  #namedKeys({ index: first, count, owes }: Progress, next: Node, known: Map<number, Node>, canClose: boolean): Node[] {
    const { graph, punctuation } = this.#grammar;
    const { shape, keys, values } = this.#plan;
    const last = Math.min(this.#nextRequired[first], keys.length - 1);
    const sizeWith = (index: number): number =>
      this.#entrySize(index) - punctuation.nextKey.size + this.#sizeFrom(index + 1, count, owes, 0) + next.size;
    // Unless keys are being counted, the last one is the required one or is as good as any other.
    const counts = count <= shape.min && !canClose;
    let size = Infinity;
    let worst = 0;
    for (let index = last; index >= first && (counts || size === Infinity); index--) {
      size = Math.min(size, sizeWith(index));
      if (sizeWith(index) < Infinity) worst = Math.max(worst, sizeWith(index));
    }
    if (size === Infinity) return [];
    if (!counts && first < last) {
      this.#largestEntry ??= keys.reduce(
        (most, _, i) => (this.#entrySize(i) < Infinity ? Math.max(most, this.#entrySize(i)) : most),
        0,
      );
      worst += this.#largestEntry;
    }
    const afterKey = (index: number): Node => {
      const value = this.#grammar.value(values[index] as NonNullable<(typeof values)[number]>, this.#depth);
      return graph.lexeme(
        punctuation.colon,
        value.before(this.#at({ index: index + 1, count, owes, seen: NONE }, next, known)),
      );
    };
    const menu = {
      first,
      last,
      worst,
      admits: (index: number) => sizeWith(index) < Infinity,
      after: (index: number) =>
        graph.remember(known, -1 - ((count * keys.length + index) * 2 + Number(owes)), () => afterKey(index)),
    };
    return [graph.words(this.#words, size, menu)];
  }
}
