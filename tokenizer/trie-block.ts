/**
 * The memory of a vocabulary's trie: a fixed part with its bytes and their facts, and then whatever is opened or joined.
 * It grows by moving to a larger block, so an array over an older block stays right about what it has.
 */
import {
  ASCII_GROUPS_AT,
  CHAR_COUNTS_AT,
  CHILDREN_END,
  END,
  FACT_INTS,
  FACTS_AT,
  FIRST_CHILD,
  FIRST_GROUPS_AT,
  FOUND_BITS_AT,
  FREE_AT,
  OFFSETS_AT,
  OWN_END,
  ROOT_PREFIX,
  SUBTREE_END,
  SUBTREE_START,
  TOKEN_BYTES_AT,
  TOKEN_COUNT,
  WORD_COUNT,
} from '../wasm/trie/layout.ts';
import { fastestMemory, type Host, type TrieMemory, twinMemory } from '../wasm/trie/load.ts';
import { GROUP_OF_ASCII } from './byte-groups.ts';
import type { TokenTable } from './token-table.ts';

/** A wasm memory reserves gigabytes of addresses, which a small vocabulary does not repay. */
const WASM_FROM_TOKENS = 4096;
/** Enough for the prefixes that a thousand schemas open. Growing is a slow step, and pages cost nothing until used. */
const SPARE_INTS_PER_TOKEN = 15;
const LEAST_SPARE_INTS = 32_768;
const MOST_SPARE_INTS = 3_000_000;
const GROWTH = 1.5;

const NO_HOST: Host = { learn: () => 0, exit: () => {} };

export class TrieBlock {
  ints: Int32Array;
  kernels: TrieMemory['kernels'];
  /** Answers the kernels during a walk. */
  host = NO_HOST;
  readonly #tokenCount: number;
  #borrower: TokenTable | undefined;

  /** @param usedInts How much the caller is about to fill in. */
  constructor(tokenCount: number, usedInts: number) {
    this.#tokenCount = tokenCount;
    const { buffer, kernels } = this.#newMemory(usedInts + this.#spareInts);
    this.ints = new Int32Array(buffer);
    this.kernels = kernels;
  }

  static of({ bytes, offsets }: TokenTable): TrieBlock {
    const count = offsets.length - 1;
    const words = (count + 31) >>> 5;
    const offsetsAt = TOKEN_BYTES_AT + ((bytes.length + 3) >>> 2);
    const factsAt = offsetsAt + count + 1;
    const charCountsAt = factsAt + FACT_INTS * count;
    const firstGroupsAt = charCountsAt + 8 * words;
    const foundBitsAt = firstGroupsAt + 8 * words;
    const entriesAt = foundBitsAt + words;
    const block = new TrieBlock(count, entriesAt + count);
    const { ints } = block;
    ints[TOKEN_COUNT] = count;
    ints[WORD_COUNT] = words;
    ints[OFFSETS_AT] = offsetsAt;
    ints[FACTS_AT] = factsAt;
    ints[CHAR_COUNTS_AT] = charCountsAt;
    ints[FIRST_GROUPS_AT] = firstGroupsAt;
    ints[FOUND_BITS_AT] = foundBitsAt;
    ints[ROOT_PREFIX + SUBTREE_START] = entriesAt;
    ints[ROOT_PREFIX + SUBTREE_END] = entriesAt + count;
    block.#copyIn({ bytes, offsets });
    block.reset();
    block.kernels.describeTokens();
    return block;
  }

  /** From the bytes of an earlier block's header, and of all that it had from its facts on. */
  static restored(table: TokenTable, header: Uint8Array, body: Uint8Array): TrieBlock {
    const fields = new Int32Array(header.slice().buffer);
    const block = new TrieBlock(table.offsets.length - 1, fields[FREE_AT]);
    block.ints.set(fields);
    block.ints[END] = block.ints.length;
    new Uint8Array(block.ints.buffer).set(body, 4 * fields[FACTS_AT]);
    block.#copyIn(table);
    return block;
  }

  /** Points the table at the block's own copy of the tokens, now and whenever it moves, so that they are held once. */
  lendTokens(table: TokenTable): void {
    const { buffer } = this.ints;
    table.bytes = new Uint8Array(buffer, 4 * TOKEN_BYTES_AT, table.bytes.length);
    table.offsets = new Uint32Array(buffer, 4 * this.ints[OFFSETS_AT], table.offsets.length);
    this.#borrower = table;
  }

  #copyIn({ bytes, offsets }: TokenTable): void {
    new Uint8Array(this.ints.buffer).set(bytes, 4 * TOKEN_BYTES_AT);
    this.ints.set(offsets, this.ints[OFFSETS_AT]);
    this.ints.set(GROUP_OF_ASCII, ASCII_GROUPS_AT);
  }

  get #spareInts(): number {
    return Math.min(MOST_SPARE_INTS, LEAST_SPARE_INTS + SPARE_INTS_PER_TOKEN * this.#tokenCount);
  }

  get #fixedInts(): number {
    return this.ints[ROOT_PREFIX + SUBTREE_END];
  }

  /** What `reset` would free. */
  get usedBytes(): number {
    return 4 * (this.ints[FREE_AT] - this.#fixedInts);
  }

  /** Gives the place of so many integers, which hold anything. */
  allocate(count: number): number {
    while (this.ints[FREE_AT] + count > this.ints.length) this.grow();
    this.ints[FREE_AT] += count;
    return this.ints[FREE_AT] - count;
  }

  grow(): void {
    this.#moveTo(this.#fixedInts + Math.ceil(GROWTH * (this.ints.length - this.#fixedInts)));
  }

  /** Drops all but the fixed part, and closes the root. */
  reset(): void {
    const { ints } = this;
    ints[ROOT_PREFIX + OWN_END] = ints[ROOT_PREFIX + SUBTREE_START];
    ints[ROOT_PREFIX + FIRST_CHILD] = ints[ROOT_PREFIX + CHILDREN_END] = 0;
    ints[FREE_AT] = this.#fixedInts;
    ints[END] = ints.length;
    if (ints.length - this.#fixedInts > GROWTH * this.#spareInts) this.#moveTo(this.#fixedInts + this.#spareInts);
  }

  #moveTo(length: number): void {
    const { buffer, kernels } = this.#newMemory(length);
    const ints = new Int32Array(buffer);
    ints.set(this.ints.subarray(0, this.ints[FREE_AT]));
    ints[END] = ints.length;
    this.ints = ints;
    this.kernels = kernels;
    if (this.#borrower) this.lendTokens(this.#borrower);
  }

  #newMemory(length: number): TrieMemory {
    const host: Host = { learn: (row, byte) => this.host.learn(row, byte), exit: (prefix) => this.host.exit(prefix) };
    return (this.#tokenCount < WASM_FROM_TOKENS ? twinMemory : fastestMemory)(4 * length, host);
  }
}
