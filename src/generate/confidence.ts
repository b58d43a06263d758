/** Log-probabilities of a token before and after masking, and of each JSON value from those of its tokens. */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import type { ValueSpan } from '../frames/partial-json.ts';
import { specialText } from '../frames/token-text.ts';
import type { FieldConfidence, GeneratedToken } from './types.ts';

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

const beginnings = new WeakMap<Vocabulary, Uint8Array>();

/** For each token, 1 if it begins with a quote (after a space or not), 2 with a digit or a point, and otherwise 0. */
function beginningsOf(vocabulary: Vocabulary): Uint8Array {
  let kinds = beginnings.get(vocabulary);
  if (!kinds) {
    kinds = new Uint8Array(vocabulary.size).map((_, token) => {
      const [first, second] = vocabulary.tokenBytes(token);
      if (first === QUOTE || (first === 0x20 && second === QUOTE)) return 1;
      return first === 0x2e || (first >= 0x30 && first <= 0x39) ? 2 : 0;
    });
    beginnings.set(vocabulary, kinds);
  }
  return kinds;
}

/** Two passes over the logits. Without a mask, every token is allowed. */
export function scoreToken(
  vocabulary: Vocabulary,
  logits: Float32Array,
  mask: Uint32Array | undefined,
  chosen: number,
  alternativeCount: number,
): Score {
  const width = Math.min(logits.length, vocabulary.size);
  const kinds = beginningsOf(vocabulary);
  const isAllowed = (token: number) => !mask || (mask[token >>> 5] >>> (token & 31)) & 1;
  // An infinite logit is clamped and NaN counts as lowest, so that every figure is a number.
  const logitOf = (token: number) => (logits[token] > -1e30 ? Math.min(logits[token], 1e30) : -1e30);

  let highest = -Infinity;
  let allowed = 0;
  const best: number[] = [];
  const keep = alternativeCount || 1;
  for (let token = 0; token < width; token++) {
    const logit = logitOf(token);
    if (logit > highest) highest = logit;
    if (!isAllowed(token)) continue;
    allowed++;
    let place = best.length;
    while (place > 0 && logitOf(best[place - 1]) < logit) place--;
    if (place < keep) {
      best.splice(place, 0, token);
      if (best.length > keep) best.pop();
    }
  }

  // The allowed tokens have their own scale, as all of them may lie far below the model's favourite.
  const highestAllowed = logitOf(best[0]);
  const mass = new Float64Array(3);
  const allowedMass = new Float64Array(3);
  for (let token = 0; token < width; token++) {
    const logit = logitOf(token);
    mass[kinds[token]] += Math.exp(logit - highest);
    if (isAllowed(token)) allowedMass[kinds[token]] += Math.exp(logit - highestAllowed);
  }
  const logTotal = Math.log(mass[0] + mass[1] + mass[2]);
  const logAllowed = Math.log(allowedMass[0] + allowedMass[1] + allowedMass[2]);
  const logprobs = (token: number): Logprobs => ({
    logprob: logitOf(token) - highest - logTotal,
    maskedLogprob: logitOf(token) - highestAllowed - logAllowed,
  });

  const own = logprobs(chosen);
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  const alternatives = best.slice(0, alternativeCount).map((id) => ({
    id,
    text: specialText(vocabulary, id) ?? decoder.decode(vocabulary.tokenBytes(id)),
    ...logprobs(id),
  }));
  return {
    token: { ...own, allowed, alternatives },
    edge: {
      logprob: Math.max(own.logprob, Math.log(mass[kinds[chosen]]) - logTotal),
      maskedLogprob: Math.max(own.maskedLogprob, Math.log(allowedMass[kinds[chosen]]) - logAllowed),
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
