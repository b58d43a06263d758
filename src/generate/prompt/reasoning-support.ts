/** Finds the markers between which a model thinks: from what its template writes, or else from its vocabulary. */

import { FORMATS } from '../../frames/calls/formats.ts';
import { ANALYSIS, CHANNEL, MESSAGE } from '../../frames/channels.ts';
import { MARKER, splitMarkers } from '../../frames/pieces.ts';
import { type Markers, THINK } from '../../frames/reasoning.ts';
import type { Model } from '../model.ts';
import { ANSWER, perModel, probe, QUESTION } from './probe.ts';

const THOUGHT = 'ProbeThought';
const FIELDS = ['reasoning_content', 'reasoning', 'thinking'];

interface ReasoningSupport {
  /** Absent for a model that shows no sign of thinking. */
  markers?: Markers;
  /** Where the template reads an earlier turn's reasoning. */
  field?: string;
}

export const reasoningSupportOf = /* @__PURE__ */ perModel((model): ReasoningSupport => {
  const variables = { enable_thinking: true, add_generation_prompt: false };
  const turns = FIELDS.map((field) => probe(model, [QUESTION, { ...ANSWER, [field]: THOUGHT }], { variables }));
  const index = turns.findIndex((text) => text.includes(THOUGHT));
  const prompts = [true, false].map((on) => probe(model, [QUESTION], { variables: { enable_thinking: on } }));
  const all = [...turns, ...prompts].join();
  const known = [ANALYSIS, THINK, FORMATS.gemma4.reasoning, FORMATS.mistral.reasoning] as Markers[];
  const around = new RegExp(`${MARKER.source}\\s*${THOUGHT}\\s*${MARKER.source}[^]*${ANSWER.content}`).exec(all);
  // The markers of a whole turn are there without a thought too.
  const isOwn =
    around && !probe(model, [QUESTION, ANSWER], { variables: { enable_thinking: true } }).includes(around[2]);
  const hasTokens = (text: string) => splitMarkers(text).every((part) => !MARKER.test(part) || hasToken(model, part));
  const markers =
    (all.includes(`${CHANNEL}final${MESSAGE}`) ? ANALYSIS : known.find(({ open }) => all.includes(open.trim()))) ??
    (isOwn || around?.[2] === around?.[1].replace(/^./, '$&/')
      ? around && { open: around[1], close: around[2] }
      : null) ??
    known.find(({ open }) => hasTokens(open));
  return { markers, field: FIELDS[index] };
});

/** One pass over the tokens, which costs less than an index or the encoder. */
function hasToken({ vocabulary: { specialTokens, bytes, offsets, size } }: Model, ascii: string): boolean {
  for (let id = 0; id < size; id++) {
    if (offsets[id + 1] - offsets[id] !== ascii.length) continue;
    let at = 0;
    while (at < ascii.length && bytes[offsets[id] + at] === ascii.charCodeAt(at)) at++;
    if (at === ascii.length) return true;
  }
  return specialTokens.has(ascii);
}
