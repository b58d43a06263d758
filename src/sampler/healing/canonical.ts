/**
 * A model knows only the splits that its tokenizer makes. In compact JSON it may take `":`, meaning a space to follow.
 * The constraint then forces `"`, where the tokenizer would have written `":"`, and the model reads on as if no string
 * had opened. So a token that forced text follows counts for the tokenizer's own first token of the two together.
 */
import { type Place, WORD } from './place.ts';

const MAX_FORCED_BYTES = 24;
const decoder = /* @__PURE__ */ new TextDecoder();
const LAST_WORD = /* @__PURE__ */ new RegExp(`${WORD.source}+$`, 'u');

/** @param token An allowed token. It comes back unless the tokenizer would use a longer one. */
export function canonicalToken(place: Place, token: number): number {
  const { lookup } = place;
  let end = place.after(token) as Place;
  const own = lookup.textOf(token);
  if (!own || own.includes('\ufffd')) return token;

  const forced: number[] = [];
  while (forced.length < MAX_FORCED_BYTES) {
    const byte = forcedByte(end);
    const next = byte >= 0 && end.after(lookup.ofByte(byte));
    if (!next) break;
    forced.push(byte);
    end = next;
  }
  if (!forced.length) return token;
  let text = own + decoder.decode(Uint8Array.from(forced));
  // How a word is split depends on its end.
  if (LAST_WORD.test(text) && end.allowsWord) text = text.replace(LAST_WORD, '');
  if (text.length <= own.length) return token;
  const first = lookup.firstOf(text);
  return first >= 0 && lookup.textOf(first).length > own.length && place.allows(first) ? first : token;
}

/** The byte with which every allowed token begins, or -1. */
function forcedByte(place: Place): number {
  const { matcher } = place;
  // Inside forced text every probe fails, and the list of allowed tokens is short.
  if (matcher.canStop || place.offersCommonChoice) return -1;
  const { bytes, offsets } = matcher.vocabulary;
  const firstByte = (token: number) => (offsets[token] < offsets[token + 1] ? bytes[offsets[token]] : -1);
  const allowed = matcher.allowedTokens();
  if (allowed) {
    const byte = firstByte(allowed[0]);
    for (const token of allowed) if (firstByte(token) !== byte) return -1;
    return byte;
  }
  if (place.offersChoice) return -1;
  // Too many to list, as when a space is forced before any word.
  let only = -1;
  for (let byte = 0; byte < 256; byte++) {
    if (!place.allows(place.lookup.ofByte(byte))) continue;
    if (only >= 0) return -1;
    only = byte;
  }
  return only;
}
