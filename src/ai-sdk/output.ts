/** A result, and the parts of a stream, in the AI SDK's shapes. */

import type { GenerateResult, StreamPart } from '../generate/index.ts';
import { isCut } from '../openai/whole-calls.ts';
import type { CallContent, Chunk, Content, Ending, Warning } from './shapes.ts';

function callOf(toolCallId: string, toolName: string, input: string): CallContent {
  return { type: 'tool-call', toolCallId, toolName, input };
}

export function contentOf({ reasoning, text, toolCalls }: GenerateResult): Content[] {
  const content: Content[] = [];
  if (reasoning) content.push({ type: 'reasoning', text: reasoning });
  if (text) content.push({ type: 'text', text });
  return [...content, ...toolCalls.map(({ id, name, argumentsText }) => callOf(id, name, argumentsText))];
}

export const asWarning = (message: string): Warning => ({ type: 'other', message });

export function warningMessages({ warnings, shortened, unfinishedCall }: GenerateResult): string[] {
  const messages = warnings.map(({ message }) => message);
  const changed = shortened.map((pointer) => `#${pointer}`).join(', ');
  if (changed) messages.push(`The token budget changed the value at ${changed}. Raise maxOutputTokens.`);
  if (unfinishedCall) {
    messages.push(`The token budget cut a call of ${unfinishedCall.name}, so it is left out. Raise maxOutputTokens.`);
  }
  return messages;
}

export function endingOf(result: GenerateResult): Ending {
  const { finishReason: raw, toolCalls, shortened, constraintKey } = result;
  const { promptTokens, cachedTokens: cacheRead, completionTokens, reasoningTokens: reasoning } = result.usage;
  return {
    finishReason: { unified: isCut(result, 'length') ? 'length' : toolCalls.length > 0 ? 'tool-calls' : 'stop', raw },
    usage: {
      inputTokens: { total: promptTokens, noCache: promptTokens - cacheRead, cacheRead, cacheWrite: undefined },
      outputTokens: { total: completionTokens, text: completionTokens - reasoning, reasoning },
    },
    providerMetadata: {
      tokenrail: { shortened, warnings: warningMessages(result), ...(constraintKey && { constraintKey }) },
    },
  };
}

/** @param parts They hold each call whole, or not at all. */
export async function* chunksOf(parts: AsyncIterable<StreamPart>, warnings: Warning[]): AsyncGenerator<Chunk[]> {
  let chunks: Chunk[] = [{ type: 'stream-start', warnings }];
  let block: { kind: 'text' | 'reasoning'; id: string } | undefined;
  let blockCount = 0;
  const closeBlock = () => {
    if (block) chunks.push({ type: `${block.kind}-end`, id: block.id });
    block = undefined;
  };
  const write = (kind: 'text' | 'reasoning', delta: string) => {
    if (!delta) return;
    if (block?.kind !== kind) {
      closeBlock();
      block = { kind, id: `${kind}-${blockCount++}` };
      chunks.push({ type: `${kind}-start`, id: block.id });
    }
    chunks.push({ type: `${kind}-delta`, id: block.id, delta });
  };

  for await (const { reasoningDelta, delta, toolCallDeltas, result } of parts) {
    write('reasoning', reasoningDelta);
    write('text', delta);
    for (const { index, id, name: toolName } of toolCallDeltas) {
      if (id === undefined || toolName === undefined) continue;
      const input = toolCallDeltas.map((each) => (each.index === index ? each.argumentsDelta : '')).join('');
      closeBlock();
      chunks.push(
        { type: 'tool-input-start', id, toolName },
        { type: 'tool-input-delta', id, delta: input },
        { type: 'tool-input-end', id },
        callOf(id, toolName, input),
      );
    }
    if (result) {
      closeBlock();
      // A stream has a place for warnings only at its start. `ai` 6 keeps that list, and reads it as the step ends.
      const sent = new Set(warnings.map((warning) => warning.type === 'other' && warning.message));
      warnings.push(...warningMessages(result).flatMap((message) => (sent.has(message) ? [] : asWarning(message))));
      chunks.push({ type: 'finish', ...endingOf(result) });
    }
    yield chunks;
    chunks = [];
  }
}
