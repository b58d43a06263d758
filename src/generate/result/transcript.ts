/** Keeps what one output has said so far, and makes the parts of a stream and the result from it. */

import type { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import type { ConstraintWarning } from '../../engine/index.ts';
import type { CallReader } from '../../frames/calls/call-reader.ts';
import { OutputReader } from '../../frames/output-reader.ts';
import { escapeKey, PartialJson } from '../../frames/partial-json.ts';
import { specialText } from '../../frames/token-text.ts';
import { losesDigits, mayLoseDigits } from '../exact-numbers.ts';
import type { Plan } from '../plan.ts';
import type { Sequence } from '../sequence.ts';
import type { Choice, TokenChooser } from '../token-chooser.ts';
import type { FinishReason, GeneratedToken, GenerateResult, StreamPart, ToolCall } from '../types.ts';
import { END_OF_OUTPUT, type Overruling, overruling, shortenedValues, spansOf } from './budget-changes.ts';
import { fieldConfidence, type ScoredToken } from './confidence.ts';
import { validate } from './validation.ts';

export class Transcript {
  readonly reader: OutputReader;

  readonly #vocabulary: Vocabulary;
  readonly #plan: Plan;
  readonly #json: PartialJson | undefined;
  readonly #tokens: GeneratedToken[] = [];
  readonly #scored: ScoredToken[] = [];
  readonly #callIds: string[] = [];
  readonly #overrulings: Overruling[] = [];
  #wholeCalls = 0;
  /** The tokens that no part has held yet, with the offset at which each ends. */
  #unsent: [token: GeneratedToken, end: number][] = [];

  constructor(vocabulary: Vocabulary, plan: Plan) {
    const keepSpans = plan.alternatives !== undefined;
    this.#vocabulary = vocabulary;
    this.#plan = plan;
    this.reader = new OutputReader(vocabulary, plan.outputFormat, plan.stops, keepSpans);
    if (plan.outputFormat.answer?.kind === 'jsonSchema') this.#json = new PartialJson(keepSpans);
  }

  add({ id, forced, score, refused }: Choice): void {
    const start = this.reader.length;
    const text = this.reader.push(id);
    // A token without text of its own counts toward the character that comes next.
    const end = start + (text.length || 1);
    const token: GeneratedToken = { id, text, section: 'end', forced, ...score?.token };
    this.#tokens.push(token);
    this.#unsent.push([token, end]);
    if (score) this.#scored.push({ ...score, forced, start, end });
    if (refused !== undefined) this.#overrulings.push(overruling(start, text, this.#textOf(refused, start)));
  }

  #textOf(token: number, start: number): string {
    const vocabulary = this.#vocabulary;
    if (vocabulary.eosTokenIds.includes(token)) return END_OF_OUTPUT;
    const own = start ? new TextDecoder().decode(vocabulary.tokenBytes(token)) : vocabulary.decode([token]);
    return specialText(vocabulary, token) ?? own;
  }

  /** Whether the budget overruled the model before the end of this call's arguments. */
  #isCut({ end, json }: CallReader): boolean {
    const [first] = this.#overrulings;
    if (!first || this.#plan.request.keepUnfinishedCall) return false;
    return !json.isDone || first.offset < end;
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
        token.section = end <= reader.reasoningEnd ? 'reasoning' : end > reader.callsStart ? 'tool' : 'answer';
      }
      return token;
    });
    this.#unsent = [];
    const { calls } = reader;
    while (calls[this.#wholeCalls]?.json.isDone && !this.#isCut(calls[this.#wholeCalls])) this.#wholeCalls++;
    return {
      delta,
      partial: this.#json ? this.#json.snapshot() : (outputFormat.answer && reader.text) || undefined,
      reasoningDelta,
      toolCallDeltas: toolCallDeltas.flatMap((each) => {
        if (each.name !== undefined) this.#callIds.push(newCallId());
        // What a reader has of a cut call never becomes whole JSON.
        if (this.#isCut(calls[each.index])) return [];
        return each.name === undefined ? each : { ...each, id: this.#callIds[each.index] };
      }),
      wholeCalls: this.#wholeCalls,
      tokens,
      constraintKey: constraint?.key,
    };
  }

  /** To be called after the last part was taken. */
  async result(chooser: TokenChooser, { steps: modelSteps, cachedTokens }: Sequence): Promise<GenerateResult> {
    const { text, reasoning, calls, bodyStart } = this.reader;
    const { outputFormat, constraint, prompt, alternatives } = this.#plan;
    const answer = calls.length ? undefined : outputFormat.answer;
    const tokens = this.#tokens;
    const written = calls.map((read, index) => {
      const { name, argumentsText, json, input } = read;
      const call: ToolCall = { id: this.#callIds[index], name, arguments: json.snapshot(), argumentsText };
      if (input !== undefined) call.input = input;
      if (!json.spans) return call;
      const scored = this.#scored.map((each) => ({
        ...each,
        start: read.jsonOffsetOf(each.start),
        end: read.jsonOffsetOf(each.end),
      }));
      call.confidence = fieldConfidence(scored, json.spans, argumentsText, 0, true);
      return call;
    });
    const toolCalls = written.slice(0, this.#wholeCalls);
    const overruled = answer ? this.#overrulings : [];
    const warnings = [...(constraint?.warnings ?? []), ...this.#plan.warnings];
    if (answer && this.#json) warnOfLostDigits(text, '#', 'text', warnings);
    toolCalls.forEach(({ argumentsText }, index) => {
      const root = `#/toolCalls/${index}/arguments`;
      warnOfLostDigits(argumentsText, root, 'argumentsText', warnings);
      for (const { key, text, json } of calls[index].ambiguities) {
        const path = `${root}/${escapeKey(key)}`;
        const message = `The text ${text} at ${path} may be a string, and was read as ${json}. Give it one type.`;
        warnings.push({ code: 'unsupported', path, message });
      }
    });
    const result: GenerateResult = {
      text,
      // Parsed again, so that the value shares nothing with the partial ones.
      value: answer && (this.#json ? JSON.parse(text) : text),
      finishReason: this.#finishReason(chooser),
      reasoning:
        this.#plan.request.reasoning == null && outputFormat.reasoning?.isImplied ? reasoning || undefined : reasoning,
      toolCalls,
      ...(outputFormat.toolSet && { toolFormat: outputFormat.toolSet.syntax.name }),
      ...(written.length > toolCalls.length && { unfinishedCall: written[toolCalls.length] }),
      shortened: this.#json ? shortenedValues(text, bodyStart, overruled) : overruled.length ? [''] : [],
      tokens,
      usage: {
        promptTokens: prompt.length,
        cachedTokens,
        completionTokens: tokens.length,
        reasoningTokens: tokens.filter((token) => token.section === 'reasoning').length,
        modelSteps,
      },
      constraintKey: constraint?.key,
      warnings,
    };
    if (alternatives !== undefined) {
      const spans = this.#json?.spans ?? (text || answer ? [{ pointer: '', start: 0, end: text.length }] : []);
      result.confidence = fieldConfidence(this.#scored, spans, text, bodyStart, !!this.#json);
    }

    result.value = await validate(answer?.standardSchema, result.value, 'The answer', result);
    for (const call of toolCalls) {
      const schema = outputFormat.toolSet?.byName.get(call.name)?.schema;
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

function warnOfLostDigits(json: string, root: string, textField: string, warnings: ConstraintWarning[]): void {
  for (const { pointer, start, end } of mayLoseDigits(json) ? spansOf(json) : []) {
    const literal = json.slice(start, end);
    if (!losesDigits(literal)) continue;
    const path = root + pointer;
    const message = `The number ${literal} at ${path} parses as ${+literal}. Read it from ${textField}, or ask for a string.`;
    warnings.push({ code: 'limit', path, message });
  }
}

function newCallId(): string {
  const words = crypto.getRandomValues(new Uint32Array(3));
  return `call_${Array.from(words, (word) => word.toString(16).padStart(8, '0')).join('')}`;
}
