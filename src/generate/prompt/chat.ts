/** Turns messages and tools into a prompt, through the model's chat template or a plain one. */

import { CALL_TAG, type ToolFormat, writeCall } from '../../frames/call-syntax.ts';
import type { Tool } from '../../frames/tools.ts';
import { ExactNumbers } from '../exact-numbers.ts';
import type { ChatMessage, Model } from '../model.ts';
import { RequestError } from '../request-error.ts';
import { type Message, readHistory, shapesOf, showsAll } from './history.ts';

const THINK_TAG = '<think>';
/** Marks the end of a message that is to be continued. Templates may trim or escape, so it is a plain word. */
const CONTINUE_HERE = 'ContinueFinalMessageHere';

interface ToolSupport {
  format: ToolFormat;
  /** The template describes tools and writes past calls by itself, in that format. */
  isNative: boolean;
}

const toolSupports = new WeakMap<Model, ToolSupport>();

/** Learns the model's way with tools from how its template renders a call. */
export function toolSupportOf(model: Model): ToolSupport {
  let support = toolSupports.get(model);
  if (!support) {
    const name = 'probe';
    const tools: Tool[] = [{ type: 'function', function: { name, description: 'Described', parameters: {} } }];
    const call = { id: 'call00000', type: 'function', function: { name, arguments: { called: 1 } } };
    const question = { role: 'user', content: '?' };
    let rendered = '';
    try {
      rendered += model.renderChat?.([question], {});
      rendered += model.renderChat?.([question, { role: 'assistant', content: '', tool_calls: [call] }], { tools });
    } catch {
      // A template that refuses tools is told of them in plain words.
    }
    const format = rendered.includes(CALL_TAG)
      ? 'hermes'
      : rendered.includes('<|start_header_id|>')
        ? 'llama3'
        : 'json';
    const writesCalls = /"(arguments|parameters)": ?\{"called"/.test(rendered);
    support = { format, isNative: format !== 'json' && writesCalls && rendered.includes('Described') };
    toolSupports.set(model, support);
  }
  return support;
}

const thinkers = new WeakMap<Model, boolean>();

/** Whether the model has a token that opens reasoning, or a template that can turn reasoning off. */
export function mayThink(model: Model): boolean {
  let thinks = thinkers.get(model);
  if (thinks === undefined) {
    thinks = model.vocabulary.specialTokens.has(THINK_TAG) || hasToken(model.vocabulary, THINK_TAG);
    try {
      const variables = { enable_thinking: false };
      thinks ||= !!model.renderChat?.([{ role: 'user', content: '?' }], { variables }).includes(THINK_TAG);
    } catch {
      // The request's own messages will show what it refuses.
    }
    thinkers.set(model, thinks);
  }
  return thinks;
}

/** One pass over the tokens, which costs less than an index or the encoder. */
function hasToken({ bytes, offsets, size }: Model['vocabulary'], ascii: string): boolean {
  for (let id = 0; id < size; id++) {
    if (offsets[id + 1] - offsets[id] !== ascii.length) continue;
    let at = 0;
    while (at < ascii.length && bytes[offsets[id] + at] === ascii.charCodeAt(at)) at++;
    if (at === ascii.length) return true;
  }
  return false;
}

interface RenderOptions {
  tools?: readonly Tool[];
  toolFormat?: ToolFormat;
  variables?: Record<string, unknown>;
  /** Joins the system message. */
  guide?: string;
  /** The prompt ends inside the last message. */
  isContinued?: boolean;
}

export function renderMessages(model: Model, given: readonly ChatMessage[], options: RenderOptions): string {
  const { guide, isContinued } = options;
  const numbers = new ExactNumbers();
  let messages = readHistory(given, numbers);
  let { tools, variables } = options;
  if (guide && messages[0].role === 'system') messages[0].content += `\n\n${guide}`;
  else if (guide) messages.unshift({ role: 'system', content: guide });
  if (isContinued) {
    messages[messages.length - 1].content += CONTINUE_HERE;
    variables = { ...variables, add_generation_prompt: false };
  }
  if (tools || messages.some((message) => message.tool_calls || message.role === 'tool')) {
    const support = toolSupportOf(model);
    const format = options.toolFormat ?? support.format;
    if (!support.isNative || format !== support.format) {
      messages = inPlainWords(messages, tools, format);
      tools = undefined;
    } else if (format === 'llama3') messages = messages.flatMap(oneCallEach);
  }
  const text = numbers.restore(render(model, messages, { tools, variables }));
  if (!isContinued) return text;
  const end = text.lastIndexOf(CONTINUE_HERE);
  if (end < 0) throw new RequestError('continue_final_message', "the chat template drops the last message's text");
  return text.slice(0, end);
}

/** Llama 3's template refuses a message with more than one call, and drops the text beside a call. */
function oneCallEach(message: Message): Message[] {
  const { tool_calls: calls, ...text } = message;
  const each = calls?.map((call) => ({ ...message, content: '', tool_calls: [call] }));
  return !each ? [message] : text.content ? [text, ...each] : each;
}

/** Renders the first shape of the conversation that the template takes whole. */
function render(model: Model, messages: Message[], options: Pick<RenderOptions, 'tools' | 'variables'>): string {
  if (!model.renderChat) {
    const turns = messages.map(({ role, content }) => `${role[0].toUpperCase()}${role.slice(1)}:\n${content}\n\n`);
    return turns.join('') + (options.variables?.add_generation_prompt === false ? '' : 'Assistant:\n');
  }
  let first: string | undefined;
  let refusal: unknown;
  for (const shape of shapesOf(messages)) {
    try {
      const text = model.renderChat(shape, options);
      if (showsAll(text, messages)) return text;
      first ??= text;
    } catch (error) {
      refusal ??= error;
    }
  }
  if (first !== undefined) return first;
  throw new RequestError('messages', `the chat template refused them (${(refusal as Error).message})`);
}

/** Writes tools, calls and results into ordinary turns, for a template that would drop or refuse them. */
function inPlainWords(messages: Message[], tools: readonly Tool[] | undefined, format: ToolFormat): Message[] {
  const turns: Message[] = [];
  messages.forEach(({ tool_calls: calls = [], ...turn }, index) => {
    const written = calls.map((call) => writeCall(format, call.function.name, JSON.stringify(call.function.arguments)));
    turn.content = [turn.content, ...written].filter(Boolean).join('\n');
    if (turn.role === 'tool') {
      turn.role = 'user';
      turn.content = `Tool result: ${turn.content}`;
    }
    // Some templates insist that roles alternate.
    const last = turns.at(-1);
    if (messages[index - 1]?.role === 'tool' && last?.role === turn.role) last.content += `\n${turn.content}`;
    else turns.push(turn);
  });
  if (tools) {
    const list = tools.map((tool) => JSON.stringify(tool.function)).join('\n');
    const guide = `You can call these tools:\n${list}\nTo call one, write:\n${writeCall(format, 'its name', '{...}')}`;
    // Not every template has a system role, so the guide joins the first turn.
    const [first] = turns;
    first.content = first.role === 'system' ? `${first.content}\n\n${guide}` : `${guide}\n\n${first.content}`;
  }
  return turns;
}
