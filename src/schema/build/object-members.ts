/**
 * What an object can hold, and what it still needs at each point. `fillersOf` is the one judge of whether it can be
 * closed: it names the members that would meet `minProperties` and the owed keys.
 */

import type { Bytes } from '../../../fsm/bytes.ts';
import { WordSet } from '../../../fsm/lexer/word-set.ts';
import { except, type WordState } from '../../../fsm/lexer/word-state.ts';
import { mapped } from '../../../fsm/steady.ts';
import type { KeyStyle } from '../lexemes/key-style.ts';
import type { ObjectMarks } from '../lexemes/lexicon.ts';
import { type ObjectPlan, quotedWords, type Region, type ValuePlan } from '../plan/value-plan.ts';
import type { BuildContext, ValueNodes } from './context.ts';
import { ExtraKeys } from './extra-keys.ts';
import type { KeysLeft, NamedKeys } from './keys-left.ts';
import { NOTHING_SEEN, type Seen } from './seen.ts';
import type { Speller } from './speller.ts';

/** How far an object has come. */
export interface ObjectProgress {
  readonly keys: KeysLeft;
  /** Its members, as far as any bound cares. */
  readonly count: number;
  /** A bit for each entry of the plan's `owed` that no key has met yet. */
  readonly owes: number;
  /** Its extra keys. */
  readonly seen: Seen;
}

export interface Member {
  /** With its closing quote. */
  readonly key: Bytes;
  /** That of its named key, or of its region. */
  readonly index: number;
  readonly value: ValueNodes;
  /** With the comma before it. */
  readonly bytes: number;
}

const NO_MEMBERS: readonly Member[] = [];

const byBytes = (a: Member, b: Member): number => a.bytes - b.bytes;

export class ObjectMembers implements NamedKeys {
  readonly count: number;
  readonly required: number[] = [];
  readonly isRequired: readonly boolean[];
  readonly words: WordState;
  readonly marks: ObjectMarks;
  readonly owed: readonly (readonly ExtraKeys[])[];
  readonly #context: BuildContext;
  readonly #plan: ObjectPlan;
  readonly #depth: number;
  /** Undefined for JSON's. */
  readonly #style: KeyStyle | undefined;
  readonly #bytesByKey: (number | undefined)[];
  #regionCount = 0;
  #extras: ExtraKeys[] | undefined;
  #optionalByBytes: Member[] | undefined;
  #largestBytes: number | undefined;
  #firstSpare: Member | undefined;
  #firstSpareAlone: WordSet | undefined;

  /** @param depth That of the members. */
  constructor(context: BuildContext, plan: ObjectPlan, depth: number, style: KeyStyle | undefined) {
    const { keys } = plan;
    this.#context = context;
    this.#plan = plan;
    this.#depth = depth;
    this.#style = style;
    this.marks = style ? style.marks : context.punctuation;
    if (style) this.words = (context.speller as Speller).keyWords(style, keys);
    else this.words = plan.words ??= quotedWords(keys);
    this.count = keys.length;
    this.#bytesByKey = new Array(keys.length);
    this.isRequired = plan.isRequired;
    for (let i = 0; i < keys.length; i++) if (this.isRequired[i]) this.required.push(i);
    this.owed = mapped(plan.owed, (regions) => this.#extraKeys(regions));
  }

  /** Above the index of every named key and region. */
  get indexCount(): number {
    return this.count + this.#regionCount + (this.#extras ? 0 : this.#plan.regions.length);
  }

  get extras(): readonly ExtraKeys[] {
    this.#extras ??= this.#extraKeys(this.#plan.regions);
    return this.#extras;
  }

  /** The bytes of the largest named member that can be written. */
  get largestBytes(): number {
    this.#largestBytes ??= this.isRequired.reduce(
      (most, _, i) => (this.bytesOf(i) < Infinity ? Math.max(most, this.bytesOf(i)) : most),
      0,
    );
    return this.#largestBytes;
  }

  valueAt(index: number): ValueNodes {
    return this.#context.value(this.#plan.values[index] as ValuePlan, this.#depth);
  }

  bytesOf(index: number): number {
    this.#bytesByKey[index] ??= this.#plan.values[index] ? this.named(index).bytes : Infinity;
    return this.#bytesByKey[index];
  }

  named(index: number): Member {
    return this.#member(this.words.words[index], index, this.valueAt(index));
  }

  /** Whether its required keys are all that the object still needs. */
  needsNoFillers({ keys, count, owes }: ObjectProgress): boolean {
    return owes === 0 && count + keys.requiredCount >= this.#plan.shape.min;
  }

  /**
   * The members that the object needs beside its required keys, or undefined if it cannot be closed. Seeing an extra
   * key that is not among them leaves them as they are.
   */
  fillersOf(progress: ObjectProgress): readonly Member[] | undefined {
    const { keys, count, owes, seen } = progress;
    const { min, max } = this.#plan.shape;
    if (this.needsNoFillers(progress)) return count + keys.requiredCount > max ? undefined : NO_MEMBERS;
    const fillers: Member[] = [];
    const isFree = (key: Bytes): boolean => !seen.ids.has(key) && fillers.every((filler) => filler.key !== key);
    for (const [bit, regions] of this.owed.entries()) {
      if (!((owes >> bit) & 1)) continue;
      const [cheapest] = this.#samples(regions, 1, isFree).sort(byBytes);
      if (!cheapest) return undefined;
      fillers.push(cheapest);
    }
    const certain = count + keys.requiredCount + fillers.length;
    if (certain >= min) return certain > max ? undefined : fillers;
    const missing = min - certain;
    const options = [...this.#smallestOptional(keys, missing), ...this.#samples(this.extras, missing, isFree)];
    return options.length < missing || min > max ? undefined : [...fillers, ...options.sort(byBytes).slice(0, missing)];
  }

  /** The bytes of a short way to close, at most, or Infinity if there is none. */
  bytesFrom(progress: ObjectProgress): number {
    const fillers = this.fillersOf(progress);
    let bytes = fillers ? progress.keys.requiredBytes + this.marks.closeObject.bytesToFinish : Infinity;
    for (const filler of fillers ?? NO_MEMBERS) bytes += filler.bytes;
    return bytes;
  }

  /** An extra member that could come next. Its key is empty only as a last resort: many tokens start with a quote. */
  spareOf({ seen }: ObjectProgress): Member | undefined {
    this.#firstSpare ??= this.#findSpare(NOTHING_SEEN);
    return this.#firstSpare && seen.ids.has(this.#firstSpare.key) ? this.#findSpare(seen) : this.#firstSpare;
  }

  /** The keys that the closing from here, or from the next key's quote, would write. */
  keysCountedOn(progress: ObjectProgress): WordSet {
    if (!this.needsNoFillers(progress)) return WordSet.of(this.fillersOf(progress)?.map(({ key }) => key) ?? []);
    const spare = this.spareOf(progress);
    if (spare !== this.#firstSpare) return WordSet.of(spare ? [spare.key] : []);
    this.#firstSpareAlone ??= WordSet.of(spare ? [spare.key] : []);
    return this.#firstSpareAlone;
  }

  #findSpare(seen: Seen): Member | undefined {
    const samples = this.#samples(this.extras, 2, (key) => !seen.ids.has(key));
    return samples.sort(byBytes).find(({ key }) => key.length > 1) ?? samples[0];
  }

  #member(key: Bytes, index: number, value: ValueNodes): Member {
    const { nextKey, colon } = this.marks;
    return { key, index, value, bytes: nextKey.bytesToFinish + key.length + colon.bytesToFinish + value.bytesToFinish };
  }

  #extraKeys(regions: readonly Region[]): ExtraKeys[] {
    const context = this.#context;
    return regions.flatMap((region) => {
      const value = context.value(region.value, this.#depth);
      const lexer = this.#style
        ? context.speller?.keyLexer(this.#style, region.names, this.#plan.keys)
        : except(context.lexicon.string(region.names, 0, Infinity, true), this.words);
      return lexer && value.bytesToFinish < Infinity
        ? [new ExtraKeys(this.count + this.#regionCount++, lexer, value)]
        : [];
    });
  }

  #samples(regions: readonly ExtraKeys[], countEach: number, isFree: (key: Bytes) => boolean): Member[] {
    const members: Member[] = [];
    for (const extras of regions)
      for (const key of extras.firstFree(countEach, isFree))
        members.push(this.#member(key, extras.index, extras.value));
    return members;
  }

  #smallestOptional(keys: KeysLeft, count: number): Member[] {
    this.#optionalByBytes ??= this.isRequired
      .flatMap((isRequired, i) => (isRequired || this.bytesOf(i) === Infinity ? [] : [this.named(i)]))
      .sort(byBytes);
    const members: Member[] = [];
    for (const member of this.#optionalByBytes) if (keys.has(member.index) && members.push(member) === count) break;
    return members;
  }
}
