/** The undeclared keys of an object that come from one region, and how to find distinct ones among them. */
import type { Bytes } from '../../fsm/bytes.ts';
import type { Node } from '../../fsm/graph.ts';
import type { Head } from '../../fsm/head.ts';
import { ExceptHead, except, WordHead } from '../../fsm/word-head.ts';
import type { ValueRule } from './value-rule.ts';

export class ExtraKeys {
  readonly value: ValueRule;
  /** Some distinct keys, shortest first: as many as were asked for, or all that there are. */
  readonly samples: Bytes[] = [];
  /** Null if every key of the region is a declared one. */
  readonly head: Head | null;
  /** The node at such a key, by what follows its value: every place in an object shares it. */
  readonly nodes = new Map<Node, Node>();
  readonly #base: Head | null;
  readonly #named: WordHead;

  constructor(base: Head | null, named: WordHead, value: ValueRule, samples: number) {
    this.#base = value.size < Infinity ? base : null;
    this.#named = named;
    this.value = value;
    this.head = except(this.#base, named);
    for (
      let head = this.head;
      head && this.samples.length < samples;
      head = except(base, this.#without(this.samples))
    ) {
      this.samples.push(head.closing());
    }
    this.samples.sort((a, b) => a.length - b.length);
  }

  /** The head for a key that is none of `seen`. It closes with a sample if it can, as those are what sizes count on. */
  headWithout(seen: readonly Bytes[]): Head | null {
    const sample = this.samples.find((key) => !seen.includes(key));
    if (seen.length === 0 && (sample === undefined || sample.length >= (this.head as Head).size)) return this.head;
    const words = this.#without(seen);
    return sample === undefined ? except(this.#base, words) : new ExceptHead(this.#base as Head, words, sample);
  }

  #without(seen: readonly Bytes[]): WordHead {
    return WordHead.of([...this.#named.words, ...seen]);
  }
}
