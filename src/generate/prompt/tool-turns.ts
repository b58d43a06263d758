/** Gives tools, past calls and their results the shapes that a template takes, and writes out what it would drop. */

import { type CallSyntax, writeCalls } from '../../frames/calls/syntax.ts';
import type { Tool } from '../../frames/tools.ts';
import type { Message } from './history.ts';
import type { ToolSupport } from './tool-support.ts';

/** Nine letters and digits, as Mistral's templates demand, and the same in every request. */
function shortId(id = ''): string {
  let hash = 0;
  for (const char of id) hash = (hash * 131 + char.charCodeAt(0)) % 36 ** 8;
  return /^[a-z\d]{9}$/i.test(id) ? id : hash.toString(36).padStart(9, 'c');
}

/** For a template that writes calls by itself. */
export function withNativeCalls(messages: Message[], support: ToolSupport): Message[] {
  const idOf = (id: string | undefined) => (support.needsShortIds ? shortId(id) : id);
  const turns: Message[] = [];
  let unanswered: NonNullable<Message['tool_calls']>[number][] = [];
  /** Calls that each need a message of their own, and have not been written. */
  let waiting: Message[] = [];
  for (const message of messages) {
    if (message.role === 'tool') {
      const call = unanswered.shift();
      // Harmony's template takes a result to belong to the call before it.
      turns.push(...waiting.splice(0, support.syntax.hasChannels ? 1 : Infinity));
      turns.push({ name: call?.function.name, ...message, tool_call_id: idOf(message.tool_call_id) ?? call?.id });
      continue;
    }
    turns.push(...waiting.splice(0));
    const { tool_calls: given = [], ...text } = message;
    unanswered = given.map((call) => ({ type: 'function', ...call, id: idOf(call.id) }));
    const isApart = given.length > 0 && support.needsTextApart && text.content;
    if (!given.length || isApart) turns.push(text);
    const groups = support.takesManyCalls && given.length ? [[...unanswered]] : unanswered.map((call) => [call]);
    waiting = groups.map((calls, index) => ({
      ...(index || isApart ? { role: text.role, content: '' } : text),
      tool_calls: calls,
    }));
  }
  return [...turns, ...waiting];
}

export function withWrittenCalls(messages: Message[], syntax: CallSyntax): Message[] {
  return messages.map(({ tool_calls: calls = [], ...turn }) => {
    const written = writeCalls(
      syntax,
      calls.map((call) => call.function),
    );
    return { ...turn, content: [turn.content, written].filter(Boolean).join('\n') };
  });
}

export function withResultsAsUser(messages: Message[]): Message[] {
  const turns: Message[] = [];
  messages.forEach((message, index) => {
    const turn =
      message.role === 'tool'
        ? { ...message, role: 'user', content: `Tool result: ${message.content}` }
        : { ...message };
    // Some templates insist that roles alternate.
    const last = turns.at(-1);
    if (messages[index - 1]?.role === 'tool' && last?.role === turn.role) last.content += `\n${turn.content}`;
    else turns.push(turn);
  });
  return turns;
}

/** Not every template has a system role, so the guide joins the first turn. */
export function withGuide([first, ...rest]: Message[], tools: readonly Tool[], syntax: CallSyntax): Message[] {
  const list = tools.map((tool) => JSON.stringify(tool.function)).join('\n');
  const example = writeCalls(syntax, [{ name: 'its name', arguments: syntax.spelling ? { key: 'value' } : '{...}' }]);
  const guide = `You can call these tools:\n${list}\nTo call one, write:\n${example}`;
  const content = first.role === 'system' ? `${first.content}\n\n${guide}` : `${guide}\n\n${first.content}`;
  return [{ ...first, content }, ...rest];
}
