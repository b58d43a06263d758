/** Reads the conversation of Chat Completions as chat messages whose content is text. */

import type { GivenMessage } from '../../generate/model.ts';
import { badRequest, unsupported } from '../errors.ts';
import type { Fields } from './fields.ts';

export type Call = NonNullable<GivenMessage['tool_calls']>[number];

export const ROLES = ['system', 'developer', 'user', 'assistant'] as const;

export function readChatMessages(body: Fields): GivenMessage[] {
  const messages = body.objects('messages') ?? body.missing('messages');
  if (messages.length === 0) badRequest('messages', 'expected at least one message');
  return messages.map((message) => {
    const role = message.oneOf('role', [...ROLES, 'tool']) ?? message.missing('role');
    const calls = message.objects('tool_calls')?.map((call) => {
      const kind = call.raw.type === 'custom' ? 'custom' : 'function';
      return readCall(call.object(kind) ?? call.missing(kind), call.string('id'), kind);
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

export function readCall(call: Fields, id: string | undefined, kind: 'function' | 'custom'): Call {
  const name = call.requiredString('name');
  if (kind === 'custom') return { id, type: kind, custom: { name, input: call.requiredString('input') } };
  return { id, type: kind, function: { name, arguments: call.requiredString('arguments') } };
}

export function readText(owner: Fields, name: string): string | undefined {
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
