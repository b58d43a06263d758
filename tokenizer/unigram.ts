/** Unigram encoding of one word: the cut whose pieces have the best total score, by Viterbi's algorithm. */
import { characterEnd, type Segmenter } from './bpe.ts';
import type { TokenIndex } from './token-index.ts';

export function unigramSegmenter(index: TokenIndex, scores: Float64Array, byteLevel: boolean): Segmenter {
  const { offsets } = index.table;
  // SentencePiece prices a character that no piece covers at 10 below its rarest piece.
  const unknownScore = scores.reduce((least, score) => Math.min(least, score), 0) - 10;
  const longest = scores.reduce((most, _, id) => Math.max(most, offsets[id + 1] - offsets[id]), 4);
  return (word, length) => {
    const next = (at: number) => (byteLevel ? at + 1 : characterEnd(word, at));
    const best = new Array<number>(length + 1).fill(-Infinity).fill(0, 0, 1);
    const starts = new Array<number>(length + 1);
    for (let start = 0; start < length; start = next(start)) {
      for (let end = next(start); end <= length && end - start <= longest; end = next(end)) {
        const score = scores[index.find(word, start, end)] ?? (end === next(start) ? unknownScore : -Infinity);
        if (best[start] + score > best[end]) {
          best[end] = best[start] + score;
          starts[end] = start;
        }
      }
    }
    const ends = new Array<number>(length);
    for (let end = length; end > 0; end = starts[end]) ends[starts[end]] = end;
    return ends;
  };
}
