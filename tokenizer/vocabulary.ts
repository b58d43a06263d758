/**
 * A tokenizer's tokens as bytes: all that the engine knows of a model.
 * Making one is a single pass into one flat buffer. The encoder and the fingerprint are made on first use.
 */

import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { buildEncoder, type Encoder, type EncoderSource, encoderSource } from './encoder.ts';
import { readPieceFormat } from './piece-format.ts';
import { readBytes, readTokenizerJson, type TokenList } from './token-table.ts';
import { type TokenizerJson, unloadTokenizer } from './tokenizer-json.ts';
import { TokenTrie } from './trie.ts';
import { TrieBlock } from './trie-block.ts';

export interface VocabularyOptions {
  /**
   * The ids that end an output: `eos_token_id` of the model's generation_config.json.
   * By default the tokenizer's own `eos_token`, or else its special tokens with a well-known name such as `</s>`.
   */
  eosTokenIds?: number | Iterable<number>;
  /** Leaves out the ids from this one up, for a model with fewer logits than its tokenizer has tokens. */
  size?: number;
}

export interface RawVocabularyOptions extends Pick<VocabularyOptions, 'eosTokenIds'> {
  /** Special tokens by their text, so that a reasoning or tool frame can name them. */
  specialTokens?: Readonly<Record<string, number>>;
  /** Whether the decoder drops one space at the start of the output, as SentencePiece does. */
  dropsLeadingSpace?: boolean;
  /** The tokenizer's own split of a text, with no BOS and no prefix space. Forced tokens follow it. */
  encode?: (text: string) => readonly number[];
}

const utf8 = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

export class Vocabulary {
  /** The highest token id plus one. A model's logits may be wider or narrower. */
  readonly size: number;
  readonly eosTokenIds: readonly number[];
  /** @internal Token `t` is `bytes[offsets[t] .. offsets[t + 1]]`: empty for special, EOS, unknown and unused ids. */
  readonly bytes: Uint8Array;
  /** @internal */
  readonly offsets: Uint32Array;
  /** @internal The decoder drops one space at the start of the whole output. */
  readonly dropsLeadingSpace: boolean;
  /** @internal The id of each special token by its text, EOS included. */
  readonly specialTokens: ReadonlyMap<string, number>;
  #encoder: Encoder | EncoderSource | undefined;
  #fingerprint: string | undefined;
  #trie: TokenTrie | undefined;

  private constructor(tokens: TokenList, dropsLeadingSpace: boolean, encoder: Encoder | EncoderSource | undefined) {
    this.size = tokens.offsets.length - 1;
    this.eosTokenIds = Object.freeze(tokens.eosTokenIds);
    this.bytes = tokens.bytes;
    this.offsets = tokens.offsets;
    this.dropsLeadingSpace = dropsLeadingSpace;
    this.specialTokens = tokens.specialTokens;
    this.#encoder = encoder;
  }

  /** Reads a parsed tokenizer.json: byte-level BPE, SentencePiece with or without byte fallback, or Unigram. */
  static fromTokenizerJson(json: unknown, options?: VocabularyOptions): Vocabulary {
    return Vocabulary.#read(json as TokenizerJson, options);
  }

  /** Reads a loaded tokenizer of Transformers.js 2, 3 or 4, or of @huggingface/tokenizers. */
  static fromTokenizer(tokenizer: object, options?: VocabularyOptions): Vocabulary {
    const { json, eosToken } = unloadTokenizer(tokenizer);
    return Vocabulary.#read(json, options, eosToken);
  }

  /** Takes each token at the index of its id. A string stands for its UTF-8; a null or empty token is special. */
  static fromBytes(
    tokens: readonly (Uint8Array | string | null | undefined)[],
    options: RawVocabularyOptions,
  ): Vocabulary {
    const list = readBytes(tokens, options?.eosTokenIds, options?.specialTokens);
    return new Vocabulary(list, options.dropsLeadingSpace === true, options.encode);
  }

  static #read(json: TokenizerJson, options: VocabularyOptions | undefined, eosToken?: string): Vocabulary {
    if (typeof json?.model?.vocab !== 'object' || !json.model.vocab) {
      throw new TypeError(
        'Expected a parsed tokenizer.json, with model.vocab. Give its text to JSON.parse first; for a loaded tokenizer, use Vocabulary.fromTokenizer.',
      );
    }
    const format = readPieceFormat(json);
    const tokens = readTokenizerJson(json, format, options ?? {}, eosToken);
    return new Vocabulary(tokens, format.dropsLeadingSpace, encoderSource(json, format, tokens));
  }

  /** A copy of the token's bytes. Empty for a special token, and for padding past `size`. */
  tokenBytes(id: number): Uint8Array {
    return this.#join([id]);
  }

  /** The text of a whole output, without special tokens. Bytes that are not UTF-8 become U+FFFD. */
  decode(tokens: Iterable<number>): string {
    const bytes = this.#join([...tokens]);
    return utf8.decode(this.dropsLeadingSpace && bytes[0] === 0x20 ? bytes.subarray(1) : bytes);
  }

  /** @internal */
  get trie(): TokenTrie {
    this.#trie ??= new TokenTrie(TrieBlock.of(this));
    return this.#trie;
  }

  /** @internal SHA-256 of all that masks depend on. */
  get fingerprint(): string {
    if (this.#fingerprint === undefined) {
      const eos = [...this.eosTokenIds].sort((a, b) => a - b);
      const special = [...this.specialTokens].sort((a, b) => a[1] - b[1]);
      const header = utf8ToBytes(JSON.stringify([this.size, eos, this.dropsLeadingSpace, special]));
      const hash = sha256.create().update(header).update(new Uint8Array(this.offsets.buffer)).update(this.bytes);
      this.#fingerprint = bytesToHex(hash.digest());
    }
    return this.#fingerprint;
  }

  /**
   * @internal The tokenizer's own split of `text` as the middle of an output: no BOS, no prefix space, and a special
   * token's text is plain text. Undefined when there is no encoder, or when its tokens don't spell exactly `text`.
   */
  split(text: string): number[] | undefined {
    const ids = this.buildEncoder()?.(text);
    if (!ids?.every((id) => this.offsets[id] < this.offsets[id + 1])) return undefined;
    return utf8.decode(this.#join(ids)) === text ? [...ids] : undefined;
  }

  /** @internal Builds the encoder if that is still to do, which lets go of the tokenizer's merges. */
  buildEncoder(): Encoder | undefined {
    if (typeof this.#encoder === 'object') this.#encoder = buildEncoder(this, this.#encoder);
    return this.#encoder;
  }

  #join(ids: readonly number[]): Uint8Array {
    const { bytes, offsets, size } = this;
    let length = 0;
    for (const id of ids) {
      if (!Number.isInteger(id) || id < 0) throw new RangeError(`Expected a token id, got the ${typeof id} ${id}.`);
      if (id < size) length += offsets[id + 1] - offsets[id];
    }
    const joined = new Uint8Array(length);
    let end = 0;
    for (const id of ids) {
      if (id < size) for (let i = offsets[id]; i < offsets[id + 1]; i++) joined[end++] = bytes[i];
    }
    return joined;
  }
}
