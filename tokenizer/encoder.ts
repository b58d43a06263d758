/**
 * Splits a text into the tokens that the tokenizer itself would choose in the middle of an output.
 * It works on the flat token table, so it needs a few typed arrays where a general encoder needs maps of strings.
 */

import { bpeSegmenter, placeMerges, ranksByPlace } from './bpe.ts';
import { MergeList } from './merge-list.ts';
import { type PieceFormat, writeText } from './piece-format.ts';
import { TokenIndex } from './token-index.ts';
import type { TokenTable } from './token-table.ts';
import type { PipelineStep, TokenizerJson } from './tokenizer-json.ts';
import { unigramSegmenter } from './unigram.ts';
import { wordCutter } from './words.ts';

/** An id is -1 where no token spells the text. */
export type Encoder = (text: string) => readonly number[] | undefined;

/** All that is kept of a tokenizer.json. */
export interface EncoderSource {
  normalizer: PipelineStep | null | undefined;
  preTokenizer: PipelineStep | null | undefined;
  /** As text until the encoder is built, and then as places in the token table. */
  merges: MergeList | Uint32Array;
  scores: Float64Array | undefined;
  wholeWords: boolean;
  /** Added tokens that are ordinary text. They are cut out before anything else. */
  added: Map<string, number>;
  format: PieceFormat;
  byteTokens: Int32Array;
}

export function encoderSource(
  { model, added_tokens, normalizer, pre_tokenizer }: TokenizerJson,
  format: PieceFormat,
  { offsets, byteTokens }: TokenTable & { byteTokens: Int32Array },
): EncoderSource {
  const ordinary = (added_tokens ?? []).filter(({ id }) => offsets[id] < offsets[id + 1]);
  return {
    normalizer,
    preTokenizer: pre_tokenizer,
    merges: new MergeList(model.merges ?? []),
    scores: Array.isArray(model.vocab) ? Float64Array.from(model.vocab, (entry) => entry[1]) : undefined,
    wholeWords: model.ignore_merges === true,
    added: new Map(ordinary.map(({ content, id }) => [content, id])),
    format,
    byteTokens,
  };
}

/** It yields between short steps. */
export function* buildEncoder(table: TokenTable, source: EncoderSource): Generator<void, Encoder> {
  const { added, format, byteTokens } = source;
  const cutWords = wordCutter(source.normalizer, source.preTokenizer);
  if (!cutWords) {
    source.merges = new Uint32Array(0);
    return () => undefined;
  }
  const index = new TokenIndex(table, byteTokens);
  yield;
  if (source.merges instanceof MergeList) source.merges = yield* placeMerges(source.merges, index, format);
  const segment = source.scores
    ? unigramSegmenter(index, source.scores, format.byteLevel)
    : bpeSegmenter(index, ranksByPlace(source.merges, table.bytes.length), format.byteLevel, source.wholeWords);
  const longestAdded = new Map<string, number>();
  for (const text of added.keys()) longestAdded.set(text[0], Math.max(text.length, longestAdded.get(text[0]) ?? 0));
  const scratch = new Uint8Array(1024);

  const encodePlain = (text: string, ids: number[]) => {
    for (const word of text ? cutWords(text) : []) {
      const bytes = 3 * word.length <= scratch.length ? scratch : new Uint8Array(3 * word.length);
      const length = writeText(word, format.space, bytes, 0);
      const ends = segment(bytes, length);
      for (let start = 0; start < length; start = ends[start]) {
        const id = index.find(bytes, start, ends[start]);
        if (id >= 0) ids.push(id);
        else for (let i = start; i < ends[start]; i++) ids.push(byteTokens[bytes[i]]);
      }
    }
  };

  return (text) => {
    const ids: number[] = [];
    let plainStart = 0;
    for (let at = 0; at < text.length; at = Math.max(at + 1, plainStart)) {
      for (let end = Math.min(text.length, at + (longestAdded.get(text[at]) ?? 0)); end > at; end--) {
        const id = added.get(text.slice(at, end));
        if (id === undefined) continue;
        encodePlain(text.slice(plainStart, at), ids);
        ids.push(id);
        plainStart = end;
        break;
      }
    }
    encodePlain(text.slice(plainStart), ids);
    return ids;
  };
}
