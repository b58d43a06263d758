/** Tokens to text, one at a time, with special tokens spelled out so that a frame's tags can be found. */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';

const specialTexts = new WeakMap<Vocabulary, Map<number, string>>();

export function specialText(vocabulary: Vocabulary, token: number): string | undefined {
  let texts = specialTexts.get(vocabulary);
  if (!texts) {
    texts = new Map([...vocabulary.specialTokens].map(([text, id]) => [id, text]));
    specialTexts.set(vocabulary, texts);
  }
  return texts.get(token);
}

export class TokenText {
  readonly #vocabulary: Vocabulary;
  // Without `ignoreBOM`, a leading U+FEFF would be lost.
  readonly #decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  #dropsSpace: boolean;

  constructor(vocabulary: Vocabulary) {
    this.#vocabulary = vocabulary;
    this.#dropsSpace = vocabulary.dropsLeadingSpace;
  }

  /** The characters that an ordinary token completes. */
  push(token: number): string {
    const bytes = this.#vocabulary.tokenBytes(token);
    const start = this.#dropsSpace && bytes[0] === 0x20 ? 1 : 0;
    this.#dropsSpace = false;
    return this.#decoder.decode(bytes.subarray(start), { stream: true });
  }

  /** As `push`, but a special token gives its text. */
  spell(token: number): string {
    return this.push(token) + (specialText(this.#vocabulary, token) ?? '');
  }
}

export const escapeRegex = (text: string) => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
