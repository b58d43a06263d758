/**
 * Holds each call of a stream back until it is whole. No event takes a call back, and clients run what they have:
 * they close partial JSON, or read no arguments as `{}`. So of a call that the budget cuts, nothing may be sent.
 */

import type { GenerateResult, StreamPart } from '../generate/index.ts';

/** Whether a client must hear that the output was cut off. */
export function isCut(result: GenerateResult, budgetFinish: 'stop' | 'length' | undefined): boolean {
  const { finishReason, unfinishedCall, toolCalls } = result;
  if (finishReason === 'length' || unfinishedCall) return true;
  return finishReason === 'budget' && budgetFinish === 'length' && toolCalls.length === 0;
}

export async function* withWholeCalls(parts: AsyncIterable<StreamPart>): AsyncGenerator<StreamPart> {
  const held: StreamPart['toolCallDeltas'] = [];
  for await (const part of parts) {
    for (const delta of part.toolCallDeltas) held.push(delta);
    let ready = 0;
    while (ready < held.length && held[ready].index < part.wholeCalls) ready++;
    yield { ...part, toolCallDeltas: held.splice(0, ready) };
  }
}
