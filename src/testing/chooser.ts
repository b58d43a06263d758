/**
 * Chooses the tokens of a random walk. An even choice would fill every string with junk and seldom close it, so
 * this one favours the characters that the constraint mentions, and after a while those that close a value.
 */
import type { Vocabulary } from '../../tokenizer/vocabulary.ts';

/** `allowed` is not empty. `closing` asks for an end soon. */
export type Chooser = (allowed: readonly number[], closing: boolean, random: () => number) => number;

const bytesOf = (text: string) => new Set(new TextEncoder().encode(text));
const BLANK = bytesOf(' \t\r\n');
const CLOSING = bytesOf('"]}');
const SEPARATING = bytesOf(',:@.');

export function chooserFor(source: object, vocabulary: Vocabulary): Chooser {
  // Keywords are left out, or their letters would drown those of names, patterns and constants.
  const mentioned = bytesOf(`"{}[],:-.\\01 ${JSON.stringify(source).replace(/"[$\w]{4,}":|"type":"\w+"/g, '')}`);
  const weigh = (token: number, closing: boolean): number => {
    if (vocabulary.eosTokenIds.includes(token)) return closing ? 1e6 : 60;
    const bytes = vocabulary.tokenBytes(token);
    if (closing && bytes.every((byte) => BLANK.has(byte))) return 1;
    if (closing && bytes.every((byte) => CLOSING.has(byte))) return 5000;
    if (closing && bytes.every((byte) => SEPARATING.has(byte))) return 200;
    if (bytes.every((byte) => mentioned.has(byte))) return bytes[0] === 0x22 ? 100 : 30;
    return bytes.length > 1 ? 10 : bytes[0] < 0x7f ? 2 : 1;
  };
  const weights: [number[], number[]] = [[], []];

  return (allowed, closing, random) => {
    const known = weights[Number(closing)];
    let total = 0;
    for (const token of allowed) {
      known[token] ??= weigh(token, closing);
      total += known[token];
    }
    let rest = random() * total;
    let index = 0;
    for (; index < allowed.length - 1 && rest >= known[allowed[index]]; index++) rest -= known[allowed[index]];
    return allowed[index];
  };
}
