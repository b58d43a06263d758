import { expect } from 'vitest';
import { Compiler, ConstraintError, Vocabulary } from '../../src/index.ts';

/** Token `b` is the byte `b`; then come the extra tokens, and EOS last. */
export function byteVocabulary(extras = [], options = {}) {
  const tokens = [...Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte)), ...extras, null];
  return Vocabulary.fromBytes(tokens, { eosTokenIds: [tokens.length - 1], ...options });
}

export const compiler = new Compiler(byteVocabulary());
export const OPEN = { maxDepth: 8, extraProperties: true };

export const bytesOf = (text) => [...new TextEncoder().encode(text)];
export const range = (length, make) => Array.from({ length }, (_, index) => make(index));

export function allowed(matcher) {
  const words = new Uint32Array(Math.ceil(matcher.vocabulary.size / 32));
  matcher.fillMask(words);
  return range(matcher.vocabulary.size, (token) => token).filter((token) => (words[token >>> 5] >>> token) & 1);
}

/** Whether the masks let the text through to EOS, byte by byte. */
export function accepts(constraint, text) {
  const matcher = constraint.matcher();
  const words = new Uint32Array(Math.ceil(constraint.vocabulary.size / 32));
  return [...bytesOf(text), constraint.vocabulary.eosTokenIds[0]].every((token) => {
    matcher.fillMask(words);
    const isInMask = ((words[token >>> 5] >>> token) & 1) === 1;
    expect(matcher.advance(token), `mask and advance differ in ${text}`).toBe(isInMask);
    return isInMask;
  });
}

/** Strings are texts; anything else is written as JSON. */
export function expectLanguage(source, accepted, rejected) {
  const constraint = compiler.compile(source);
  const texts = (values) => values.map((value) => (typeof value === 'string' ? value : JSON.stringify(value)));
  expect(texts(accepted).filter((text) => !accepts(constraint, text))).toEqual([]);
  expect(texts(rejected).filter((text) => accepts(constraint, text))).toEqual([]);
}

export function refusalOf(action) {
  try {
    if (typeof action === 'function') action();
    else compiler.compile(action);
  } catch (error) {
    if (error instanceof ConstraintError) return error;
    throw error;
  }
  throw new Error('Nothing was refused.');
}
