/**
 * A tokenizer's merges until its encoder is built. As they were parsed they are some 300,000 strings, and take three
 * times the memory of their text. Packing them all at once would be a slow step, so it is done a part at a time.
 */
import type { Merge } from './tokenizer-json.ts';

const MERGES_PER_PART = 8192;
/** Noncharacters, which no tokenizer's pieces hold. A part that does is left as it is. */
const BETWEEN_MERGES = '\uffff';
const BETWEEN_HALVES = '\ufffe';

function countOf(char: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(char); at >= 0; at = text.indexOf(char, at + 1)) count++;
  return count;
}

export class MergeList {
  #unpacked: readonly Merge[];
  #packedCount = 0;
  readonly #parts: (string | readonly Merge[])[] = [];

  constructor(merges: readonly Merge[]) {
    this.#unpacked = merges;
  }

  packSome(): void {
    if (this.#unpacked.length === 0) return;
    const merges = this.#unpacked.slice(this.#packedCount, this.#packedCount + MERGES_PER_PART);
    let pairs = 0;
    const packed = merges
      .map((merge) => {
        if (typeof merge === 'string') return merge;
        pairs++;
        return merge[0] + BETWEEN_HALVES + merge[1];
      })
      .join(BETWEEN_MERGES);
    const isPlain = countOf(BETWEEN_MERGES, packed) === merges.length - 1 && countOf(BETWEEN_HALVES, packed) === pairs;
    this.#parts.push(isPlain ? packed : merges);
    this.#packedCount += merges.length;
    if (this.#packedCount === this.#unpacked.length) this.#unpacked = [];
  }

  /** In the order of their ranks. It yields after each part. */
  *forEach(visit: (left: string, right: string) => void): Generator<void> {
    const parts = [...this.#parts];
    for (let at = this.#packedCount; at < this.#unpacked.length; at += MERGES_PER_PART)
      parts.push(this.#unpacked.slice(at, at + MERGES_PER_PART));
    for (const part of parts) {
      const isPacked = typeof part === 'string';
      for (const merge of isPacked ? part.split(BETWEEN_MERGES) : part) {
        const halves = isPacked ? merge.indexOf(BETWEEN_HALVES) : -1;
        const gap = typeof merge !== 'string' || halves >= 0 ? halves : merge.indexOf(' ');
        if (gap < 0) visit(merge[0], merge[1]);
        else visit(merge.slice(0, gap) as string, merge.slice(gap + 1) as string);
      }
      yield;
    }
  }
}
