/** All that is worked out once for a vocabulary and shared by its compilers. It stays within a byte budget. */
import { Terms } from '../../fsm/terms.ts';
import { END, OWN_END, START } from '../../tokenizer/trie.ts';
import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { Lexicon } from '../schema/lexicon.ts';
import { Scanner } from './scanner.ts';
import { listed, Mask, writeMasks } from './token-set.ts';

export const TABLE_BYTES = 24 * 2 ** 20;

const shared = new WeakMap<Vocabulary, Tables>();

export class Tables {
  readonly vocabulary: Vocabulary;
  readonly scanner: Scanner;
  readonly lexicon: Lexicon;
  /** Each byte that UTF-8 uses is a token, so any text can be written. */
  readonly isComplete: boolean;
  readonly eosOnly: Mask;
  /** For the mask that is being applied. */
  readonly scratch: Uint32Array;
  #spaceFirst: Uint32Array | undefined;

  private constructor(vocabulary: Vocabulary) {
    this.vocabulary = vocabulary;
    this.scanner = new Scanner(vocabulary, vocabulary.size);
    this.lexicon = new Lexicon(new Terms((byte) => this.hasByte(byte)));
    this.isComplete = Array.from({ length: 0xf5 }).every(
      (_, byte) => byte === 0xc0 || byte === 0xc1 || this.hasByte(byte),
    );
    this.eosOnly = new Mask([listed([...vocabulary.eosTokenIds])], 0);
    this.scratch = new Uint32Array(this.scanner.wordCount);
  }

  static of(vocabulary: Vocabulary): Tables {
    if (!shared.has(vocabulary)) shared.set(vocabulary, new Tables(vocabulary));
    return shared.get(vocabulary) as Tables;
  }

  get bytes(): number {
    return this.scanner.bytes + this.lexicon.terms.bytes;
  }

  /** The tokens that start with a space. */
  get spaceFirst(): Uint32Array {
    const { trie } = this.scanner.root;
    const space = trie.child(0, 32);
    const run = space < 0 ? [] : [trie.nodes[space + START], trie.nodes[space + END]];
    if (!this.#spaceFirst) {
      this.#spaceFirst = new Uint32Array(this.scanner.wordCount);
      writeMasks([new Mask([this.scanner.pool.unshared(trie, run)], 0)], this.#spaceFirst);
    }
    return this.#spaceFirst;
  }

  hasByte(byte: number): boolean {
    const { trie } = this.scanner.root;
    const node = trie.child(0, byte);
    return node >= 0 && trie.nodes[node + START] < trie.nodes[node + OWN_END];
  }

  /** Opens a piece of work. This is the one point at which the tables may be emptied. */
  begin(): void {
    this.lexicon.terms.begin();
    if (this.bytes <= TABLE_BYTES) return;
    this.scanner.forget();
    this.lexicon.forget();
  }
}
