/** Byte-pair encoding of one word, over bytes. A word of n bytes takes O(n log n). */

import type { MergeList } from './merge-list.ts';
import { type PieceFormat, writePiece } from './piece-format.ts';
import type { TokenIndex } from './token-index.ts';

/** Cuts the first `length` bytes of `word`. In the result, the part that starts at byte `i` ends at `ends[i]`. */
export type Segmenter = (word: Uint8Array, length: number) => number[];

/**
 * A merge joins two halves of a token, so it is a place between two bytes of the flat token table.
 * The result has those places, in the order of the merges' ranks.
 */
export function* placeMerges(merges: MergeList, index: TokenIndex, format: PieceFormat): Generator<void, Uint32Array> {
  const places: number[] = [];
  let joined = new Uint8Array(0);
  yield* merges.forEach((left, right) => {
    if (joined.length < 3 * (left.length + right.length)) joined = new Uint8Array(6 * (left.length + right.length));
    const middle = writePiece(left, format, joined, 0);
    const id = index.find(joined, 0, writePiece(right, format, joined, middle));
    if (id >= 0) places.push(index.table.offsets[id] + middle);
  });
  return new Uint32Array(places);
}

/** Each merge's rank, from 1, at its place. */
export function ranksByPlace(places: Uint32Array, byteCount: number): Uint32Array {
  const ranks = new Uint32Array(byteCount);
  for (let rank = places.length; rank > 0; rank--) ranks[places[rank - 1]] = rank;
  return ranks;
}

function push(heap: number[], key: number): void {
  let at = heap.length;
  for (; at > 0 && heap[(at - 1) >> 1] > key; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
  heap[at] = key;
}

function pop(heap: number[]): number {
  const least = heap[0];
  const key = heap.pop() as number;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && heap[child + 1] < heap[child]) child++;
    if (heap[child] >= key) break;
    heap[at] = heap[child];
    at = child;
  }
  if (heap.length > 0) heap[at] = key;
  return least;
}

/** The end of the UTF-8 character that starts at `start`. */
export function characterEnd(word: Uint8Array, start: number): number {
  return start + Math.max(1, Math.clz32(~word[start] << 24));
}

/** `wholeWords` is the model's `ignore_merges`: a word that is a token is taken as it is. */
export function bpeSegmenter(
  index: TokenIndex,
  ranks: Uint32Array,
  byteLevel: boolean,
  wholeWords: boolean,
): Segmenter {
  return (word, length) => {
    if (wholeWords && index.find(word, 0, length) >= 0) return [length];
    // The parts form a linked list. A part that was merged into the one before it ends at `length`.
    const ends = new Array<number>(length);
    const previous = new Array<number>(length + 1);
    for (let start = 0; start < length; start = ends[start]) {
      ends[start] = byteLevel ? start + 1 : characterEnd(word, start);
      previous[ends[start]] = start;
    }
    const rankAt = (start: number) => {
      const middle = ends[start];
      const id = middle < length ? index.find(word, start, ends[middle]) : -1;
      return id < 0 ? 0 : ranks[index.table.offsets[id] + middle - start];
    };
    const heap: number[] = [];
    const offer = (start: number) => {
      const rank = rankAt(start);
      if (rank > 0) push(heap, rank * length + start);
    };
    for (let start = 0; start < length; start = ends[start]) offer(start);
    while (heap.length > 0) {
      const key = pop(heap);
      const start = key % length;
      if (rankAt(start) * length + start !== key) continue;
      const middle = ends[start];
      ends[start] = ends[middle];
      ends[middle] = length;
      previous[ends[start]] = start;
      offer(start);
      if (start > 0) offer(previous[start]);
    }
    return ends;
  };
}
