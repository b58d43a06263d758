/** A stand-in for your runtime: a bigram model that knows four records. All that the examples need of it is logits. */
import { Vocabulary } from 'tokenrail';

const RECORDS = [
  '{"city":"Paris","population":2100000}',
  '{"city":"Lima","population":9700000}',
  '{"city":"Oslo","population":"unknown"}',
  'Sure! The city is Paris.',
];
const WORDS = ['{"', '":"', '","', '":', 'city', 'population', 'Paris', 'Lima', 'Oslo', '00000', 'Sure', ' is'];

/** With a real model, use `Vocabulary.fromTokenizerJson`. */
const pieces = [...Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte)), ...WORDS, null];
export const EOS = pieces.length - 1;
export const vocabulary = Vocabulary.fromBytes(pieces, { eosTokenIds: [EOS] });

export function encode(text: string): number[] {
  const parts = text.match(new RegExp(`${WORDS.join('|').replace('{', '\\{')}|.`, 'gsu')) ?? [];
  return parts.flatMap((part) =>
    WORDS.includes(part) ? 256 + WORDS.indexOf(part) : [...new TextEncoder().encode(part)],
  );
}

const counts = Array.from({ length: vocabulary.size }, () => new Float32Array(vocabulary.size));
for (const record of RECORDS) {
  let previous = EOS;
  for (const token of [...encode(record), EOS]) {
    counts[previous][token]++;
    previous = token;
  }
}

/** The logits of the token that follows `tokens`. */
export function forward(tokens: readonly number[]): Float32Array {
  return counts[tokens.at(-1) ?? EOS].map((count) => Math.log(count + 1e-6));
}

export const citySchema = {
  type: 'object',
  properties: { city: { type: 'string', maxLength: 12 }, population: { type: 'integer', minimum: 0 } },
  required: ['city', 'population'],
};
