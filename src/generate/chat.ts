/** Turns messages and tools into a prompt, through the model's chat template or a plain one. */

import { CALL_TAG, type Tool, type ToolFormat, writeCall } from '../frames/tools.ts';
import type { ChatMessage, Model } from './model.ts';
import { RequestError } from './request-error.ts';

type Message = ChatMessage & { content: string };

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

export function renderMessages(
  model: Model,
  given: readonly ChatMessage[],
  options: { tools?: readonly Tool[]; toolFormat?: ToolFormat; variables?: Record<string, unknown> },
): string {
  if (!Array.isArray(given) || !given.length) throw new RequestError('messages', 'expected at least one message');
  let messages = given.map(readMessage);
  let { tools } = options;
  if (tools || messages.some((message) => message.tool_calls || message.role === 'tool')) {
    const support = toolSupportOf(model);
    const format = options.toolFormat ?? support.format;
    if (!support.isNative || format !== support.format) {
      messages = inPlainWords(messages, tools, format);
      tools = undefined;
    } else if (format === 'llama3') {
      // Its template refuses a message with more than one call.
      messages = messages.flatMap((each) => each.tool_calls?.map((call) => ({ ...each, tool_calls: [call] })) ?? each);
    }
  }
  if (!model.renderChat) {
    const turns = messages.map(({ role, content }) => `${role[0].toUpperCase()}${role.slice(1)}:\n${content}\n\n`);
    return `${turns.join('')}Assistant:\n`;
  }
  try {
    return model.renderChat(messages, { tools, variables: options.variables });
  } catch (error) {
    throw new RequestError('messages', `the chat template refused them (${(error as Error).message})`);
  }
}

/** From OpenAI's shapes to the one that chat templates expect. */
function readMessage(message: ChatMessage, index: number): Message {
  const fail = (problem: string): never => {
    throw new RequestError('messages', `message ${index} ${problem}`);
  };
  if (!message?.role || typeof message.role !== 'string') fail('has no role');
  const { role, content, tool_calls: calls, ...rest } = message;
  const parts = Array.isArray(content) ? content : [{ text: content ?? '' }];
  const texts = parts.map((part) => (typeof part?.text === 'string' ? part.text : fail('holds more than text')));
  const read: Message = { ...rest, role: role === 'developer' ? 'system' : role, content: texts.join('\n') };
  if (calls != null && !(Array.isArray(calls) && calls.every((call) => typeof call?.function?.name === 'string'))) {
    fail('needs tool_calls of the shape [{ function: { name, arguments } }]');
  }
  if (calls?.length) {
    read.tool_calls = calls.map((call) => {
      let value = call.function.arguments || {};
      try {
        if (typeof value === 'string') value = JSON.parse(value);
      } catch {
        // Another model's broken call is still part of the conversation.
      }
      return { ...call, function: { ...call.function, arguments: value } };
    });
  }
  return read;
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
