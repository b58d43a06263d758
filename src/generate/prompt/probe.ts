/** Renders small made-up conversations, to learn from what a chat template writes. */

import { MARKER } from '../../frames/pieces.ts';
import type { ChatMessage, Model } from '../model.ts';

export const QUESTION = { role: 'user', content: '?' };
/** Templates may trim or escape, so what we look for are plain words. */
export const ANSWER = { role: 'assistant', content: 'ProbeAnswer' };

type RenderOptions = Parameters<NonNullable<Model['renderChat']>>[1];

/** Some templates measure `tools` without asking whether there are any. */
export function renderChat(model: Model, messages: readonly ChatMessage[], options: RenderOptions): string {
  try {
    return model.renderChat?.(messages, options) ?? '';
  } catch (error) {
    if (options.tools) throw error;
    try {
      return model.renderChat?.(messages, { ...options, tools: [] }) ?? '';
    } catch {
      throw error;
    }
  }
}

/** Empty where the template throws. */
export function probe(model: Model, messages: readonly ChatMessage[], options: RenderOptions = {}): string {
  try {
    return renderChat(model, messages, options);
  } catch {
    return '';
  }
}

/** Markers and single characters. */
export const symbolsOf = (text: string) => text.split(MARKER).flatMap((part, index) => (index % 2 ? part : [...part]));

/** Works something out once for each model. */
export function perModel<Facts>(find: (model: Model) => Facts): (model: Model) => Facts {
  const known = new WeakMap<Model, Facts>();
  return (model) => {
    if (!known.has(model)) known.set(model, find(model));
    return known.get(model) as Facts;
  };
}
