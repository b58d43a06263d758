/**
 * What a state of UTF-8 text does with each byte, as far as its term shows without taking a step. A set of forty
 * keywords would otherwise ask each of them about every byte.
 */

import { FIRST_WIDE_BYTE } from '../bytes.ts';
import { nextCharsOf } from './byte-mask.ts';
import { DONE, type LexerState } from './lexer-state.ts';

/** Two bitsets: the bytes that may lead on, and those that may lead elsewhere than the byte before them. */
export type ByteShape = Int32Array;

const WORDS = 8;
const shapes = new WeakMap<LexerState, ByteShape>();

export function shapeOf(lexer: LexerState): ByteShape {
  let shape = shapes.get(lexer);
  if (!shape) {
    shape = newShape(lexer);
    shapes.set(lexer, shape);
  }
  return shape;
}

function newShape(lexer: LexerState): ByteShape {
  const shape = new Int32Array(2 * WORDS);
  if (lexer === DONE) return shape;
  const chars = nextCharsOf(lexer);
  if (!chars) return shape.fill(-1);
  const { taken, starts } = chars;
  for (let i = 0; i < taken.length; i += 2)
    for (let byte = taken[i]; byte < Math.min(taken[i + 1], FIRST_WIDE_BYTE); byte++) shape[byte >> 5] |= 1 << byte;
  for (let i = 0; i < starts.length && starts[i] < FIRST_WIDE_BYTE; i++)
    shape[WORDS + (starts[i] >> 5)] |= 1 << starts[i];
  // Beyond ASCII, the characters say little about the bytes.
  if (taken.length > 0 && taken[taken.length - 1] > FIRST_WIDE_BYTE) shape.fill(-1, FIRST_WIDE_BYTE >> 5, WORDS);
  return shape.fill(-1, WORDS + (FIRST_WIDE_BYTE >> 5));
}

/** The shape of some states that run together. */
export function unitedShape(parts: readonly ByteShape[]): ByteShape {
  if (parts.length === 1) return parts[0];
  const shape = new Int32Array(2 * WORDS);
  for (let i = 0; i < parts.length; i++) for (let word = 0; word < 2 * WORDS; word++) shape[word] |= parts[i][word];
  return shape;
}

export function mayTake(shape: ByteShape, byte: number): boolean {
  return ((shape[byte >> 5] >> byte) & 1) === 1;
}

export function mayTakeAlike(a: ByteShape, b: ByteShape): boolean {
  for (let word = 0; word < WORDS; word++) if ((a[word] & b[word]) !== 0) return true;
  return false;
}

/** The lowest byte that is sure to step as this one does, among the 32 of its word. */
export function firstLikeByte(shape: ByteShape, byte: number): number {
  const upToByte = (shape[WORDS + (byte >> 5)] | 1) << (31 - byte);
  return byte - Math.clz32(upToByte);
}
