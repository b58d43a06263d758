/** The AI SDK's prompt as chat messages. */

import { type ChatMessage, RequestError } from '../generate/index.ts';
import type { Call, PromptPart } from './shapes.ts';

const TEXT_MEDIA = /^text(\/|$)|^application\/(.+\+)?(json|xml|yaml)\b/;

export function readPrompt(prompt: Call['prompt']): ChatMessage[] {
  return prompt.flatMap(({ role, content }): ChatMessage[] => {
    if (typeof content === 'string') return [{ role, content }];
    const ofType = (type: string) => content.filter((part) => part.type === type);
    const results = ofType('tool-result').map(({ toolCallId, toolName, output }) => {
      return { role: 'tool', content: outputText(output), tool_call_id: toolCallId, name: toolName };
    });
    if (role === 'tool') return results;

    const said = content.filter(({ type }) => type === 'text' || type === 'file').map(partText);
    const thoughts = ofType('reasoning').map(partText).join('');
    const calls = ofType('tool-call').map(({ toolCallId, toolName, input }) => {
      return { id: toolCallId, type: 'function', function: { name: toolName as string, arguments: input } };
    });
    // Templates ask whether a key is there, not whether it is set.
    const message = {
      role,
      content: said.join('\n'),
      ...(thoughts && { reasoning_content: thoughts }),
      ...(calls.length > 0 && { tool_calls: calls }),
    };
    return [message, ...results];
  });
}

function outputText(output: PromptPart['output']): string {
  const { type, value, reason } = output ?? {};
  if (type === 'execution-denied') return `The call was denied${reason ? `: ${reason}` : '.'}`;
  if (type === 'content') return (value as PromptPart[]).map(partText).join('\n');
  return type === 'text' || type === 'error-text' ? String(value) : JSON.stringify(value ?? null);
}

function partText({ type, text, mediaType, data }: PromptPart): string {
  if (text !== undefined) return text;
  // `ai` 7 tags a file's data.
  const tagged = Object(data) as { type?: string; text?: string; data?: unknown };
  if (tagged.type === 'text') return String(tagged.text);
  const given = tagged.type === 'data' ? tagged.data : data;
  const bytes = typeof given === 'string' ? Uint8Array.from(atob(given), (byte) => byte.charCodeAt(0)) : given;
  if (TEXT_MEDIA.test(mediaType ?? '') && ArrayBuffer.isView(bytes)) {
    try {
      return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    } catch {
      throw new RequestError('messages', `a file of ${mediaType} is not UTF-8; send its text instead`);
    }
  }
  throw new RequestError('messages', `this model reads only text, and a message holds ${mediaType ?? type}`);
}
