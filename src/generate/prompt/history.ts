/** Reads a conversation in OpenAI's shape, and gives it the shapes that chat templates expect. */

import type { ExactNumbers } from '../exact-numbers.ts';
import type { ChatMessage, GivenMessage } from '../model.ts';
import { RequestError } from '../request-error.ts';

export type Message = Omit<ChatMessage, 'content'> & { content: string };

export function readHistory(given: readonly GivenMessage[], numbers: ExactNumbers): Message[] {
  if (!Array.isArray(given) || !given.length) throw new RequestError('messages', 'expected at least one message');
  return pairResults(given.map((message, index) => readMessage(message, index, numbers)));
}

/** The model knows a custom tool as a function of one string. */
function asFunctionCall(call: NonNullable<GivenMessage['tool_calls']>[number]) {
  const { name, input } = (call as { custom?: { name: string; input: string } })?.custom ?? {};
  return name ? { id: call.id, type: 'function', function: { name, arguments: { input } } } : call;
}

function readMessage(message: GivenMessage, index: number, numbers: ExactNumbers): Message {
  const fail = (problem: string): never => {
    throw new RequestError('messages', `message ${index} ${problem}`);
  };
  if (!message?.role || typeof message.role !== 'string') fail('has no role');
  const { role, content, tool_calls: given, ...rest } = message;
  const calls = (Array.isArray(given) ? given.map(asFunctionCall) : given) as ChatMessage['tool_calls'];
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
        value = typeof value === 'string' ? numbers.parse(value) : numbers.adopt(value);
      } catch {
        // Another model's broken call is still part of the conversation.
      }
      return { ...call, function: { ...call.function, arguments: value } };
    });
  }
  return read;
}

/**
 * Most templates write no ids, so the model pairs calls and results by their order. Results therefore follow the
 * turn that asked for them, in the order of its calls, and calls that got none come last.
 */
function pairResults(messages: Message[]): Message[] {
  type Slot = { results: Message[]; call: NonNullable<Message['tool_calls']>[number] };
  const turns: { message: Message; slots: Slot[] }[] = [];
  const waiting = new Map<string | undefined, Slot[]>();
  for (const message of messages) {
    const slots = message.role === 'tool' && message.tool_call_id ? waiting.get(message.tool_call_id) : undefined;
    if (slots) {
      (slots.length > 1 ? (slots.shift() as Slot) : slots[0]).results.push(message);
      continue;
    }
    const own = (message.tool_calls ?? []).map((call): Slot => ({ call, results: [] }));
    // Some clients use the same ids in every turn, or for every call.
    for (const { call } of own) waiting.set(call.id, []);
    for (const slot of own) waiting.get(slot.call.id)?.push(slot);
    turns.push({ message, slots: own });
  }
  return turns.flatMap(({ message, slots }) => {
    if (!slots.length) return message;
    slots.sort((a, b) => +!a.results.length - +!b.results.length);
    return [{ ...message, tool_calls: slots.map(({ call }) => call) }, ...slots.flatMap(({ results }) => results)];
  });
}

function joinNeighbours(messages: Message[]): Message[] {
  const turns: Message[] = [];
  for (const message of messages) {
    const last = turns.at(-1);
    if (last?.role !== message.role || last.role === 'tool' || last.tool_calls) turns.push({ ...message });
    else Object.assign(last, message, { content: [last.content, message.content].filter(Boolean).join('\n\n') });
  }
  return turns;
}

const asUser = (message: Message): Message => ({ ...message, role: 'user' });

function withOneSystemMessage(messages: Message[]): Message[] {
  const kept = messages.filter(({ role, content, tool_calls }) => content || tool_calls || role !== 'assistant');
  const turns = joinNeighbours(kept).map((each, index) => (index && each.role === 'system' ? asUser(each) : each));
  return joinNeighbours(turns);
}

function withUserFirst(messages: Message[]): Message[] {
  const first = +(messages[0]?.role === 'system');
  if (messages[first]?.role === 'user') return messages;
  return [...messages.slice(0, first), { role: 'user', content: '' }, ...messages.slice(first)];
}

const withoutSystem = (messages: Message[]) =>
  joinNeighbours(messages.map((each) => (each.role === 'system' ? asUser(each) : each)));

/** The conversation as it is, and then in ever plainer shapes with the same text in the same order. */
export function* shapesOf(messages: Message[]): Generator<Message[]> {
  let shape = messages;
  yield shape;
  for (const reshape of [withOneSystemMessage, withUserFirst, withoutSystem]) {
    shape = reshape(shape);
    yield shape;
  }
}

/** Some templates pass over a message that they do not expect. Others escape text, so only plain words are sought. */
export function showsAll(rendered: string, messages: readonly Message[]): boolean {
  let offset = 0;
  return messages.every(({ role, content }) => {
    if (role !== 'system' && role !== 'user') return true;
    const runs = content.slice(0, 500).match(/\w[\w ]*\w|\p{L}+/gu) ?? [];
    const words = runs.reduce((a, b) => (b.length > a.length ? b : a), '');
    const found = rendered.indexOf(words, offset);
    if (found >= 0) offset = found;
    return found >= 0 || rendered.includes(words);
  });
}
