/** All that is worked out once for a vocabulary and shared by its compilers. It stays within a byte budget. */

import { SPACE } from '../../fsm/bytes.ts';
import { Terms } from '../../fsm/terms/terms.ts';
import type { TokenTrie } from '../../tokenizer/trie.ts';
import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { CHILDREN_END, PREFIX_INTS, ROOT_PREFIX, SUBTREE_END, SUBTREE_START } from '../../wasm/trie/layout.ts';
import { Lexicon } from '../schema/lexemes/lexicon.ts';
import { Scanner } from './masks/scanner.ts';
import { listed, Mask, writeMasks } from './masks/token-set.ts';

export const TABLE_BYTES = 19 * 2 ** 20;

/** Past this, the tokenizer's merges are packed to make room. */
const ROOM_BESIDE_MERGES = 8 * 2 ** 20;

const shared = new WeakMap<Vocabulary, Tables>();

/** For each byte, 1 if it is a token by itself. */
function singleBytes(trie: TokenTrie): Uint8Array {
  const singles = new Uint8Array(256);
  for (let child = trie.open(ROOT_PREFIX); child < trie.prefixes[ROOT_PREFIX + CHILDREN_END]; child += PREFIX_INTS)
    singles[trie.prefixes[child]] = Number(trie.tokenAt(child) >= 0);
  return singles;
}

export class Tables {
  readonly vocabulary: Vocabulary;
  readonly scanner: Scanner;
  readonly lexicon: Lexicon;
  /** Each byte that UTF-8 uses is a token, so any text can be written. */
  readonly hasEveryByte: boolean;
  readonly eosOnly: Mask;
  /** For the mask that is being applied. */
  readonly scratch: Uint32Array;
  /** The steps of warming up that are left, once it has begun. */
  warmUp: Iterator<void> | undefined;
  #spaceFirst: Uint32Array | undefined;

  private constructor(vocabulary: Vocabulary) {
    this.vocabulary = vocabulary;
    this.scanner = new Scanner(vocabulary.trie, vocabulary.size);
    const singles = singleBytes(vocabulary.trie);
    this.lexicon = new Lexicon(new Terms((byte) => singles[byte] === 1));
    this.hasEveryByte = singles.every((has, byte) => has || byte === 0xc0 || byte === 0xc1 || byte >= 0xf5);
    this.eosOnly = new Mask([listed([...vocabulary.eosTokenIds])], 0);
    this.scratch = new Uint32Array(this.scanner.wordCount);
  }

  static of(vocabulary: Vocabulary): Tables {
    if (!shared.has(vocabulary)) shared.set(vocabulary, new Tables(vocabulary));
    return shared.get(vocabulary) as Tables;
  }

  get memoryBytes(): number {
    return this.scanner.memoryBytes + this.lexicon.terms.memoryBytes;
  }

  /** The tokens that start with a space. */
  get spaceFirst(): Uint32Array {
    if (!this.#spaceFirst) {
      const { trie } = this.scanner.root;
      const space = trie.child(ROOT_PREFIX, SPACE);
      const run = space < 0 ? [] : [trie.prefixes[space + SUBTREE_START], trie.prefixes[space + SUBTREE_END]];
      this.#spaceFirst = new Uint32Array(this.scanner.wordCount);
      writeMasks([new Mask([this.scanner.pool.unshared(trie, run)], 0)], this.#spaceFirst);
    }
    return this.#spaceFirst;
  }

  /** Opens a piece of work. This is the one point at which the tables may be emptied. */
  begin(): void {
    this.lexicon.terms.begin();
    const { memoryBytes } = this;
    if (memoryBytes <= ROOM_BESIDE_MERGES) return;
    // The trie's block is as large from the start as it is when full.
    if (memoryBytes - this.scanner.root.trie.block.usedBytes > ROOM_BESIDE_MERGES) this.vocabulary.packMerges();
    if (memoryBytes <= TABLE_BYTES) return;
    this.scanner.forget();
    this.lexicon.forget();
  }
}
