/**
 * Takes an output apart as it arrives, into reasoning, answer and tool calls.
 * It trusts the frame to have kept the output well formed, and holds text back only while it could be a tag.
 */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { compilerFor, type Frame } from '../engine/index.ts';
import { CallReader } from './calls/call-reader.ts';
import { headPattern } from './calls/syntax.ts';
import {
  ANALYSIS,
  HEADER_STARTS,
  isChannelMarker,
  MESSAGE,
  MESSAGE_END,
  MESSAGE_START,
  RECIPIENT,
} from './channels.ts';
import type { OutputFormat } from './output-frame.ts';
import { splitMarkers } from './pieces.ts';

import { canStartWith, type Reasoning } from './reasoning.ts';
import { specialText, TokenText } from './token-text.ts';
import type { ToolSet } from './tools.ts';

export interface Deltas {
  delta: string;
  reasoningDelta: string;
  toolCallDeltas: { index: number; name?: string; argumentsDelta: string; inputDelta?: string }[];
}

/** `start`, `header` and `body` look at how the text begins. `either` could be a call or an answer until it ends. */
export type ReaderState =
  'start' | 'reasoning' | 'gap' | 'header' | 'body' | 'either' | 'answer' | 'frame' | 'arguments' | 'stopped';

/** The line breaks between prose and a call belong to neither. */
const proseEnds = (tag: string) => [`\n\n${tag}`, `\n${tag}`, tag];

export class OutputReader {
  state: ReaderState;
  text = '';
  reasoning: string | undefined;
  readonly calls: CallReader[] = [];
  /** How many characters have come, and the offsets at which the reasoning ends, and the answer and the calls begin. */
  length = 0;
  reasoningEnd = Infinity;
  bodyStart = Infinity;
  callsStart = Infinity;

  readonly #vocabulary: Vocabulary;
  readonly #outputFormat: OutputFormat;
  readonly #tokenText: TokenText;
  readonly #keepSpans: boolean;
  readonly #stops: readonly string[];
  readonly #answerEnds: readonly string[];
  /** What stands before the first call's arguments, and before a later one's. */
  readonly #heads: RegExp[] = [];
  #pending = '';
  #bodyHasSpecialToken = false;
  #deltas = noDeltas();

  constructor(vocabulary: Vocabulary, outputFormat: OutputFormat, stops: readonly string[] = [], keepSpans = false) {
    const { answer, reasoning, toolSet, hasChannels } = outputFormat;
    this.#vocabulary = vocabulary;
    this.#outputFormat = outputFormat;
    this.#tokenText = new TokenText(vocabulary);
    this.#keepSpans = keepSpans;
    this.#stops = answer ? [] : stops;
    const tag = toolSet?.calls && toolSet.syntax.tag;
    this.#answerEnds = answer ? [] : [...(tag ? proseEnds(tag) : []), ...(hasChannels ? [MESSAGE_END] : []), ...stops];
    this.state = reasoning?.opened ? 'reasoning' : 'start';
    if (reasoning) this.reasoning = '';
  }

  /** It is not yet known whether the latest text is reasoning, a call or the answer. */
  get isUndecided(): boolean {
    return ['start', 'gap', 'header', 'body', 'either'].includes(this.state);
  }

  /** Reads one token, and gives its text. */
  push(token: number): string {
    const { answer, reasoning, toolSet, isUnframed, hasChannels } = this.#outputFormat;
    if (this.#vocabulary.eosTokenIds.includes(token)) return '';
    // A special token is text only where a frame named it, or where it is a marker.
    const special = specialText(this.#vocabulary, token);
    const isText = isUnframed ? special && this.#isMarker(special) : answer || reasoning || toolSet || hasChannels;
    const text = isText ? this.#tokenText.spell(token) : this.#tokenText.push(token);
    if (this.state !== 'reasoning' && special === text) {
      this.#bodyHasSpecialToken ||= !reasoning?.open.includes(text);
    }
    this.length += text.length;
    this.#pending += text;
    while (this.#step(false));
    return text;
  }

  #isMarker(special: string): boolean {
    const { reasoning, hasChannels } = this.#outputFormat;
    if (this.state === 'reasoning') return !!reasoning?.close.includes(special);
    if (hasChannels) return this.state === 'answer' ? special === MESSAGE_END : isChannelMarker(special);
    return this.state === 'start' && !!reasoning?.open.startsWith(this.#pending + special);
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
    const { answer, reasoning, toolSet, hasChannels, isUnframed } = this.#outputFormat;
    const pending = this.#pending;
    const offset = this.length - pending.length;
    const couldBecome = (text: string) => !isEnd && pending.length < text.length && text.startsWith(pending);

    switch (this.state) {
      case 'start': {
        if (reasoning && couldBecome(reasoning.open)) return false;
        if (reasoning && pending.startsWith(reasoning.open)) return this.#move('reasoning', reasoning.open.length);
        if (hasChannels) return this.#move('header');
        // With no frame, a marker of several tokens may be cut off, or go on in another way.
        const [first] = isUnframed && reasoning ? splitMarkers(reasoning.open) : [];
        return first && pending.startsWith(first) ? this.#move('reasoning', first.length) : this.#move('body');
      }
      case 'reasoning': {
        const { close } = reasoning as Reasoning;
        const isCutOff = pending.startsWith(splitMarkers(close)[0]);
        const [text, tag] = this.#readUntil([close], isEnd && !isCutOff);
        this.reasoning += text;
        this.#deltas.reasoningDelta += text;
        return !!tag && this.#move(hasChannels ? 'header' : 'gap');
      }
      case 'header': {
        const length = pending.indexOf(MESSAGE) + MESSAGE.length;
        const isHeader = HEADER_STARTS.some((start) => pending.startsWith(start));
        if (!isHeader) return !!pending && !HEADER_STARTS.some(couldBecome) && this.#move('body');
        if (pending.startsWith(MESSAGE_START)) return this.#move('header', MESSAGE_START.length);
        if (length < MESSAGE.length) return false;
        const header = pending.slice(0, length);
        if (reasoning && header.startsWith(ANALYSIS.open.slice(0, -MESSAGE.length)))
          return this.#move('reasoning', length);
        this.reasoningEnd = Math.min(this.reasoningEnd, offset);
        this.bodyStart = Math.min(this.bodyStart, offset + (header.includes(RECIPIENT) ? 0 : length));
        if (toolSet?.calls && header.includes(RECIPIENT)) return this.#beginCalls(offset);
        this.#bodyHasSpecialToken = false;
        return this.#move(toolSet?.syntax.hasChannels ? 'answer' : 'body', length);
      }
      case 'gap':
        return !couldBecome('\n\n') && this.#move('body', pending.startsWith('\n\n') ? 2 : +(pending[0] === '\n'));
      case 'body': {
        this.reasoningEnd = Math.min(this.reasoningEnd, offset);
        this.bodyStart = Math.min(this.bodyStart, offset);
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
        if (!end || this.#stops.includes(end)) return !!end && this.#move('stopped');
        if (end === MESSAGE_END) return this.#move('header');
        this.#pending = end + this.#pending;
        return this.#beginCalls(offset + text.length);
      }
      case 'frame': {
        const { syntax, byName } = toolSet as ToolSet;
        const isLater = Math.min(this.calls.length, 1);
        this.#heads[isLater] ??= headPattern(syntax, [...byName.keys()], !isLater);
        const [head, spelled] = this.#heads[isLater].exec(pending) ?? [];
        if (!head) return false;
        const name = syntax.quotesName ? JSON.parse(spelled) : spelled;
        const call = new CallReader(this.#vocabulary, toolSet as ToolSet, name, offset + head.length, this.#keepSpans);
        this.#deltas.toolCallDeltas.push({ ...this.#emptyDelta(this.calls.push(call) - 1), name });
        return this.#move('arguments', head.length);
      }
      case 'arguments': {
        const index = this.calls.length - 1;
        const { toolCallDeltas } = this.#deltas;
        const [argumentsDelta, inputDelta, rest] = this.calls[index].push(pending);
        if (argumentsDelta) {
          if (toolCallDeltas.at(-1)?.index !== index) toolCallDeltas.push(this.#emptyDelta(index));
          const last = toolCallDeltas[toolCallDeltas.length - 1];
          last.argumentsDelta += argumentsDelta;
          if (inputDelta) last.inputDelta += inputDelta;
        }
        this.#pending = rest;
        return this.calls[index].json.isDone && this.#move('frame');
      }
      default:
        return false;
    }
  }

  #emptyDelta(index: number): Deltas['toolCallDeltas'][number] {
    return { index, argumentsDelta: '', ...(this.calls[index].input !== undefined && { inputDelta: '' }) };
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
