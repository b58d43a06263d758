/** Small vocabularies with all that makes real ones awkward, built from a recipe that can shrink. */
import type { Arbitrary } from 'fast-check';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { fastCheck } from './fast-check.ts';

export interface VocabularyArbitraryOptions {
  /** Tokens are cut from these at any byte. Outputs of the constraint under test make the best ones. */
  texts?: readonly string[];
  /** Whether some vocabularies lack a token for some bytes. Default true. */
  missingBytes?: boolean;
  /** Whether some vocabularies drop the first leading space, as SentencePiece does. Default true. */
  dropsLeadingSpace?: boolean;
}

/** A token for each byte that isn't `missing`, then `extras`, then EOS, all rotated by `firstId`. */
export interface Recipe {
  /** An empty one is a special token. */
  extras: number[][];
  missing: number[];
  eosCount: number;
  firstId: number;
  dropsLeadingSpace: boolean;
}

const TEXTS = [
  '{"a":"ab","b":[1,-2.5e+10,true],"ab":{"c":null},"":[]}',
  '{ "a": [ "é🦀", "\\"\\\\\\n\\u00e9\\ud83e\\udd80" ],\n  "b": {}, "c": false }',
  '[{"a":0},{"b":10.25},[[]],"",""]',
  ' a  b aab abc ba cab 01 100 0.5 é日🦀🦀 a.b\n',
];
const LOSABLE = [...new TextEncoder().encode('abc01 ",:}]\\u.eé🦀\n')];

export function recipeArbitrary(options: VocabularyArbitraryOptions): Arbitrary<Recipe> {
  const fc = fastCheck();
  const { texts = [], missingBytes = true, dropsLeadingSpace = true } = options;
  const slices = (from: readonly string[]) =>
    fc.tuple(fc.constantFrom(...from), fc.nat(), fc.constantFrom(2, 1, 2, 3, 3, 4, 6, 11)).map(([text, at, length]) => {
      const bytes = new TextEncoder().encode(text);
      return [...bytes.subarray(at % bytes.length, (at % bytes.length) + length)];
    });
  const slice = fc.oneof(slices(TEXTS), slices(texts.length > 0 ? texts : TEXTS));
  const extras = fc.oneof(
    { arbitrary: slice.map((bytes) => [bytes]), weight: 12 },
    { arbitrary: slice.map((bytes) => [[0x20, ...bytes]]), weight: 2 },
    slice.map((bytes) => [bytes, bytes]),
    fc.tuple(slice, slice).map((parts) => [parts.flat()]),
    fc.constantFrom<number[][]>(
      [[]],
      [[0x61, 0xff]],
      [[0xc0, 0xa2]],
      [[0xed, 0xa0, 0x80]],
      [[0xef, 0xbb, 0xbf]],
      [[0x61, 0]],
    ),
  );
  const none = fc.constant<number[]>([]);
  const inTexts = new Set(new TextEncoder().encode(texts.join('') || TEXTS.join('')));
  const lost = fc.oneof(fc.constantFrom(...LOSABLE), { arbitrary: fc.constantFrom(...inTexts), weight: 2 });
  const some = fc.uniqueArray(lost, { minLength: 1, maxLength: 3 });
  return fc.record({
    extras: fc.array(extras, { maxLength: 80, size: 'max' }).map((groups) => groups.flat()),
    missing: missingBytes ? fc.oneof({ arbitrary: none, weight: 3 }, some) : none,
    eosCount: fc.constantFrom(1, 2),
    firstId: fc.constantFrom(0, 1, 2, 33),
    dropsLeadingSpace: fc.constantFrom(false, false, dropsLeadingSpace),
  });
}

/** `appended` tokens come last, and leave the ids of the others as they are. */
export function buildVocabulary(recipe: Recipe, appended: number[][] = []): Vocabulary {
  const bytes = Array.from({ length: 256 }, (_, byte) => [byte]).filter(([byte]) => !recipe.missing.includes(byte));
  const eos: number[] = [];
  const tokens = [...bytes, ...recipe.extras, ...new Array<number[]>(recipe.eosCount).fill(eos)];
  tokens.unshift(...tokens.splice(tokens.length - recipe.firstId));
  return Vocabulary.fromBytes(
    [...tokens, ...appended].map((token) => Uint8Array.from(token)),
    {
      eosTokenIds: [...tokens.keys()].filter((id) => tokens[id] === eos),
      dropsLeadingSpace: recipe.dropsLeadingSpace,
    },
  );
}

/**
 * Vocabularies of about 300 tokens, with tokens that straddle punctuation or split a character, duplicates, broken
 * UTF-8, special tokens, one or two EOS ids, missing bytes and a dropped leading space.
 */
export function vocabularyArbitrary(options: VocabularyArbitraryOptions = {}): Arbitrary<Vocabulary> {
  return recipeArbitrary(options).map((recipe) =>
    // A failure then prints the recipe, and not two typed arrays.
    Object.defineProperty(buildVocabulary(recipe), fastCheck().toStringMethod, { value: () => describeRecipe(recipe) }),
  );
}

/** Printable ASCII as it is, and other bytes in hex. */
export function quoteBytes(bytes: Iterable<number>): string {
  const isPlain = (byte: number) => byte >= 0x20 && byte < 0x7f && byte !== 0x60;
  const shown = [...bytes].map((byte) =>
    isPlain(byte) ? String.fromCharCode(byte) : `<0x${byte.toString(16).toUpperCase().padStart(2, '0')}>`,
  );
  return `\`${shown.join('')}\``;
}

export function describeRecipe({ missing, extras, dropsLeadingSpace }: Recipe): string {
  return [
    'every byte',
    missing.length > 0 ? ` but ${missing.map((byte) => quoteBytes([byte])).join(' ')}` : '',
    extras.length > 0
      ? `, and ${extras.map((bytes) => (bytes.length > 0 ? quoteBytes(bytes) : 'special')).join(' ')}`
      : '',
    dropsLeadingSpace ? '; the first leading space is dropped' : '',
  ].join('');
}
