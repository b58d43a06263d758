/** A compiled schema, regex or choice. It is safe to share: each sequence gets its own matcher. */
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isBroken, toBytes } from '../../fsm/bytes.ts';
import { ConstraintError } from '../../fsm/errors.ts';
import { canEnd, type State, stepState } from '../../fsm/graph/state.ts';
import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import type { ConstraintWarning } from '../schema/options.ts';
import { Automaton, withinStack } from './automaton.ts';
import { type DrawOptions, draw } from './inspect/draw.ts';
import { Matcher, type MatcherOptions } from './matcher.ts';
import { runInSlices } from './slices.ts';
import { type Frame, frameOfText, type SourceKind } from './source/source.ts';
import {
  type AsyncPrecomputeOptions,
  Precomputation,
  type PrecomputeOptions,
  type PrecomputeReport,
} from './storage/precompute.ts';
import { serialize } from './storage/serialization.ts';

/** What all the constraints with one source share. */
export interface Compiled {
  readonly text: string;
  readonly automaton: Automaton;
  /** The way to each precomputed state. */
  path?: number[];
  key?: string;
  minTokens?: number;
}

export type TextCheck = { readonly valid: true } | { readonly valid: false; readonly offset: number };

export function keyOf(vocabulary: Vocabulary, text: string): string {
  return bytesToHex(sha256(utf8ToBytes(vocabulary.fingerprint + text)));
}

/** `Value` is the type that a Zod, Valibot or ArkType schema gives to results. */
export class Constraint<Value = unknown> {
  /** @internal */
  readonly standardSchema: StandardSchemaV1<unknown, Value> | undefined;
  /** Only carries the type. */
  declare readonly '~value'?: Value;
  readonly #compiled: Compiled;

  /** @internal */
  constructor(compiled: Compiled, standardSchema?: StandardSchemaV1<unknown, Value>) {
    this.#compiled = compiled;
    this.standardSchema = standardSchema;
  }

  get vocabulary(): Vocabulary {
    return this.#compiled.automaton.tables.vocabulary;
  }

  /** A SHA-256 of the source, the options and the vocabulary, in hex. */
  get key(): string {
    this.#compiled.key ??= keyOf(this.vocabulary, this.#compiled.text);
    return this.#compiled.key;
  }

  /** A budget that always suffices, EOS included. */
  get minTokens(): number {
    const { automaton } = this.#compiled;
    automaton.begin();
    try {
      this.#compiled.minTokens ??= automaton.closer.ofState(automaton.start).tokenCount + 1;
    } catch (error) {
      throw withinStack(error);
    }
    return this.#compiled.minTokens;
  }

  /** Likely slips in a schema, and the keywords that `onUnsupported: 'warn'` skipped. */
  get warnings(): readonly ConstraintWarning[] {
    return this.#compiled.automaton.warnings;
  }

  /** @internal */
  get kind(): SourceKind {
    return /\w+/.exec(this.#compiled.text)?.[0] as SourceKind;
  }

  /** @internal A copy, with its options. */
  get source(): Frame {
    return frameOfText(this.#compiled.text);
  }

  matcher({ maxTokens = Infinity }: MatcherOptions = {}): Matcher {
    const { automaton } = this.#compiled;
    if (!(maxTokens >= 0 && Math.floor(maxTokens) === maxTokens))
      throw new RangeError(`maxTokens must be a whole number, 0 or more; got ${maxTokens}.`);
    // A token has at least one byte, so a budget above the size in bytes needs no count.
    const isAmple = automaton.tables.hasEveryByte && maxTokens > automaton.start.node.bytesToFinish;
    if (!isAmple && maxTokens < this.minTokens) {
      throw new ConstraintError(
        'limit',
        '#',
        `A budget of ${maxTokens} tokens is too small for this constraint. Set maxTokens to at least ${this.minTokens}.`,
      );
    }
    return new Matcher(automaton, maxTokens);
  }

  /** Whether the constraint allows a whole text; if not, the index of the first character that it rules out, or the length. */
  checkText(text: string): TextCheck {
    const { automaton } = this.#compiled;
    let state: State | null = automaton.text;
    let offset = 0;
    for (const char of text) {
      automaton.begin();
      for (const byte of toBytes(char)) state &&= stepState(automaton.graph, state, byte.charCodeAt(0));
      if (!state || isBroken(char)) return { valid: false, offset };
      offset += char.length;
    }
    return canEnd(state) ? { valid: true } : { valid: false, offset };
  }

  /** Builds states and masks ahead of use, likely ones first. */
  precompute(options: PrecomputeOptions = {}): PrecomputeReport {
    const work = new Precomputation(this.#compiled.automaton, options);
    while (work.step());
    return this.#keep(work);
  }

  /** `precompute` in short slices, between which the event loop runs. Work done before an abort is kept. */
  async precomputeAsync(options: AsyncPrecomputeOptions = {}): Promise<PrecomputeReport> {
    const work = new Precomputation(this.#compiled.automaton, options);
    await runInSlices(
      () => work.step(),
      options.signal,
      () => options.onProgress?.(work.report),
    );
    return this.#keep(work);
  }

  /** The constraint, with what was precomputed, for `compiler.load`. */
  serialize(): Uint8Array {
    const { automaton, text, path } = this.#compiled;
    return serialize(automaton, text, path);
  }

  /** The automaton over bytes, as the source of a diagram. */
  draw(options: DrawOptions = {}): string {
    const { automaton, text } = this.#compiled;
    return draw(new Automaton(automaton.tables, frameOfText(text), { remembersKeys: false }), options);
  }

  #keep(work: Precomputation): PrecomputeReport {
    const { path, report } = work;
    if (path.length >= (this.#compiled.path?.length ?? 0)) this.#compiled.path = path;
    return report;
  }
}
