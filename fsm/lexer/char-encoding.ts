/** How the characters of a text are written as bytes: plain UTF-8 here, and escaped inside quotes for JSON. */

import { type Bytes, toBytes } from '../bytes.ts';
import { ANY_CHAR, type CharSet, intersect } from '../terms/char-set.ts';

/** The encodings of some characters: a set of bytes for each position. */
export interface ByteSequence {
  readonly set: CharSet;
  readonly rest: ByteSequence | undefined;
  readonly length: number;
  /** Equal for equal sequences. */
  readonly key: string;
}

export function sequenceOf(sets: readonly CharSet[], from = 0): ByteSequence {
  const rest = from + 1 < sets.length ? sequenceOf(sets, from + 1) : undefined;
  return { set: sets[from], rest, length: sets.length - from, key: `${sets[from]};${rest?.key ?? ''}` };
}

export interface CharEncoding {
  /** Tells a term's lexer states apart by encoding. */
  readonly slot: number;
  /** The characters that are written as their own UTF-8. */
  readonly plain: CharSet;
  /** The byte that ends the text, or -1 if it just stops. */
  readonly terminator: number;
  /** Other ways to write the characters of a set. */
  escapes(set: CharSet): ByteSequence[];
  encode(text: string): Bytes;
}

export const UTF8: CharEncoding = { slot: 0, plain: ANY_CHAR, terminator: -1, escapes: () => [], encode: toBytes };

/** Splits the code points from `low` to `high`, inclusive, until each part is a product of byte ranges. */
function utf8Sequences(low: number, high: number): ByteSequence[] {
  const splitAfter = (char: number): ByteSequence[] => [...utf8Sequences(low, char), ...utf8Sequences(char + 1, high)];
  for (const last of [0x7ff, 0xffff]) if (low <= last && last < high) return splitAfter(last);
  for (const bits of [0x3f, 0xfff, 0x3ffff]) {
    if ((low | bits) === (high | bits)) break;
    if (low & bits) return splitAfter(low | bits);
    if (~high & bits) return splitAfter((high & ~bits) - 1);
  }
  const to = utf8Of(high);
  return [sequenceOf(utf8Of(low).map((byte, i) => [byte, to[i] + 1]))];
}

/** Of a character beyond ASCII. A property has a thousand ranges, too many for a `TextEncoder` call each. */
function utf8Of(char: number): number[] {
  const after = (shift: number): number => 0x80 | ((char >> shift) & 0x3f);
  if (char < 0x800) return [0xc0 | (char >> 6), after(0)];
  return char < 0x10000
    ? [0xe0 | (char >> 12), after(6), after(0)]
    : [0xf0 | (char >> 18), after(12), after(6), after(0)];
}

/** Every encoding of the set's characters that takes more than one byte. */
export function longEncodings(encoding: CharEncoding, set: CharSet): ByteSequence[] {
  const sequences = [...encoding.escapes(set)];
  const wide = intersect(set, [0x80, 0x110000]);
  for (let i = 0; i < wide.length; i += 2) sequences.push(...utf8Sequences(wide[i], wide[i + 1] - 1));
  return sequences;
}
