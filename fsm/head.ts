/**
 * A head is a state inside one lexeme, such as a string, a number or a run of whitespace, and reads bytes.
 * It knows nothing of what follows the lexeme, so one head serves every schema that has that lexeme.
 * Every head can reach an end: a step that could not is `null`.
 */
import type { Bytes } from './bytes.ts';
import type { CharSet } from './char-set.ts';

const NO_TARGETS: (Head | null)[] = [];
let nextId = 1;

export abstract class Head {
  /** Tells the heads of one lexeme apart. Never 0. */
  id = nextId++;
  /** The lexeme may end here. */
  accepting = false;
  /** The length of `closing()`, at most. */
  size = 0;
  /** Characters, spelled as themselves, that change nothing but the `room` left for more of them. */
  loop: CharSet | undefined = undefined;
  room = Infinity;

  abstract step(byte: number): Head | null;

  /** A short way to the end of the lexeme. */
  abstract closing(): Bytes;

  /** Equal for heads that are the same state. */
  key(): string {
    return `${this.id}`;
  }

  /** Drops cached transitions. */
  forget(): void {}
}

/** A head that computes each transition once. */
export abstract class TableHead extends Head {
  /** For each byte, where its target is in `#targets`; 0 until it is known. A head has few distinct targets. */
  #slots: Uint8Array | undefined = undefined;
  #targets: (Head | null)[] = NO_TARGETS;

  protected abstract compute(byte: number): Head | null;

  step(byte: number): Head | null {
    const slot = this.#slots === undefined ? 0 : this.#slots[byte];
    return slot === 0 ? this.#learn(byte) : this.#targets[slot];
  }

  override forget(): void {
    this.#slots = undefined;
    this.#targets = NO_TARGETS;
  }

  #learn(byte: number): Head | null {
    const next = this.compute(byte);
    if (!this.#slots) {
      this.#slots = new Uint8Array(256);
      this.#targets = [null];
    }
    const known = this.#targets.indexOf(next, 1);
    if (known > 0 || this.#targets.length < 256) this.#slots[byte] = known > 0 ? known : this.#targets.push(next) - 1;
    return next;
  }
}

class DoneHead extends Head {
  override accepting = true;

  step(): null {
    return null;
  }

  closing(): Bytes {
    return '';
  }
}

/** The end of a lexeme that cannot go on. */
export const DONE: Head = /* @__PURE__ */ new DoneHead();

export function stepBytes(start: Head, bytes: Bytes): Head | null {
  let head: Head | null = start;
  for (let i = 0; head && i < bytes.length; i++) head = head.step(bytes.charCodeAt(i));
  return head;
}
