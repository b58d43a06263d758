/**
 * The token-by-token oracle: a token is allowed when its bytes, taken one at a time, continue the text.
 * It uses no trie, shared mask or cache of masks, and takes time in proportion to the vocabulary.
 */
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { Compiler, type Constraint, type ConstraintSource } from '../engine/index.ts';
import type { EngineMatcher } from './engine.ts';
import { allow, allows, emptyMask } from './masks.ts';

const BYTE_EOS = 256;

/** Token `b` is byte `b`, so an engine that runs on this vocabulary shows its language and nothing else. */
export const BYTE_VOCABULARY = Vocabulary.fromBytes(
  [...Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte)), null],
  { eosTokenIds: [BYTE_EOS] },
);
export const byteCompiler = new Compiler(BYTE_VOCABULARY);

/** The text after `tokens`, and what each next token would add to it: undefined for a special token. */
function readOutput(vocabulary: Vocabulary, tokens: readonly number[]) {
  const { bytes, offsets, dropsLeadingSpace } = vocabulary;
  const written = tokens.flatMap((token) => [...vocabulary.tokenBytes(token)]);
  const dropsNext = dropsLeadingSpace && written.length === 0;
  return {
    text: dropsLeadingSpace && written[0] === 0x20 ? written.slice(1) : written,
    added(token: number): number[] | undefined {
      if (offsets[token] === offsets[token + 1]) return undefined;
      const added: number[] = [];
      for (let at = offsets[token]; at < offsets[token + 1]; at++) added.push(bytes[at]);
      return dropsNext && added[0] === 0x20 ? added.slice(1) : added;
    },
  };
}

/**
 * The exact mask after `tokens`, in the layout of `fillMask`; all zeros if they already break the constraint.
 * Where the vocabulary lacks a byte, an engine must also leave out the tokens that it can't finish from.
 */
export function oracleMask(
  source: ConstraintSource,
  vocabulary: Vocabulary,
  tokens: readonly number[] = [],
): Uint32Array {
  return maskByBytes(byteCompiler.compile(source), vocabulary, tokens);
}

/** The same, from a constraint of `byteCompiler`. */
export function maskByBytes(constraint: Constraint, vocabulary: Vocabulary, tokens: readonly number[]): Uint32Array {
  const mask = emptyMask(vocabulary);
  const matcher = constraint.matcher();
  const end = tokens.findIndex((token) => vocabulary.eosTokenIds.includes(token));
  const written = end < 0 ? tokens : tokens.slice(0, end);
  const { text, added } = readOutput(vocabulary, written);
  if (!written.every(added) || !text.every((byte) => matcher.advance(byte))) return mask;
  if (matcher.canStop) for (const eos of vocabulary.eosTokenIds) allow(mask, eos);
  for (let token = 0; end < 0 && token < vocabulary.size; token++) {
    const bytes = added(token);
    if (bytes && matcher.validate(bytes) === bytes.length) allow(mask, token);
  }
  return mask;
}

/** The same oracle for the language of another engine, from its matcher on `BYTE_VOCABULARY`. */
export function oracleOf(byteMatcher: EngineMatcher, vocabulary: Vocabulary) {
  const known = new Map<string, Uint32Array>();
  let position: string | undefined;

  async function maskAfter(text: string): Promise<Uint32Array> {
    let mask = known.get(text);
    if (mask) return mask;
    if (position === undefined || !text.startsWith(position)) {
      await byteMatcher.reset();
      position = '';
    }
    for (let at = position.length; at < text.length; at++) await byteMatcher.advance(text.charCodeAt(at));
    position = text;
    mask = emptyMask(BYTE_VOCABULARY);
    await byteMatcher.fillMask(mask);
    known.set(text, mask);
    return mask;
  }

  /** `tokens` must be a walk that this oracle has allowed so far. */
  return async (tokens: readonly number[]): Promise<Uint32Array> => {
    const { text, added } = readOutput(vocabulary, tokens);
    const start = String.fromCharCode(...text);
    const first = await maskAfter(start);
    const mask = emptyMask(vocabulary);
    if (allows(first, BYTE_EOS)) for (const eos of vocabulary.eosTokenIds) allow(mask, eos);
    for (let token = 0; token < vocabulary.size; token++) {
      const bytes = added(token);
      if (!bytes) continue;
      let taken = 0;
      let longer = start;
      while (taken < bytes.length && allows(taken === 0 ? first : await maskAfter(longer), bytes[taken])) {
        longer += String.fromCharCode(bytes[taken++]);
      }
      if (taken === bytes.length) allow(mask, token);
    }
    return mask;
  };
}
