/**
 * Lexer states as rows of a table that the walk reads without calling back. A row is filled in as walks ask for its
 * bytes, and is kept for later walks until the table is full.
 */
import { tooComplex } from '../../../fsm/errors.ts';
import { DONE, type LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState } from '../../../fsm/lexer/text-state.ts';
import type { TrieBlock } from '../../../tokenizer/trie-block.ts';
import {
  DEAD_ROW,
  DONE_ROW,
  ROW_ACCEPTS,
  ROW_BYTES_TO_FINISH,
  ROW_INTS,
  ROW_MAX_LOOP_BYTES,
  ROW_OUTSIDE_HIGH,
  ROW_OUTSIDE_LOW,
  ROW_TARGETS,
  ROWS_AT,
  TOKEN_COUNT,
  UNKNOWN_ROW,
} from '../../../wasm/trie/layout.ts';
import { groupsOutside } from './safe-groups.ts';

const TOKENS_PER_ROW = 64;
const LEAST_ROWS = 64;
const MAX_ROWS = 2 ** 16;
/** Counts past this are held as this. No budget in tokens is so large, and it leaves room to add to them. */
export const MAX_ROW_COUNT = 2 ** 30;

export class LexerRows {
  readonly #block: TrieBlock;
  #capacity: number;
  #lexers: LexerState[] = [];
  /** Counted states are made anew at each step, so they are known by their key. */
  readonly #rows = new Map<LexerState | string, number>();
  #halves: Uint16Array = new Uint16Array(0);
  #wasEmptied = false;

  constructor(block: TrieBlock) {
    this.#block = block;
    this.#capacity = Math.min(MAX_ROWS, LEAST_ROWS + Math.floor(block.ints[TOKEN_COUNT] / TOKENS_PER_ROW));
    this.#allocate();
  }

  get isFull(): boolean {
    return this.#lexers.length === this.#capacity;
  }

  /** The row at which a walk starts. */
  start(lexer: LexerState): number {
    if (this.isFull) this.#empty();
    if (this.#halves.buffer !== this.#block.ints.buffer) this.#halves = new Uint16Array(this.#block.ints.buffer);
    return this.#rowOf(lexer);
  }

  /** For a walk that filled the table: the first time it is emptied, and after that it grows. */
  makeRoom(): void {
    if (!this.#wasEmptied) this.#empty();
    else if (this.#capacity === MAX_ROWS) throw tooComplex('its automaton grows past the limit');
    else {
      this.#capacity = Math.min(MAX_ROWS, 4 * this.#capacity);
      this.#allocate();
    }
    this.#wasEmptied = true;
  }

  finishWalk(): void {
    this.#wasEmptied = false;
  }

  learn(row: number, byte: number): number {
    const lexer = this.#lexers[row];
    const next = lexer.step(byte);
    const target = next ? this.#rowOf(next) : DEAD_ROW;
    const targets = 2 * (this.#block.ints[ROWS_AT] + row * ROW_INTS + ROW_TARGETS);
    for (let like = lexer.endOfLikeBytes(byte) - 1; like >= byte; like--) this.#halves[targets + like] = target;
    return target;
  }

  #allocate(): void {
    const at = this.#block.allocate(this.#capacity * ROW_INTS);
    this.#block.ints[ROWS_AT] = at;
    this.#empty();
  }

  #empty(): void {
    this.#rows.clear();
    this.#lexers = new Array(DONE_ROW).fill(DONE);
    this.#rowOf(DONE);
  }

  #rowOf(lexer: LexerState): number {
    const key = lexer instanceof CountedState ? lexer.key() : lexer;
    const known = this.#rows.get(key);
    if (known !== undefined || this.isFull) return known ?? UNKNOWN_ROW;
    const row = this.#lexers.push(lexer) - 1;
    this.#rows.set(key, row);
    const { ints } = this.#block;
    const at = ints[ROWS_AT] + row * ROW_INTS;
    const outside = lexer.loop && groupsOutside(lexer.loop);
    ints.fill(0, at, at + ROW_INTS);
    ints[at + ROW_ACCEPTS] = Number(lexer.accepting);
    ints[at + ROW_BYTES_TO_FINISH] = Math.min(lexer.bytesToFinish, MAX_ROW_COUNT);
    ints[at + ROW_MAX_LOOP_BYTES] = outside ? Math.min(lexer.maxLoopChars, MAX_ROW_COUNT) : -1;
    ints[at + ROW_OUTSIDE_LOW] = outside?.low ?? 0;
    ints[at + ROW_OUTSIDE_HIGH] = outside?.high ?? 0;
    return row;
  }
}
