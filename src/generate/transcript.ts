/** Keeps what one output has said so far, and makes the parts of a stream and the result from it. */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { OutputReader } from '../frames/output-reader.ts';
import { PartialJson } from '../frames/partial-json.ts';
import type { Tool } from '../frames/tools.ts';
import { fieldConfidence, type ScoredToken } from './confidence.ts';
import type { Plan } from './plan.ts';
import type { Sequence } from './sequence.ts';
import type { Choice, TokenChooser } from './token-chooser.ts';
import type { FinishReason, GeneratedToken, GenerateResult, StreamPart, ToolCall } from './types.ts';
import { validate } from './validation.ts';

export class Transcript {
  readonly reader: OutputReader;

  readonly #vocabulary: Vocabulary;
  readonly #plan: Plan;
  readonly #json: PartialJson | undefined;
  readonly #tokens: GeneratedToken[] = [];
  readonly #scored: ScoredToken[] = [];
  readonly #callIds: string[] = [];
  /** The tokens that no part has held yet, with the offset at which each ends. */
  #unsent: [token: GeneratedToken, end: number][] = [];

  constructor(vocabulary: Vocabulary, plan: Plan) {
    const keepSpans = plan.alternatives !== undefined;
    this.#vocabulary = vocabulary;
    this.#plan = plan;
    this.reader = new OutputReader(vocabulary, plan.outputFormat, plan.stops, keepSpans);
    if (plan.outputFormat.answer?.kind === 'jsonSchema') this.#json = new PartialJson(keepSpans);
  }

  add({ id, forced, score }: Choice): void {
    const start = this.reader.length;
    const text = this.reader.push(id);
    // A token without text of its own counts toward the character that comes next.
    const end = start + (text.length || 1);
    const token: GeneratedToken = { id, text, section: 'end', forced, ...score?.token };
    this.#tokens.push(token);
    this.#unsent.push([token, end]);
    if (score) this.#scored.push({ ...score, forced, start, end });
  }

  /** What is new, or nothing while it is still open whether the text is reasoning, a call or the answer. */
  takePart(isEnd: boolean): StreamPart | undefined {
    const { reader } = this;
    const { outputFormat, constraint } = this.#plan;
    if (isEnd) reader.end();
    else if (reader.isUndecided) return undefined;

    const { delta, reasoningDelta, toolCallDeltas } = reader.takeDeltas();
    this.#json?.push(delta);
    if (isEnd) this.#json?.end();
    const tokens = this.#unsent.map(([token, end]) => {
      if (!this.#vocabulary.eosTokenIds.includes(token.id)) {
        token.section = end <= reader.bodyStart ? 'reasoning' : end > reader.callsStart ? 'tool' : 'answer';
      }
      return token;
    });
    this.#unsent = [];
    return {
      delta,
      partial: this.#json ? this.#json.snapshot() : (outputFormat.answer && reader.text) || undefined,
      reasoningDelta,
      toolCallDeltas: toolCallDeltas.map((each) => {
        if (each.name === undefined) return each;
        this.#callIds.push(newCallId());
        return { ...each, id: this.#callIds[each.index] };
      }),
      tokens,
      constraintKey: constraint?.key,
    };
  }

  /** To be called after the last part was taken. */
  async result(
    chooser: TokenChooser,
    { steps: modelSteps, cachedTokens }: Sequence,
    tools: readonly Tool[] | undefined,
  ): Promise<GenerateResult> {
    const { text, reasoning, calls, bodyStart } = this.reader;
    const { outputFormat, constraint, prompt, alternatives } = this.#plan;
    const answer = calls.length ? undefined : outputFormat.answer;
    const tokens = this.#tokens;
    const toolCalls = calls.map(({ name, argumentsText, json, start }, index) => {
      const call: ToolCall = { id: this.#callIds[index], name, arguments: json.snapshot(), argumentsText };
      if (json.spans) call.confidence = fieldConfidence(this.#scored, json.spans, argumentsText, start, true);
      return call;
    });
    const result: GenerateResult = {
      text,
      // Parsed again, so that the value shares nothing with the partial ones.
      value: answer && (this.#json ? JSON.parse(text) : text),
      finishReason: this.#finishReason(chooser),
      reasoning,
      toolCalls,
      tokens,
      usage: {
        promptTokens: prompt.length,
        cachedTokens,
        completionTokens: tokens.length,
        reasoningTokens: tokens.filter((token) => token.section === 'reasoning').length,
        modelSteps,
      },
      constraintKey: constraint?.key,
      warnings: constraint?.warnings ?? [],
    };
    if (alternatives !== undefined) {
      const spans = this.#json?.spans ?? (text || answer ? [{ pointer: '', start: 0, end: text.length }] : []);
      result.confidence = fieldConfidence(this.#scored, spans, text, bodyStart, !!this.#json);
    }

    result.value = await validate(answer?.standardSchema, result.value, 'The answer', result);
    for (const call of toolCalls) {
      const schema = tools?.find((tool) => tool.function.name === call.name)?.function.parameters;
      call.arguments = await validate(schema, call.arguments, `The call of ${call.name}`, result);
    }
    return result;
  }

  #finishReason({ closedEarly, isFinished }: TokenChooser): FinishReason {
    const { state, calls } = this.reader;
    if (state === 'stopped') return 'stop';
    const isFreeText = !this.#plan.outputFormat.answer && !calls.length;
    if (!isFinished || (isFreeText && closedEarly === 'answer')) return 'length';
    return closedEarly ? 'budget' : calls.length ? 'tool_calls' : 'stop';
  }
}

function newCallId(): string {
  const words = crypto.getRandomValues(new Uint32Array(3));
  return `call_${Array.from(words, (word) => word.toString(16).padStart(8, '0')).join('')}`;
}
