/**
 * An object as nodes of the graph: its named keys in order, then any extra ones. Writing out every way through it
 * would take a node for each subset of keys, so a node is made only when its progress is reached. And no key may be
 * offered that leads to a dead end: `#bytesFrom` is the one judge of whether the object can still be closed.
 * With the keys a, b and c, of which b is required, and `maxProperties: 2`:
 *
 *   after        index  count  offers
 *   {            0      0      a, b    not c, which would skip b
 *   {"a":1       1      1      b       not }, as b is missing
 *   {"b":1       2      1      c, }
 *   {"a":1,"b":1 2      2      }       c would be a third
 */
import type { Bytes } from '../../../fsm/bytes.ts';
import type { Container, Node } from '../../../fsm/graph/node.ts';
import type { WordState } from '../../../fsm/lexer/word-state.ts';
import type { ObjectPlan, Region } from '../plan/object-plan.ts';
import { quotedWords } from '../plan/value-plan.ts';
import type { BuildContext } from './context.ts';
import { ExtraKeys } from './extra-keys.ts';

/** How far an object has come. */
interface ObjectProgress {
  /** The first named key that may still come. */
  readonly index: number;
  /** Its members, as far as any bound cares. */
  readonly count: number;
  readonly owes: boolean;
  /** Extra keys that must not come again: a repeat would fake the count, or overwrite the owed key. */
  readonly seen: readonly Bytes[];
}

const NONE: readonly Bytes[] = [];

export class ObjectBuilder implements Container {
  readonly bytesToFinish: number;
  readonly #context: BuildContext;
  readonly #plan: ObjectPlan;
  readonly #depth: number;
  readonly #words: WordState;
  /** From each index on: the next required key, how many are required, and their bytes together. */
  readonly #nextRequired: number[];
  readonly #requiredCount: number[];
  readonly #requiredBytes: number[];
  readonly #bytesByKey: (number | undefined)[];
  /** By distance from the last key. */
  readonly #optionalBytes: number[][] = [[]];
  readonly #entered = new Map<Node, Node>();
  #extras: ExtraKeys[] | undefined;
  readonly #owed: ExtraKeys[];
  #largestMemberBytes: number | undefined;

  /** @param depth That of its members. */
  constructor(context: BuildContext, plan: ObjectPlan, depth: number) {
    const { keys, required } = plan;
    this.#context = context;
    this.#plan = plan;
    this.#depth = depth;
    plan.words ??= quotedWords(keys);
    this.#words = plan.words;
    this.#bytesByKey = new Array(keys.length);
    this.#nextRequired = new Array(keys.length + 1).fill(keys.length);
    this.#requiredCount = new Array(keys.length + 1).fill(0);
    this.#requiredBytes = new Array(keys.length + 1).fill(0);
    for (let i = keys.length - 1; i >= 0; i--) {
      const isRequired = required.has(keys[i]);
      this.#nextRequired[i] = isRequired ? i : this.#nextRequired[i + 1];
      this.#requiredCount[i] = this.#requiredCount[i + 1] + Number(isRequired);
      this.#requiredBytes[i] = this.#requiredBytes[i + 1] + (isRequired ? this.#declaredBytes(i) : 0);
    }
    this.#owed = this.#extraKeys(plan.owed ?? [], 1);
    this.bytesToFinish = this.#bytesFrom(0, 0, plan.owed !== undefined, 0);
  }

  enter(next: Node): Node {
    return this.#context.graph.remember(this.#entered, next, () =>
      this.#at({ index: 0, count: 0, owes: this.#plan.owed !== undefined, seen: NONE }, next, new Map()),
    );
  }

  #extraKeys(regions: readonly Region[], samples: number): ExtraKeys[] {
    const context = this.#context;
    return regions
      .map(
        ({ names, value }) =>
          new ExtraKeys(
            context.lexicon.string(names, 0, Infinity, true),
            this.#words,
            context.value(value, this.#depth),
            samples,
          ),
      )
      .filter(({ lexer }) => lexer);
  }

  #freeKeys(): ExtraKeys[] {
    const { regions, shape, required } = this.#plan;
    this.#extras ??= this.#extraKeys(regions, Math.max(0, shape.min - required.size));
    return this.#extras;
  }

  /** A member with the comma before it. */
  #memberBytes(key: number, value: number): number {
    const { nextKey, colon } = this.#context.punctuation;
    return nextKey.bytesToFinish + key + colon.bytesToFinish + value;
  }

  #declaredBytes(index: number): number {
    const value = this.#plan.values[index];
    this.#bytesByKey[index] ??= value
      ? this.#memberBytes(this.#words.words[index].length, this.#context.value(value, this.#depth).bytesToFinish)
      : Infinity;
    return this.#bytesByKey[index];
  }

  #sampleBytes(extras: readonly ExtraKeys[]): number[] {
    return extras
      .flatMap(({ samples, value }) => samples.map((key) => this.#memberBytes(key.length, value.bytesToFinish)))
      .sort((a, b) => a - b);
  }

  /** The bytes of the smallest optional members from an index on, as many as `minProperties` can need. */
  #smallestOptional(from: number): number[] {
    const { shape, keys, required } = this.#plan;
    for (let i = keys.length - this.#optionalBytes.length; i >= from; i--) {
      const later = this.#optionalBytes.at(-1) as number[];
      this.#optionalBytes.push(
        required.has(keys[i]) ? later : [...later, this.#declaredBytes(i)].sort((a, b) => a - b).slice(0, shape.min),
      );
    }
    return this.#optionalBytes[keys.length - from];
  }

  /** The bytes of a short way to close, at most, or Infinity if there is none. */
  #bytesFrom(index: number, count: number, owes: boolean, seen: number): number {
    const { shape } = this.#plan;
    const certain = count + this.#requiredCount[index] + Number(owes);
    if (certain > shape.max) return Infinity;
    let bytes = this.#requiredBytes[index] + this.#context.punctuation.closeObject.bytesToFinish;
    if (owes) bytes += this.#sampleBytes(this.#owed)[0] ?? Infinity;
    if (certain >= shape.min) return bytes;
    // Whichever keys were seen, they took at most that many of the shortest samples.
    const byteCounts = this.#sampleBytes(this.#freeKeys()).slice(seen + Number(owes));
    byteCounts.push(...this.#smallestOptional(index));
    if (byteCounts.length < shape.min - certain) return Infinity;
    return byteCounts
      .sort((a, b) => a - b)
      .slice(0, shape.min - certain)
      .reduce((sum, entry) => sum + entry, bytes);
  }

  /** One number for each progress that has seen no extra keys. */
  #keyOf(index: number, count: number, owes: boolean): number {
    return (count * (this.#plan.keys.length + 1) + index) * 2 + Number(owes);
  }

  /** The node after a member, or after the opening brace. */
  #at(progress: ObjectProgress, next: Node, known: Map<number, Node>): Node {
    const { graph, punctuation } = this.#context;
    const { shape, keys } = this.#plan;
    const { index, count, owes, seen } = progress;
    const build = (): Node =>
      graph.lazy(this.#bytesFrom(index, count, owes, seen.length) + next.bytesToFinish, () => {
        const canClose = this.#nextRequired[index] === keys.length && count >= shape.min && !owes;
        const members = count < shape.max ? this.#members(progress, next, known, canClose) : [];
        const options = canClose ? [graph.lexeme(punctuation.closeObject, next)] : [];
        if (members.length > 0)
          options.push(graph.lexeme(count === 0 ? punctuation.firstKey : punctuation.nextKey, graph.fork(members)));
        return options;
      });
    return seen.length > 0 ? build() : graph.remember(known, this.#keyOf(index, count, owes), build);
  }

  /** The nodes after the opening quote of the next key. */
  #members(
    { index, count: before, owes, seen }: ObjectProgress,
    next: Node,
    known: Map<number, Node>,
    canClose: boolean,
  ): Node[] {
    const { graph, punctuation } = this.#context;
    const { shape, keys, guardsOwed, owed } = this.#plan;
    const count = shape.max < Infinity ? before + 1 : Math.min(before + 1, Math.max(shape.min, 1));
    const members = index < keys.length ? this.#namedKeys({ index, count, owes, seen }, next, known, canClose) : [];
    if (this.#nextRequired[index] < keys.length) return members;
    const offer = (extras: ExtraKeys, stillOwes: boolean, remembers: boolean): void => {
      const kept = count >= shape.min && !(guardsOwed && owed) ? NONE : seen;
      const lexer = extras.lexerWithout(seen);
      const rest = this.#bytesFrom(keys.length, count, stillOwes, kept.length + Number(remembers));
      if (!lexer || rest === Infinity) return;
      const onward = (taken: readonly Bytes[]): Node =>
        this.#at({ index: keys.length, count, owes: stillOwes, seen: taken }, next, known);
      const before = (node: Node): Node => graph.lexeme(punctuation.colon, extras.value.before(node));
      if (remembers) {
        const bytes = punctuation.colon.bytesToFinish + extras.value.bytesToFinish + rest + next.bytesToFinish;
        members.push(graph.capture(lexer, bytes, (key) => before(onward([...kept, key]))));
      } else {
        const node = onward(kept);
        members.push(
          seen.length > 0
            ? graph.lexeme(lexer, before(node))
            : graph.remember(extras.nodes, node, () => graph.lexeme(lexer, before(node))),
        );
      }
    };
    // The owed key goes first while keys are counted, so that no other can use up its name.
    if (!owes || before >= shape.min) for (const extras of this.#freeKeys()) offer(extras, owes, count < shape.min);
    if (owes) for (const extras of this.#owed) offer(extras, false, guardsOwed || count < shape.min);
    return members;
  }

  /** @param count Includes the key to come. */
  #namedKeys(
    { index: first, count, owes }: ObjectProgress,
    next: Node,
    known: Map<number, Node>,
    canClose: boolean,
  ): Node[] {
    const { graph, punctuation } = this.#context;
    const { shape, keys, values } = this.#plan;
    const last = Math.min(this.#nextRequired[first], keys.length - 1);
    const bytesWith = (index: number): number =>
      this.#declaredBytes(index) -
      punctuation.nextKey.bytesToFinish +
      this.#bytesFrom(index + 1, count, owes, 0) +
      next.bytesToFinish;
    // Unless keys are being counted, the last one is the required one or is as good as any other.
    const counts = count <= shape.min && !canClose;
    let bytes = Infinity;
    let maxBytesToFinish = 0;
    for (let index = last; index >= first && (counts || bytes === Infinity); index--) {
      bytes = Math.min(bytes, bytesWith(index));
      if (bytesWith(index) < Infinity) maxBytesToFinish = Math.max(maxBytesToFinish, bytesWith(index));
    }
    if (bytes === Infinity) return [];
    if (!counts && first < last) {
      this.#largestMemberBytes ??= keys.reduce(
        (most, _, i) => (this.#declaredBytes(i) < Infinity ? Math.max(most, this.#declaredBytes(i)) : most),
        0,
      );
      maxBytesToFinish += this.#largestMemberBytes;
    }
    const afterKey = (index: number): Node => {
      const value = this.#context.value(values[index] as NonNullable<(typeof values)[number]>, this.#depth);
      return graph.lexeme(
        punctuation.colon,
        value.before(this.#at({ index: index + 1, count, owes, seen: NONE }, next, known)),
      );
    };
    const menu = {
      first,
      last,
      maxBytesToFinish,
      admits: (index: number) => bytesWith(index) < Infinity,
      after: (index: number) =>
        // Below zero, apart from the nodes between members.
        graph.remember(known, -1 - this.#keyOf(index, count, owes), () => afterKey(index)),
    };
    return [graph.words(this.#words, bytes, menu)];
  }
}
