/**
 * A state inside one lexeme, such as a string, a number or a run of whitespace. It reads bytes, and knows nothing of
 * what follows the lexeme, so it serves every schema that has that lexeme.
 * Every lexer state can reach an end: a step that could not is `null`.
 */

import { BYTE_SYMBOLS, type Bytes, plainBytesFirst } from '../bytes.ts';
import type { CharSet } from '../terms/char-set.ts';

const NO_TARGETS: (LexerState | null)[] = [];
const ALL_BYTES = /* @__PURE__ */ Array.from({ length: BYTE_SYMBOLS }, (_, i) => plainBytesFirst(i));
let nextId = 1;

export const newStateId = (): number => nextId++;

/** It sets no fields: a constructor that serves many classes is slow, and some states are made at every step. */
export abstract class LexerState {
  /** Tells the states of one lexeme apart. Never 0. */
  abstract readonly id: number;
  /** The lexeme may end here. */
  abstract readonly accepting: boolean;
  /** The length of `closing()`, at most. */
  abstract readonly bytesToFinish: number;

  /** Characters, spelled as themselves, that change nothing but `maxLoopChars`, how many more of them fit. */
  get loop(): CharSet | undefined {
    return undefined;
  }

  get maxLoopChars(): number {
    return Infinity;
  }

  abstract step(byte: number): LexerState | null;

  /** A short way to the end of the lexeme. */
  abstract closing(): Bytes;

  /** The bytes from this one up to the result all step as it does. It saves a table from asking about each. */
  endOfLikeBytes(byte: number): number {
    return byte + 1;
  }

  /** The bytes that are worth trying, in the order of `plainBytesFirst`. */
  get alphabet(): readonly number[] {
    return ALL_BYTES;
  }

  /** Equal for objects that are the same state. */
  key(): string {
    return `${this.id}`;
  }

  /** Drops cached transitions. */
  forget(): void {}
}

/** A state that computes each transition once. */
export abstract class CachingLexerState extends LexerState {
  readonly id = newStateId();
  accepting = false;
  bytesToFinish = 0;
  /** For each byte, where its target is in `#targets`; 0 until it is known. A state has few distinct targets. */
  #slots: Uint8Array | undefined = undefined;
  #targets: (LexerState | null)[] = NO_TARGETS;

  protected abstract compute(byte: number): LexerState | null;

  /** For whoever is to call `forget`. A state that outlives its tables would otherwise keep all their successors alive. */
  protected onFirstTransition(): void {}

  step(byte: number): LexerState | null {
    const slot = this.#slots === undefined ? 0 : this.#slots[byte];
    return slot === 0 ? this.#learn(byte) : this.#targets[slot];
  }

  override forget(): void {
    this.#slots = undefined;
    this.#targets = NO_TARGETS;
  }

  #learn(byte: number): LexerState | null {
    const next = this.compute(byte);
    if (!this.#slots) {
      this.onFirstTransition();
      this.#slots = new Uint8Array(256);
      this.#targets = [null];
    }
    const known = this.#targets.indexOf(next, 1);
    if (known > 0 || this.#targets.length < 256) this.#slots[byte] = known > 0 ? known : this.#targets.push(next) - 1;
    return next;
  }
}

class DoneState extends LexerState {
  readonly id = newStateId();
  readonly accepting = true;
  readonly bytesToFinish = 0;

  override get alphabet(): readonly number[] {
    return [];
  }

  step(): null {
    return null;
  }

  closing(): Bytes {
    return '';
  }
}

/** The end of a lexeme that cannot go on. */
export const DONE: LexerState = /* @__PURE__ */ new DoneState();

export function stepBytes(start: LexerState, bytes: Bytes): LexerState | null {
  let lexer: LexerState | null = start;
  for (let i = 0; lexer && i < bytes.length; i++) lexer = lexer.step(bytes.charCodeAt(i));
  return lexer;
}
