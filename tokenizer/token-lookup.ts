/** From short texts to tokens and back. Each table is built when it is first asked for, in one pass. */
import { TokenIndex } from './token-index.ts';
import type { Vocabulary } from './vocabulary.ts';

const MAX_REMEMBERED = 4096;

const lookups = /* @__PURE__ */ new WeakMap<Vocabulary, TokenLookup>();
const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });
const encoder = /* @__PURE__ */ new TextEncoder();

const isSpace = (byte: number) => byte === 0x20 || byte === 0x0a || byte === 0x09 || byte === 0x0d;

function remembering<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) {
      if (known.size === MAX_REMEMBERED) known.clear();
      value = compute(key);
      known.set(key, value);
    }
    return value;
  };
}

export class TokenLookup {
  readonly #vocabulary: Vocabulary;
  /** The token of each single byte, or -1. */
  readonly #byteTokens = new Int32Array(256).fill(-1);
  #index: TokenIndex | undefined;
  #whitespace: number[] | undefined;

  static of(vocabulary: Vocabulary): TokenLookup {
    if (!lookups.has(vocabulary)) lookups.set(vocabulary, new TokenLookup(vocabulary));
    return lookups.get(vocabulary) as TokenLookup;
  }

  private constructor(vocabulary: Vocabulary) {
    this.#vocabulary = vocabulary;
    const { bytes, offsets, size } = vocabulary;
    const isByte = (id: number, byte: number) => offsets[id + 1] - offsets[id] === 1 && bytes[offsets[id]] === byte;
    for (let id = 0; id < size; id++) {
      if (offsets[id + 1] - offsets[id] !== 1) continue;
      // Byte-fallback tokens stand in a row, in order. Models write the ordinary token where there is one.
      const byte = bytes[offsets[id]];
      const isFallback = isByte(id - byte, 0) && isByte(id - byte + 255, 255);
      if (!isFallback || this.#byteTokens[byte] < 0) this.#byteTokens[byte] = id;
    }
  }

  /** Empty for a special token. Part of a character gives U+FFFD. */
  readonly textOf = remembering((token: number) => decoder.decode(this.#vocabulary.tokenBytes(token)));

  /** The token that spells the text, or -1. */
  find(text: string): number {
    return text.length === 1 && text < '\x80' ? this.ofByte(text.charCodeAt(0)) : this.#findLonger(text);
  }

  ofByte(byte: number): number {
    return this.#byteTokens[byte];
  }

  /** The token with which the tokenizer begins the text, or -1. Without an encoder, the longest. */
  readonly firstOf = remembering((text: string) => {
    let token = this.#vocabulary.split(text)?.[0] ?? -1;
    for (let end = text.length; token < 0 && end > 0; end--) token = this.find(text.slice(0, end));
    return token;
  });

  /** The tokens that hold nothing but spaces, tabs and line breaks. */
  get whitespace(): readonly number[] {
    if (!this.#whitespace) {
      const { bytes, offsets, size } = this.#vocabulary;
      this.#whitespace = [];
      for (let id = 0; id < size; id++) {
        let at = offsets[id];
        while (at < offsets[id + 1] && isSpace(bytes[at])) at++;
        if (at > offsets[id] && at === offsets[id + 1]) this.#whitespace.push(id);
      }
    }
    return this.#whitespace;
  }

  readonly #findLonger = remembering((text: string) => {
    this.#index ??= new TokenIndex(this.#vocabulary, this.#byteTokens);
    const bytes = encoder.encode(text);
    return this.#index.find(bytes, 0, bytes.length);
  });
}
