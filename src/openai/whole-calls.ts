/**
 * Holds each call of a stream back until it is whole. No event takes a call back, and clients run what they have:
 * they close partial JSON, or read no arguments as `{}`. So of a call that the budget cuts, nothing may be sent.
 */

import type { StreamPart } from '../generate/index.ts';

export async function* withWholeCalls(parts: AsyncIterable<StreamPart>): AsyncGenerator<StreamPart> {
  const held: StreamPart['toolCallDeltas'] = [];
  for await (const part of parts) {
    for (const delta of part.toolCallDeltas) held.push(delta);
    let ready = 0;
    while (ready < held.length && held[ready].index < part.wholeCalls) ready++;
    yield { ...part, toolCallDeltas: held.splice(0, ready) };
  }
}
