/**
 * The characters of one set that take several bytes, as a lazy automaton over those bytes. `\p{L}` has 800 sequences of
 * byte ranges, too many to go through for each state of a pattern, so all the states that take a set share this.
 */

import { BYTE_SYMBOLS } from '../bytes.ts';
import { type CharSet, hasChar, locate } from '../terms/char-set.ts';
import { type ByteSequence, type CharEncoding, longEncodings } from './char-encoding.ts';

/** The character has all its bytes. */
export const COMPLETE = 'complete';

type Onward = CharBytes | typeof COMPLETE | null;

/** Keeps one `CharBytes` for equal ways to finish a character. */
export interface CharBytesTable {
  readonly charBytes: Map<string, CharBytes>;
  memoryBytes: number;
}

let nextId = 0;

export class CharBytes {
  readonly id = nextId++;
  /** The first of the shortest ways to finish the character; undefined for a set that has no such characters. */
  readonly shortest: ByteSequence | undefined;
  readonly #table: CharBytesTable;
  readonly #ways: readonly ByteSequence[];
  /** The bytes from one of these up to the next all lead to the same place. */
  readonly #starts: readonly number[];
  readonly #onward: (Onward | undefined)[];

  private constructor(table: CharBytesTable, ways: readonly ByteSequence[]) {
    this.#table = table;
    this.#ways = ways;
    const starts = new Set([0, BYTE_SYMBOLS]);
    for (const way of ways) {
      for (const start of way.set) starts.add(start);
      if (way.length < (this.shortest?.length ?? Infinity)) this.shortest = way;
    }
    this.#starts = [...starts].sort((a, b) => a - b);
    this.#onward = new Array(starts.size);
    table.memoryBytes += 300 + 16 * starts.size + 300 * ways.length;
  }

  static of(table: CharBytesTable, encoding: CharEncoding, set: CharSet): CharBytes {
    return CharBytes.#intern(table, `${encoding.slot} ${set}`, () => longEncodings(encoding, set));
  }

  static #intern(table: CharBytesTable, key: string, ways: () => readonly ByteSequence[]): CharBytes {
    if (!table.charBytes.has(key)) table.charBytes.set(key, new CharBytes(table, ways()));
    return table.charBytes.get(key) as CharBytes;
  }

  step(byte: number): Onward {
    const range = locate(this.#starts, byte);
    if (this.#onward[range] === undefined) this.#onward[range] = this.#compute(byte);
    return this.#onward[range];
  }

  endOfLikeBytes(byte: number): number {
    return this.#starts[locate(this.#starts, byte) + 1];
  }

  #compute(byte: number): Onward {
    const rests: ByteSequence[] = [];
    let key = '';
    for (const { set, rest } of this.#ways) {
      if (!hasChar(set, byte)) continue;
      if (!rest) return COMPLETE;
      rests.push(rest);
      key += `|${rest.key}`;
    }
    return rests.length > 0 ? CharBytes.#intern(this.#table, key, () => rests) : null;
  }
}
