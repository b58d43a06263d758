/**
 * Prepares a model's vocabulary while its weights load. The vocabulary is cut to the width of the logits, which only the
 * loaded graph tells for sure, so it is made for the width that the config states and again if that was wrong.
 */
import { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import { compilerFor } from '../../engine/index.ts';

export class WarmVocabulary {
  readonly #json: unknown;
  readonly #eosIdsBelow: (width: number) => readonly number[];
  readonly #statedWidth: number | undefined;
  readonly #stop = new AbortController();
  #early: Vocabulary | undefined;

  constructor(json: unknown, eosIdsBelow: (width: number) => readonly number[], statedWidth: number | undefined) {
    this.#json = json;
    this.#eosIdsBelow = eosIdsBelow;
    this.#statedWidth = statedWidth;
    this.#start().catch(() => {
      // `forWidth` meets the same fault, and reports it.
    });
  }

  async forWidth(width: number): Promise<Vocabulary> {
    this.abandon();
    const early = this.#early;
    const isWhole = early && early.size <= width && early.size < (this.#statedWidth ?? Infinity);
    const vocabulary = early && (isWhole || width === this.#statedWidth) ? early : this.#read(width);
    await compilerFor(vocabulary).warmUp();
    return vocabulary;
  }

  abandon(): void {
    this.#stop.abort();
  }

  async #start(): Promise<void> {
    // The request for the weights goes out first.
    await new Promise((resolve) => setTimeout(resolve));
    const { signal } = this.#stop;
    signal.throwIfAborted();
    this.#early = this.#read(this.#statedWidth);
    await compilerFor(this.#early).warmUp({ signal });
  }

  #read(size: number | undefined): Vocabulary {
    return Vocabulary.fromTokenizerJson(this.#json, { eosTokenIds: this.#eosIdsBelow(size ?? Infinity), size });
  }
}
