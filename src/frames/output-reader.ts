/**
 * Takes an output apart as it arrives, into reasoning, answer and tool calls.
 * It trusts the frame to have kept the output well formed, and holds text back only while it could be a tag.
 */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { compilerFor, type Frame } from '../engine/index.ts';
import { readCallHead } from './call-syntax.ts';
import { type OutputFormat, type OutputOptions, readOutputFormat } from './output-frame.ts';
import { PartialJson } from './partial-json.ts';
import { canStartWith, type Reasoning } from './reasoning.ts';
import { specialText, TokenText } from './token-text.ts';
import type { ToolSet } from './tools.ts';

export interface ParsedOutput {
  /** The answer, without reasoning, tool calls or EOS. */
  text: string;
  /** The text between the reasoning tags. Absent when reasoning was not asked for. */
  reasoning?: string;
  toolCalls: { name: string; arguments: unknown; argumentsText: string }[];
}

/** Takes apart the tokens that a matcher of `outputFrame(options)` accepted. */
export function parseOutput(vocabulary: Vocabulary, tokens: Iterable<number>, options: OutputOptions): ParsedOutput {
  const reader = new OutputReader(vocabulary, readOutputFormat(options));
  for (const token of tokens) reader.push(token);
  reader.end();
  const toolCalls = reader.calls.map(({ name, json, argumentsText }) => ({
    name,
    arguments: json.snapshot(),
    argumentsText,
  }));
  return { text: reader.text, reasoning: reader.reasoning, toolCalls };
}

export interface CallBeingRead {
  name: string;
  argumentsText: string;
  /** The offset of the arguments in the whole output. */
  start: number;
  json: PartialJson;
}

export interface Deltas {
  delta: string;
  reasoningDelta: string;
  toolCallDeltas: { index: number; name?: string; argumentsDelta: string }[];
}

/** `start` and `body` look at how the text begins. `either` could be a call or an answer until it ends. */
export type ReaderState =
  'start' | 'reasoning' | 'gap' | 'body' | 'either' | 'answer' | 'frame' | 'arguments' | 'stopped';

/** The line breaks between prose and a call belong to neither. */
const proseEnds = (tag: string) => [`\n\n${tag}`, `\n${tag}`, tag];

export class OutputReader {
  state: ReaderState;
  text = '';
  reasoning: string | undefined;
  readonly calls: CallBeingRead[] = [];
  /** How many characters have come, and the offsets at which the reasoning ends and the calls begin. */
  length = 0;
  bodyStart = Infinity;
  callsStart = Infinity;

  readonly #vocabulary: Vocabulary;
  readonly #outputFormat: OutputFormat;
  readonly #tokenText: TokenText;
  readonly #keepSpans: boolean;
  readonly #stops: readonly string[];
  readonly #answerEnds: readonly string[];
  #pending = '';
  #bodyHasSpecialToken = false;
  #deltas = noDeltas();

  constructor(vocabulary: Vocabulary, outputFormat: OutputFormat, stops: readonly string[] = [], keepSpans = false) {
    const { answer, reasoning, toolSet } = outputFormat;
    this.#vocabulary = vocabulary;
    this.#outputFormat = outputFormat;
    this.#tokenText = new TokenText(vocabulary);
    this.#keepSpans = keepSpans;
    this.#stops = answer ? [] : stops;
    this.#answerEnds =
      !answer && toolSet?.calls && toolSet.syntax.tag ? [...proseEnds(toolSet.syntax.tag), ...stops] : this.#stops;
    this.state = reasoning?.opened ? 'reasoning' : 'start';
    if (reasoning) this.reasoning = '';
  }

  /** It is not yet known whether the latest text is reasoning, a call or the answer. */
  get isUndecided(): boolean {
    return ['start', 'gap', 'body', 'either'].includes(this.state);
  }

  /** Reads one token, and gives its text. */
  push(token: number): string {
    const { answer, reasoning, toolSet, isUnframed } = this.#outputFormat;
    if (this.#vocabulary.eosTokenIds.includes(token)) return '';
    // A special token is text only where a frame named it.
    const special = specialText(this.#vocabulary, token);
    const isTag =
      special === reasoning?.close ? this.state === 'reasoning' : special === reasoning?.open && !this.length;
    const text = (isUnframed ? isTag : answer || reasoning || toolSet)
      ? this.#tokenText.spell(token)
      : this.#tokenText.push(token);
    if (this.state !== 'reasoning' && special === text) {
      this.#bodyHasSpecialToken ||= text !== reasoning?.open;
    }
    this.length += text.length;
    this.#pending += text;
    while (this.#step(false));
    return text;
  }

  end(): void {
    while (this.#step(true));
  }

  /** What was read since the last time. */
  takeDeltas(): Deltas {
    const deltas = this.#deltas;
    this.#deltas = noDeltas();
    return deltas;
  }

  /** Reads what it can in the present state, and says whether it moved to another. */
  #step(isEnd: boolean): boolean {
    const { answer, reasoning, toolSet } = this.#outputFormat;
    const pending = this.#pending;
    const offset = this.length - pending.length;
    const couldBecome = (text: string) => !isEnd && pending.length < text.length && text.startsWith(pending);

    switch (this.state) {
      case 'start':
        if (reasoning && couldBecome(reasoning.open)) return false;
        return reasoning && pending.startsWith(reasoning.open)
          ? this.#move('reasoning', reasoning.open.length)
          : this.#move('body');
      case 'reasoning': {
        const [text, tag] = this.#readUntil([(reasoning as Reasoning).close], isEnd);
        this.reasoning += text;
        this.#deltas.reasoningDelta += text;
        return !!tag && this.#move('gap');
      }
      case 'gap':
        return !couldBecome('\n\n') && this.#move('body', pending.startsWith('\n\n') ? 2 : +(pending[0] === '\n'));
      case 'body': {
        this.bodyStart = offset;
        if (!toolSet?.calls) return this.#move('answer');
        if (toolSet.required) return this.#beginCalls(offset);
        const start = toolSet.opening.of(pending);
        if (start) return canStartWith(answer, start) ? this.#move('either') : this.#beginCalls(offset);
        return (isEnd || !toolSet.opening.couldFollow(pending)) && this.#move('answer');
      }
      case 'either': {
        if (!isEnd && !this.#bodyHasSpecialToken) return false;
        const isCall =
          this.#bodyHasSpecialToken ||
          compilerFor(this.#vocabulary)
            .compile({ frame: toolSet?.calls as Frame })
            .checkText(pending).valid;
        return isCall ? this.#beginCalls(offset) : this.#move('answer');
      }
      case 'answer': {
        const [text, end] = this.#readUntil(this.#answerEnds, isEnd);
        this.text += text;
        this.#deltas.delta += text;
        return !!end && (this.#stops.includes(end) ? this.#move('stopped') : this.#beginCalls(offset + text.length));
      }
      case 'frame': {
        const head = readCallHead((toolSet as ToolSet).syntax, pending);
        if (!head) return false;
        const { name, length } = head;
        this.#deltas.toolCallDeltas.push({ index: this.calls.length, name, argumentsDelta: '' });
        this.calls.push({ name, argumentsText: '', start: offset + length, json: new PartialJson(this.#keepSpans) });
        return this.#move('arguments', length);
      }
      case 'arguments': {
        const index = this.calls.length - 1;
        const call = this.calls[index];
        const argumentsDelta = pending.slice(0, call.json.push(pending));
        const last = this.#deltas.toolCallDeltas.at(-1);
        call.argumentsText += argumentsDelta;
        if (last?.index === index) last.argumentsDelta += argumentsDelta;
        else if (argumentsDelta) this.#deltas.toolCallDeltas.push({ index, argumentsDelta });
        this.#pending = pending.slice(argumentsDelta.length);
        return call.json.isDone && this.#move('frame');
      }
      default:
        return false;
    }
  }

  #move(state: ReaderState, skip = 0): true {
    this.state = state;
    this.#pending = this.#pending.slice(skip);
    return true;
  }

  #beginCalls(offset: number): true {
    this.callsStart = offset;
    return this.#move('frame');
  }

  /** Takes the text before the first of `ends`, and that end. Without one, it leaves what could still become one. */
  #readUntil(ends: readonly string[], isEnd: boolean): [text: string, end: string] {
    const pending = this.#pending;
    let found = '';
    let length = pending.length;
    for (const end of ends) {
      const index = pending.indexOf(end);
      if (index >= 0 && index < length) [found, length] = [end, index];
    }
    if (!found && !isEnd) {
      for (const end of ends) {
        for (let index = Math.max(0, pending.length - end.length + 1); index < length; index++) {
          if (end.startsWith(pending.slice(index))) length = index;
        }
      }
    }
    this.#pending = pending.slice(length + found.length);
    return [pending.slice(0, length), found];
  }
}

const noDeltas = (): Deltas => ({ delta: '', reasoningDelta: '', toolCallDeltas: [] });
