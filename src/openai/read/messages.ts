/** Reads the conversation of either endpoint as chat messages whose content is text. */

import type { ChatMessage } from '../../generate/index.ts';
import { badRequest, unsupported } from '../errors.ts';
import type { Fields } from './fields.ts';

type Call = NonNullable<ChatMessage['tool_calls']>[number];

const ROLES = ['system', 'developer', 'user', 'assistant'] as const;

export function readChatMessages(body: Fields): ChatMessage[] {
  const messages = body.objects('messages') ?? body.missing('messages');
  if (messages.length === 0) badRequest('messages', 'expected at least one message');
  return messages.map((message) => {
    const role = message.oneOf('role', [...ROLES, 'tool']) ?? message.missing('role');
    const calls = message.objects('tool_calls')?.map((call) => {
      return readCall(call.object('function') ?? call.missing('function'), call.string('id'));
    });
    return withoutAbsent({
      role,
      content: readText(message, 'content') ?? (role === 'assistant' ? '' : message.missing('content')),
      name: message.string('name'),
      tool_calls: calls?.length ? calls : undefined,
      tool_call_id: role === 'tool' ? message.requiredString('tool_call_id') : undefined,
      reasoning_content: message.string('reasoning_content') ?? message.string('reasoning'),
    });
  });
}

export function readResponsesInput(body: Fields): ChatMessage[] {
  const instructions = body.string('instructions');
  const messages: ChatMessage[] = instructions ? [{ role: 'system', content: instructions }] : [];
  const { input } = body.raw;
  if (typeof input === 'string') return [...messages, { role: 'user', content: input }];
  if (input != null && !Array.isArray(input)) badRequest('input', 'expected a string or an array of items');

  for (const item of body.objects('input') ?? body.missing('input')) {
    const type = item.string('type') ?? 'message';
    if (type === 'message') {
      const role = item.oneOf('role', ROLES) ?? item.missing('role');
      messages.push({ role, content: readText(item, 'content') ?? item.missing('content') });
    } else if (type === 'function_call') {
      // The calls of one turn are separate items here, and one message in a chat template.
      if (messages.at(-1)?.role !== 'assistant') messages.push({ role: 'assistant', content: '' });
      const turn = messages.at(-1) as { tool_calls?: Call[] };
      turn.tool_calls ??= [];
      turn.tool_calls.push(readCall(item, item.requiredString('call_id')));
    } else if (type === 'function_call_output') {
      const content = readText(item, 'output') ?? item.missing('output');
      messages.push({ role: 'tool', content, tool_call_id: item.requiredString('call_id') });
    } else if (type !== 'reasoning') {
      unsupported(item.param('type'), 'send message, function_call and function_call_output items');
    }
  }
  if (messages.length === 0) badRequest('input', 'expected at least one message');
  return messages;
}

function readCall(call: Fields, id: string | undefined): Call {
  const [name, text] = [call.requiredString('name'), call.requiredString('arguments')];
  return { id, type: 'function', function: { name, arguments: text } };
}

function readText(owner: Fields, name: string): string | undefined {
  const value = owner.raw[name];
  if (typeof value === 'string') return value;
  if (value != null && !Array.isArray(value)) badRequest(owner.param(name), 'expected a string or an array of parts');
  const texts = owner.objects(name)?.map((part) => {
    const type = part.requiredString('type');
    if (type === 'refusal') return part.requiredString('refusal');
    if (/^(input_|output_)?text$/.test(type)) return part.requiredString('text');
    return unsupported(part.param('type'), 'this model reads only text');
  });
  return texts?.join('\n');
}

/** Templates ask whether a key is there (`'tool_calls' in message`), not whether it is set. */
export function withoutAbsent<Value extends object>(value: Value): Value {
  return Object.fromEntries(Object.entries(value).filter(([, field]) => field !== undefined)) as Value;
}
