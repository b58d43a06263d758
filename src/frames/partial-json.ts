/**
 * Reads JSON that a constraint keeps valid, piece by piece, and gives the value so far.
 * Each character is read once, and copying is paid for by characters read, so the whole costs linear time.
 */

/** Where a finished value stands in the text. */
export interface ValueSpan {
  pointer: string;
  start: number;
  end: number;
}

type Container = unknown[] | Record<string, unknown>;

/** An array or object that is not closed yet. `value` holds its finished members only. */
interface Open {
  value: Container;
  /** The member being read: an index, a key, or `undefined` while an object waits for a key. */
  key: string | number | undefined;
  start: number;
  /** What copying it costs, in array items. */
  cost: number;
}

/** A snapshot copies the open containers. Up to this cost it is always made; above, it waits for enough new text. */
const FREE_COST = 2048;
const COST_PER_CHARACTER = 64;
const KEY_COST = 32;

export class PartialJson {
  /** Filled when asked for, innermost values first. */
  readonly spans: ValueSpan[] | undefined;
  isDone = false;

  readonly #open: Open[] = [];
  /** The string being read, decoded. */
  #string: string | undefined;
  /** The part of it that is not a whole character yet: an escape, or the first of two. */
  #escape = '';
  #half = '';
  /** The number or literal being read. */
  #scalar = '';
  #start = 0;
  #offset = 0;
  #value: unknown;
  #cost = 0;
  #snapshotOffset = 0;

  constructor(keepSpans = false) {
    this.spans = keepSpans ? [] : undefined;
  }

  /** Reads `text` up to the end of the value, and says how many characters that took. */
  push(text: string): number {
    let index = 0;
    for (; index < text.length && !this.isDone; index++, this.#offset++) {
      const character = text[index];
      if (this.#string !== undefined) this.#readString(character);
      else if (!',:[]{}" \n\r\t'.includes(character)) {
        if (!this.#scalar) this.#start = this.#offset;
        this.#scalar += character;
      } else {
        this.end();
        if (this.isDone) break;
        this.#readPunctuation(character);
      }
    }
    return index;
  }

  /** Finishes a number or literal, which only what follows it can do. */
  end(): void {
    if (this.#scalar) this.#finish(JSON.parse(this.#scalar), this.#start, this.#offset);
    this.#scalar = '';
  }

  /** The value so far, never changed afterwards. Strings show as they grow; numbers and keys once they are whole. */
  snapshot(): unknown {
    const read = this.#offset - this.#snapshotOffset;
    if (this.isDone || !read || this.#cost > FREE_COST + read * COST_PER_CHARACTER) return this.#value;
    this.#snapshotOffset = this.#offset;
    let inner: unknown = this.#string;
    for (let depth = this.#open.length - 1; depth >= 0; depth--) {
      const { value, key } = this.#open[depth];
      const copy = Array.isArray(value) ? value.slice() : { ...value };
      if (inner !== undefined && key !== undefined) setMember(copy, key, inner);
      inner = copy;
    }
    this.#value = inner;
    return inner;
  }

  #readString(character: string): void {
    let decoded = character;
    if (this.#escape || character === '\\') {
      this.#escape += character;
      if (this.#escape.length < (this.#escape[1] === 'u' ? 6 : 2)) return;
      decoded = JSON.parse(`"${this.#escape}"`);
      this.#escape = '';
    } else if (character === '"') {
      const string = this.#string + this.#half;
      const parent = this.#open.at(-1);
      this.#string = undefined;
      this.#half = '';
      if (parent && parent.key === undefined) parent.key = string;
      else this.#finish(string, this.#start, this.#offset + 1);
      return;
    }
    const isFirstHalf = decoded >= '\ud800' && decoded <= '\udbff';
    this.#string += isFirstHalf ? this.#half : this.#half + decoded;
    this.#half = isFirstHalf ? decoded : '';
  }

  #readPunctuation(character: string): void {
    if (character === '"') {
      this.#string = '';
      this.#start = this.#offset;
    } else if (character === '[' || character === '{') {
      const isArray = character === '[';
      this.#open.push({ value: isArray ? [] : {}, key: isArray ? 0 : undefined, start: this.#offset, cost: KEY_COST });
      this.#cost += KEY_COST;
    } else if (character === ']' || character === '}') {
      const { value, start, cost } = this.#open.pop() as Open;
      this.#cost -= cost;
      this.#finish(value, start, this.#offset + 1);
    }
  }

  #finish(value: unknown, start: number, end: number): void {
    this.spans?.push({ pointer: this.#open.map(({ key }) => `/${escapeKey(`${key}`)}`).join(''), start, end });
    const parent = this.#open.at(-1);
    if (!parent) {
      this.#value = value;
      this.isDone = true;
      return;
    }
    const key = parent.key as string | number;
    const cost = typeof key === 'number' ? 1 : KEY_COST;
    setMember(parent.value, key, value);
    parent.key = typeof key === 'number' ? key + 1 : undefined;
    parent.cost += cost;
    this.#cost += cost;
  }
}

export const escapeKey = (key: string) => key.replaceAll('~', '~0').replaceAll('/', '~1');

function setMember(container: Container, key: string | number, value: unknown): void {
  // Assigning to `__proto__` would set the prototype, where `JSON.parse` makes a property.
  if (key === '__proto__') {
    Object.defineProperty(container, key, { value, enumerable: true, writable: true, configurable: true });
  } else (container as Record<string, unknown>)[key] = value;
}
