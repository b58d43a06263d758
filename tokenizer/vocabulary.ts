/**
 * A tokenizer's tokens as bytes: all that the engine knows of a model.
 * Making one is a single pass into one flat buffer. The encoder and the fingerprint are made on first use.
 */

import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { buildEncoder, type Encoder, type EncoderSource, encoderSource } from './encoder.ts';
import { MergeList } from './merge-list.ts';
import { readPieceFormat } from './piece-format.ts';
import { readBytes, readTokenizerJson, type TokenList } from './token-table.ts';
import { type TokenizerJson, unloadTokenizer } from './tokenizer-json.ts';
import { TokenTrie } from './trie.ts';
import { TrieBlock } from './trie-block.ts';
import { readVocabulary, writeVocabulary } from './vocabulary-file.ts';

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
  bytes: Uint8Array;
  /** @internal */
  offsets: Uint32Array;
  /** @internal The decoder drops one space at the start of the whole output. */
  readonly dropsLeadingSpace: boolean;
  /** @internal The id of each special token by its text, EOS included. */
  readonly specialTokens: ReadonlyMap<string, number>;
  readonly #encoderSource: EncoderSource | undefined;
  #building: Generator<void, Encoder> | undefined;
  #encoder: Encoder | undefined;
  #fingerprint: string | undefined;
  #trie: TokenTrie | undefined;

  private constructor(tokens: TokenList, dropsLeadingSpace: boolean, encoder: Encoder | EncoderSource | undefined) {
    this.size = tokens.offsets.length - 1;
    this.eosTokenIds = Object.freeze(tokens.eosTokenIds);
    this.bytes = tokens.bytes;
    this.offsets = tokens.offsets;
    this.dropsLeadingSpace = dropsLeadingSpace;
    this.specialTokens = tokens.specialTokens;
    if (typeof encoder === 'function') this.#encoder = encoder;
    else this.#encoderSource = encoder;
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

  /**
   * Opens what `serialize` gave. A function cannot be stored, so a vocabulary that had `encode` needs it again.
   */
  static load(bytes: Uint8Array | ArrayBuffer, options?: Pick<RawVocabularyOptions, 'encode'>): Vocabulary {
    const { tokens, dropsLeadingSpace, fingerprint, encoder, trie } = readVocabulary(bytes);
    const vocabulary = new Vocabulary(tokens, dropsLeadingSpace, options?.encode ?? encoder);
    vocabulary.#fingerprint = fingerprint;
    vocabulary.#keep(trie ?? new TokenTrie(TrieBlock.of(tokens)));
    return vocabulary;
  }

  /**
   * Loads the vocabulary that a store has under `name`, or else makes and stores it. A damaged entry, or a store that
   * fails, costs a call of `make`. The name must change whenever the tokenizer or its options do.
   */
  static async loadStored(
    store: { get(key: string): Promise<Uint8Array | undefined>; set(key: string, bytes: Uint8Array): Promise<void> },
    name: string,
    make: () => Vocabulary | Promise<Vocabulary>,
  ): Promise<Vocabulary> {
    const key = bytesToHex(sha256(utf8ToBytes(`vocabulary ${name}`)));
    try {
      const bytes = await store.get(key);
      if (bytes) return Vocabulary.load(bytes);
    } catch {
      // It is made anew.
    }
    const vocabulary = await make();
    try {
      // Stored, it would come back without its `encode`.
      if (vocabulary.#encoderSource || !vocabulary.#encoder) await store.set(key, vocabulary.serialize());
    } catch {
      // So it is next time.
    }
    return vocabulary;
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

  /** The vocabulary with its encoder, its trie and the tokens that strings take, for `Vocabulary.load`. */
  serialize(): Uint8Array {
    this.#builtEncoder();
    // A trie of its own, so that the bytes do not depend on what has been compiled.
    const trie = new TokenTrie(TrieBlock.of(this));
    trie.openCommonParts();
    const { bytes, offsets, dropsLeadingSpace, fingerprint } = this;
    const tokens = { bytes, offsets, eosTokenIds: [...this.eosTokenIds], specialTokens: new Map(this.specialTokens) };
    return writeVocabulary({ tokens, dropsLeadingSpace, fingerprint, encoder: this.#encoderSource, trie });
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
    return this.#trie ?? this.#keep(new TokenTrie(TrieBlock.of(this)));
  }

  #keep(trie: TokenTrie): TokenTrie {
    trie.block.lendTokens(this);
    this.#trie = trie;
    return trie;
  }

  /** @internal SHA-256 of all that masks depend on. */
  get fingerprint(): string {
    if (this.#fingerprint === undefined) {
      const eos = [...this.eosTokenIds].sort((a, b) => a - b);
      const special = [...this.specialTokens].sort((a, b) => a[1] - b[1]);
      const header = utf8ToBytes(JSON.stringify([this.size, eos, this.dropsLeadingSpace, special]));
      const offsets = new Uint8Array(this.offsets.buffer, this.offsets.byteOffset, this.offsets.byteLength);
      const hash = sha256.create().update(header).update(offsets).update(this.bytes);
      this.#fingerprint = bytesToHex(hash.digest());
    }
    return this.#fingerprint;
  }

  /**
   * @internal The tokenizer's own split of `text` as the middle of an output: no BOS, no prefix space, and a special
   * token's text is plain text. Undefined when there is no encoder, or when its tokens don't spell exactly `text`.
   */
  split(text: string): number[] | undefined {
    const ids = this.#builtEncoder()?.(text);
    if (!ids?.every((id) => this.offsets[id] < this.offsets[id + 1])) return undefined;
    return utf8.decode(this.#join(ids)) === text ? [...ids] : undefined;
  }

  /** @internal Takes a short step towards holding the tokenizer's merges in less memory. */
  packMerges(): void {
    const merges = this.#building ? undefined : this.#encoderSource?.merges;
    if (merges instanceof MergeList) merges.packSome();
  }

  /** @internal Builds what is left to build of the encoder, in short steps. */
  *prepareEncoder(): Generator<void> {
    while (this.#encoderSource && !this.#encoder) {
      this.#building ??= buildEncoder(this, this.#encoderSource);
      const step = this.#building.next();
      if (step.done) this.#encoder = step.value;
      else yield;
    }
  }

  #builtEncoder(): Encoder | undefined {
    if (!this.#encoder) for (const _ of this.prepareEncoder());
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
