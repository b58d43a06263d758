/** Reads the input of a response, with what its ids stand for, as chat messages. */

import type { GivenMessage } from '../../generate/model.ts';
import { ApiError, badRequest, unsupported } from '../errors.ts';
import { Fields } from '../read/fields.ts';
import { type Call, ROLES, readCall, readText } from '../read/messages.ts';
import type { ResponseStore } from './store.ts';

type Turn = GivenMessage & { tool_calls?: Call[]; reasoning_content?: string };

/** The whole conversation: the items of the previous response, then the request's own. */
export function readItems(body: Fields, store: ResponseStore): Fields[] {
  const param = 'previous_response_id';
  const previous = body.string(param);
  const earlier = previous === undefined ? [] : store.conversation(previous, param);
  const { input } = body.raw;
  if (input == null && previous === undefined) body.missing('input');
  if (input != null && typeof input !== 'string' && !Array.isArray(input)) {
    badRequest('input', 'expected a string or an array of items');
  }
  const given = typeof input === 'string' ? [new Fields({ role: 'user', content: input })] : body.objects('input');

  // Clients send the previous response's output again, beside its id.
  const said = new Set<unknown>(
    earlier.flatMap((item) => (item.id && !isResult(item) ? [item.id, item.call_id ?? item.id] : [])),
  );
  const isNew = ({ raw }: Fields) => isResult(raw) || !(said.has(raw.id) || said.has(raw.call_id));
  let referencedChars = 0;
  const own = (given ?? []).filter(isNew).map((item) => {
    const isReference = item.has('type') ? item.raw.type === 'item_reference' : item.has('id') && !item.has('role');
    if (!isReference) return item;
    const json = store.itemJson(item.requiredString('id'), item.param('id'));
    referencedChars += json.length;
    if (referencedChars > store.maxReferencedChars) {
      const message = `The items that the request refers to are over the limit of ${store.maxReferencedChars} bytes.`;
      throw new ApiError(413, message, { param: 'input', code: 'request_too_large' });
    }
    return new Fields(JSON.parse(json), item.place);
  });
  return [...earlier.map((item) => new Fields(item, param)), ...own];
}

const isResult = ({ type }: Fields['raw']) => type === 'function_call_output' || type === 'custom_tool_call_output';

export function messagesOf(body: Fields, items: readonly Fields[]): GivenMessage[] {
  const instructions = body.string('instructions');
  const messages: Turn[] = instructions ? [{ role: 'system', content: instructions }] : [];
  // The reasoning, the text and the calls of one turn are separate items here, and one message in a chat template.
  let thought: string | undefined;
  const add = (message: Turn) => {
    messages.push(thought && message.role === 'assistant' ? { ...message, reasoning_content: thought } : message);
    thought = undefined;
  };

  for (const item of items) {
    const type = item.string('type') ?? 'message';
    if (type === 'message') {
      const role = item.oneOf('role', ROLES) ?? item.missing('role');
      add({ role, content: readText(item, 'content') ?? item.missing('content') });
    } else if (type === 'function_call' || type === 'custom_tool_call') {
      if (messages.at(-1)?.role !== 'assistant') add({ role: 'assistant', content: '' });
      const turn = messages.at(-1) as { tool_calls?: Call[] };
      turn.tool_calls ??= [];
      turn.tool_calls.push(
        readCall(item, item.requiredString('call_id'), type === 'function_call' ? 'function' : 'custom'),
      );
    } else if (isResult(item.raw)) {
      const content = readText(item, 'output') ?? item.missing('output');
      add({ role: 'tool', content, tool_call_id: item.requiredString('call_id') });
    } else if (type === 'reasoning') {
      const parts = Array.isArray(item.raw.content) ? item.raw.content : [];
      thought = parts.map((part) => (typeof part?.text === 'string' ? part.text : '')).join('');
    } else {
      unsupported(item.param('type'), 'send messages, calls of function and custom tools, and their outputs');
    }
  }
  if (messages.length === 0) badRequest('input', 'expected at least one message');
  return messages;
}
