/** Turns messages and tools into a prompt, through the model's chat template or a plain one. */

import type { CallSyntax } from '../../frames/calls/syntax.ts';
import { ANALYSIS } from '../../frames/channels.ts';
import type { Tool } from '../../frames/tools.ts';
import { ExactNumbers } from '../exact-numbers.ts';
import type { GivenMessage, Model } from '../model.ts';
import { RequestError } from '../request-error.ts';
import { type Message, readHistory, shapesOf, showsAll } from './history.ts';
import { renderChat } from './probe.ts';
import { reasoningSupportOf } from './reasoning-support.ts';
import { type ToolSupport, toolSupportOf } from './tool-support.ts';
import { withGuide, withNativeCalls, withResultsAsUser, withWrittenCalls } from './tool-turns.ts';

/** Marks the end of a message that is to be continued. Templates may trim or escape, so it is a plain word. */
const CONTINUE_HERE = 'ContinueFinalMessageHere';

export const mayThink = (model: Model) => !!reasoningSupportOf(model).markers;

interface RenderOptions {
  tools?: readonly Tool[];
  /** The format of calls, if the request chose one. */
  syntax?: CallSyntax;
  warn: (message: string) => void;
  variables?: Record<string, unknown>;
  /** Joins the system message. */
  guide?: string;
  /** The prompt ends inside the last message. */
  isContinued?: boolean;
}

export function renderMessages(model: Model, given: readonly GivenMessage[], options: RenderOptions): string {
  const { guide, isContinued } = options;
  const numbers = new ExactNumbers();
  const messages = readHistory(given, numbers).map((message) => withThought(model, message));
  let { variables } = options;
  if (guide && messages[0].role === 'system') messages[0].content += `\n\n${guide}`;
  else if (guide) messages.unshift({ role: 'system', content: guide });
  if (isContinued) {
    messages[messages.length - 1].content += CONTINUE_HERE;
    variables = { ...variables, add_generation_prompt: false };
  }
  const hasTools = options.tools || messages.some((message) => message.tool_calls || message.role === 'tool');
  const text = numbers.restore(
    hasTools ? renderTools(model, messages, { ...options, variables }) : render(model, messages, { variables }),
  );
  if (!isContinued) return text;
  const end = text.lastIndexOf(CONTINUE_HERE);
  if (end < 0) throw new RequestError('continue_final_message', "the chat template drops the last message's text");
  return text.slice(0, end);
}

/** Clients send an earlier turn's reasoning under one name, and the template may read another. */
function withThought(model: Model, message: Message): Message {
  const { reasoning_content, reasoning } = message as { reasoning_content?: unknown; reasoning?: unknown };
  const thought = reasoning_content ?? reasoning;
  const { field, markers } = typeof thought === 'string' ? reasoningSupportOf(model) : ({} as never);
  // Harmony's template refuses a call with both words and a thought.
  const isRefused = markers === ANALYSIS && message.tool_calls && message.content;
  return field && !isRefused ? { [field]: thought, ...message } : message;
}

/** Leaves to the template what it can do in the format, and writes the rest into ordinary turns. */
function renderTools(
  model: Model,
  given: Message[],
  { tools, syntax: chosen, variables, warn }: RenderOptions,
): string {
  const support = toolSupportOf(model);
  const syntax = chosen ?? support.syntax;
  const isOwn = syntax === support.syntax;
  const { declare, writesCalls, showsResults } = isOwn ? support : ({} as Partial<ToolSupport>);
  let messages = writesCalls ? withNativeCalls(given, support) : withWrittenCalls(given, syntax);
  if (!showsResults) messages = withResultsAsUser(messages);
  let refusal: unknown;
  try {
    if (tools && declare) {
      const [declared, shown] = declare(messages, tools);
      return render(model, declared, { tools: shown, variables });
    }
  } catch (error) {
    refusal = error;
  }
  const text = render(model, tools ? withGuide(messages, tools, syntax) : messages, { variables });
  if (refusal) warn(`The tools are described in plain words. ${(refusal as Error).message}`);
  return text;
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
      const text = renderChat(model, shape, options);
      if (showsAll(text, messages)) return text;
      first ??= text;
    } catch (error) {
      refusal ??= error;
    }
  }
  if (first !== undefined) return first;
  throw new RequestError('messages', `the chat template refused them (${(refusal as Error).message})`);
}
