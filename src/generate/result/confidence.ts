/** Log-probabilities of a token before and after masking, and of each JSON value from those of its tokens. */

import type { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import type { ValueSpan } from '../../frames/partial-json.ts';
import { specialText } from '../../frames/token-text.ts';
import type { Distribution } from '../../sampler/distribution.ts';
import type { FieldConfidence, GeneratedToken } from '../types.ts';

type Logprobs = Required<Pick<GeneratedToken, 'logprob' | 'maskedLogprob'>>;

export interface Score {
  token: Logprobs & Pick<GeneratedToken, 'allowed' | 'alternatives'>;
  /**
   * Of all tokens that begin as this one does: with a quote, with more of a number, or otherwise.
   * At the edge of a value this is what counts. Whether `",` or `"}` ends a string says nothing about the string.
   */
  edge: Logprobs;
}

/** A scored token and the characters of the output that it wrote. */
export interface ScoredToken extends Score {
  forced: boolean;
  start: number;
  end: number;
}

/** Below this share of the model's probability inside the mask, the constraint has overruled the model. */
const OVERRULED = Math.log(0.5);
const QUOTE = 0x22;
const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

const beginnings = new WeakMap<Vocabulary, Uint32Array[]>();

/** 1 for a token that begins with a quote (after a space or not), 2 with a digit or a point, and otherwise 0. */
function beginningOf({ bytes, offsets }: Vocabulary, token: number): number {
  const length = offsets[token + 1] - offsets[token];
  const first = length ? bytes[offsets[token]] : 0;
  if (first === QUOTE || (first === 0x20 && length > 1 && bytes[offsets[token] + 1] === QUOTE)) return 1;
  return first === 0x2e || (first >= 0x30 && first <= 0x39) ? 2 : 0;
}

/** The mask of the tokens that begin as this one does. */
function beginningAlike(vocabulary: Vocabulary, token: number): Uint32Array {
  let masks = beginnings.get(vocabulary);
  if (!masks) {
    masks = [0, 1, 2].map(() => new Uint32Array(Math.ceil(vocabulary.size / 32)));
    for (let id = 0; id < vocabulary.size; id++) masks[beginningOf(vocabulary, id)][id >>> 5] |= 1 << id;
    beginnings.set(vocabulary, masks);
  }
  return masks[beginningOf(vocabulary, token)];
}

/** A token can be at a value's edge only if it holds a quote, or follows a digit. */
function mayBeAtEdge({ bytes, offsets }: Vocabulary, token: number, lastToken: number | undefined): boolean {
  const before = lastToken === undefined ? 0 : bytes[offsets[lastToken + 1] - 1];
  return (before >= 0x30 && before <= 0x39) || bytes.subarray(offsets[token], offsets[token + 1]).includes(QUOTE);
}

export function scoreToken(
  vocabulary: Vocabulary,
  distribution: Distribution,
  mask: Uint32Array,
  [lastToken, chosen]: [number | undefined, number],
  alternativeCount: number,
): Score {
  const alike = mayBeAtEdge(vocabulary, chosen, lastToken) ? beginningAlike(vocabulary, chosen) : undefined;
  const amongAll = distribution.normaliser;
  const alikeAmongAll = alike ? distribution.logprobOfAll(alike) : -Infinity;
  const allowed = distribution.narrow(mask);
  const alikeAmongAllowed = alike ? distribution.logprobOfAll(alike, mask) : -Infinity;
  const logprobs = (token: number): Logprobs => ({
    logprob: distribution.logprob(token, amongAll),
    maskedLogprob: allowed === 1 ? 0 : distribution.logprob(token, distribution.normaliser),
  });

  const own = logprobs(chosen);
  const alternatives = (alternativeCount ? distribution.likeliest(mask, alternativeCount) : []).map((id) => ({
    id,
    text: specialText(vocabulary, id) ?? decoder.decode(vocabulary.tokenBytes(id)),
    ...logprobs(id),
  }));
  return {
    token: { ...own, allowed, alternatives },
    edge: {
      logprob: Math.max(own.logprob, alikeAmongAll),
      maskedLogprob: Math.max(own.maskedLogprob, alikeAmongAllowed),
    },
  };
}

/**
 * The confidence of each span of `text`, which stands at `offset` in the output.
 * A span costs its own tokens, so the whole costs the output's length times its depth.
 */
export function fieldConfidence(
  tokens: readonly ScoredToken[],
  spans: readonly ValueSpan[],
  text: string,
  offset: number,
  isJson: boolean,
): Record<string, FieldConfidence> {
  const fields: Record<string, FieldConfidence> = {};
  for (const span of spans) {
    const start = offset + span.start;
    const end = offset + span.end;
    // The edges of a string are its quotes. That of a number is the character after it.
    const quote = +(isJson && text[span.start] === '"');
    const reach = end + +(isJson && /[-\d]/.test(text[span.start]));

    let index = 0;
    for (let high = tokens.length; index < high; ) {
      const middle = (index + high) >>> 1;
      if (tokens[middle].end > start) high = middle;
      else index = middle + 1;
    }
    let logprob = 0;
    let maskedLogprob = 0;
    let hadSay = false;
    let wasOverruled = false;
    for (; index < tokens.length && tokens[index].start < reach; index++) {
      const scored = tokens[index];
      const isInside = scored.end > start + quote && scored.start < end - quote;
      const figures = isInside ? scored.token : scored.edge;
      logprob += figures.logprob;
      if (!scored.forced) maskedLogprob += figures.maskedLogprob;
      hadSay ||= !scored.forced && (isInside || span.end - span.start === 2);
      wasOverruled ||= figures.logprob - figures.maskedLogprob < OVERRULED;
    }
    fields[span.pointer] = {
      probability: Math.exp(logprob),
      maskedProbability: Math.exp(maskedLogprob),
      forced: wasOverruled || !hadSay,
    };
  }
  return fields;
}
