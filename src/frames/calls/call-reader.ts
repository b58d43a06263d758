/** Reads the arguments of one call as they arrive, as JSON whatever the model's own spelling. */

import type { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import { compilerFor, constantsOf, memberValues } from '../../engine/index.ts';
import { PartialJson } from '../partial-json.ts';
import type { ToolSet } from '../tools.ts';
import { type Ambiguity, RawValues } from './raw-values.ts';
import { SpelledArguments } from './spelled-arguments.ts';

export class CallReader {
  readonly name: string;
  argumentsText = '';
  /** Where the arguments stand in the whole output, as far as they have been read. */
  readonly start: number;
  end: number;
  readonly json: PartialJson;
  /** For a custom tool, its text so far. */
  input: string | undefined;
  readonly ambiguities: readonly Ambiguity[] = [];
  readonly #spelled: SpelledArguments | undefined;

  constructor(vocabulary: Vocabulary, toolSet: ToolSet, name: string, start: number, keepSpans: boolean) {
    const { spelling } = toolSet.syntax;
    const { source, isCustom } = toolSet.byName.get(name) ?? {};
    this.name = name;
    this.start = this.end = start;
    this.json = new PartialJson(keepSpans);
    if (isCustom) this.input = '';
    if (!spelling || !source) return;
    const compile = () => compilerFor(vocabulary).compile({ ...source, keyOrder: 'any', whitespace: '\\s*' });
    const raw = new RawValues(source.jsonSchema, constantsOf(memberValues(spelling)), compile);
    this.ambiguities = raw.ambiguities;
    this.#spelled = new SpelledArguments(spelling, raw);
  }

  /** Gives more of the JSON, more of a custom tool's input, and the text that was not read. */
  push(text: string): [argumentsDelta: string, inputDelta: string, rest: string] {
    const [json, held] = this.#spelled?.push(text) ?? [text];
    const delta = json.slice(0, this.json.push(json));
    const rest = held ?? text.slice(delta.length);
    this.argumentsText += delta;
    this.end += text.length - rest.length;
    if (this.input === undefined) return [delta, '', rest];
    const { length } = this.input;
    this.input = (this.json.snapshot() as { input?: string } | undefined)?.input ?? '';
    return [delta, this.input.slice(length), rest];
  }

  /** The place in `argumentsText` that stands for a place in the output. */
  jsonOffsetOf(offset: number): number {
    return this.#spelled ? this.#spelled.jsonOffsetOf(offset - this.start) : offset - this.start;
  }
}
