/** The output items of a response, and the events that open, extend and close each kind. */

import { newId, type TokenLogprob } from '../endpoint.ts';

export type ResponseEvent = { type: string } & Record<string, unknown>;

type Kind =
  { type: 'reasoning' | 'message' } | { type: 'function_call' | 'custom_tool_call'; call_id?: string; name?: string };

const ID_PREFIXES = { reasoning: 'rs_', message: 'msg_', function_call: 'fc_', custom_tool_call: 'ctc_' };
const TEXT_EVENTS = {
  reasoning: 'response.reasoning_text',
  message: 'response.output_text',
  function_call: 'response.function_call_arguments',
  custom_tool_call: 'response.custom_tool_call_input',
};

export class OutputItem {
  readonly kind: Kind;
  private readonly id: string;
  private readonly index: number;
  private readonly logprobs: TokenLogprob[] = [];
  private status = 'in_progress';
  private text = '';

  constructor(kind: Kind, index: number) {
    this.kind = kind;
    this.index = index;
    this.id = newId(ID_PREFIXES[kind.type]);
  }

  get isCall(): boolean {
    return this.kind.type.endsWith('_call');
  }

  *open(): Iterable<ResponseEvent> {
    yield { type: 'response.output_item.added', output_index: this.index, item: this.snapshot([]) };
    if (!this.isCall) yield this.event('response.content_part.added', { part: this.part() });
  }

  append(delta: string, logprobs: TokenLogprob[] = []): ResponseEvent {
    this.text += delta;
    for (const entry of logprobs) this.logprobs.push(entry);
    return this.event(`${TEXT_EVENTS[this.kind.type]}.delta`, { delta, ...this.ifMessage({ logprobs }) });
  }

  *close(status: string): Iterable<ResponseEvent> {
    this.status = status;
    const done = `${TEXT_EVENTS[this.kind.type]}.done`;
    if (this.kind.type === 'function_call') {
      yield this.event(done, { name: this.kind.name, arguments: this.text });
    } else if (this.isCall) {
      yield this.event(done, { input: this.text });
    } else {
      yield this.event(done, { text: this.text, ...this.ifMessage({ logprobs: this.logprobs }) });
      yield this.event('response.content_part.done', { part: this.part() });
    }
    yield { type: 'response.output_item.done', output_index: this.index, item: this.snapshot() };
  }

  snapshot(content = [this.part()]): Record<string, unknown> & { id: string } {
    const head = { id: this.id, ...this.kind, status: this.status };
    if (this.kind.type === 'function_call') return { ...head, arguments: this.text };
    if (this.isCall) return { ...head, input: this.text };
    return this.kind.type === 'message' ? { ...head, role: 'assistant', content } : { ...head, summary: [], content };
  }

  private part(): object {
    if (this.kind.type === 'reasoning') return { type: 'reasoning_text', text: this.text };
    return { type: 'output_text', text: this.text, annotations: [], logprobs: [...this.logprobs] };
  }

  private ifMessage(fields: object) {
    return this.kind.type === 'message' ? fields : {};
  }

  private event(type: string, fields: object): ResponseEvent {
    const content_index = this.isCall ? undefined : 0;
    return { type, item_id: this.id, output_index: this.index, content_index, ...fields };
  }
}
