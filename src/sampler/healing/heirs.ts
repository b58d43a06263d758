/**
 * Healing for a session that picks a token under a mask, and shows no logits. The mask that it gets also has the
 * masked tokens whose meaning is known, and a pick of one counts for its heir. Trying every token would take too long,
 * so these are the ones that end values, and where few tokens are allowed, those with a space in front.
 */
import type { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import { meantBy } from './meaning.ts';
import type { Place } from './place.ts';

const ENDING = /^(\.?"?([,}\]]{1,2}|\n)[" \n]?|\.)$/;
const MAX_ENDING_BYTES = 5;
const MAX_SPACED = 64;

const endings = /* @__PURE__ */ new WeakMap<Vocabulary, number[]>();

function endingsOf(vocabulary: Vocabulary): number[] {
  let tokens = endings.get(vocabulary);
  if (!tokens) {
    const { bytes, offsets, size } = vocabulary;
    tokens = [...vocabulary.eosTokenIds];
    for (let id = 0; id < size; id++) {
      const [start, end] = [offsets[id], offsets[id + 1]];
      if (end - start > MAX_ENDING_BYTES || !'.",}]\n'.includes(String.fromCharCode(bytes[start]))) continue;
      if (ENDING.test(String.fromCharCode(...bytes.subarray(start, end)))) tokens.push(id);
    }
    endings.set(vocabulary, tokens);
  }
  return tokens;
}

/** Sets the bits of the masked tokens that have an heir, and gives each one's heir. */
export function admitHealable(place: Place, mask: Uint32Array): Map<number, number> {
  const { matcher, lookup } = place;
  const allowed = matcher.allowedTokens();
  const few = allowed && allowed.length <= MAX_SPACED ? [...allowed] : [];
  const spaced = few.map((token) => lookup.find(` ${lookup.textOf(token)}`));
  const heirs = new Map<number, number>();
  for (const token of [...endingsOf(matcher.vocabulary), ...spaced]) {
    if (token < 0 || (mask[token >>> 5] >>> token) & 1) continue;
    const [heir] = meantBy(place, token);
    if (heir === undefined) continue;
    heirs.set(token, heir);
    mask[token >>> 5] |= 1 << token;
  }
  return heirs;
}
