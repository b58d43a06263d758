/** Which of an object's named keys may still come: those past an index in declared order, or any unwritten one. */

/** An object's named keys, by their index. */
export interface NamedKeys {
  readonly count: number;
  /** Ascending. */
  readonly required: readonly number[];
  readonly isRequired: readonly boolean[];
  /** The shortest member with this key and the comma before it; Infinity if there is none. */
  bytesOf(index: number): number;
}

export interface KeysLeft {
  /** Equal for equal sets of one object. */
  readonly id: number | string;
  /** The next key has an index in this range, inclusive. */
  readonly first: number;
  readonly last: number;
  readonly requiredCount: number;
  readonly requiredBytes: number;
  readonly allowsExtraKey: boolean;
  /** Whether the key may come at some time. */
  has(index: number): boolean;
  after(index: number): KeysLeft;
  afterExtraKey(): KeysLeft;
}

class KeysInOrder implements KeysLeft {
  readonly id: number;
  readonly first: number;
  readonly last: number;
  readonly requiredCount: number;
  readonly requiredBytes: number;
  readonly allowsExtraKey: boolean;
  readonly #keys: NamedKeys;

  constructor(keys: NamedKeys, first: number, requiredCount: number, requiredBytes: number) {
    this.#keys = keys;
    this.id = this.first = first;
    this.last = requiredCount > 0 ? keys.required[keys.required.length - requiredCount] : keys.count - 1;
    this.requiredCount = requiredCount;
    this.requiredBytes = requiredBytes;
    this.allowsExtraKey = requiredCount === 0;
  }

  has(index: number): boolean {
    return index >= this.first;
  }

  after(index: number): KeysLeft {
    const keys = this.#keys;
    return keys.isRequired[index]
      ? new KeysInOrder(keys, index + 1, this.requiredCount - 1, this.requiredBytes - keys.bytesOf(index))
      : new KeysInOrder(keys, index + 1, this.requiredCount, this.requiredBytes);
  }

  afterExtraKey(): KeysLeft {
    return new KeysInOrder(this.#keys, this.#keys.count, 0, 0);
  }
}

const KEYS_PER_CHAR = 16;

class KeysInAnyOrder implements KeysLeft {
  /** A bit for each key that was written. A string is the one bitset that a Map compares by value. */
  readonly id: string;
  readonly first = 0;
  readonly last: number;
  readonly requiredCount: number;
  readonly requiredBytes: number;
  readonly allowsExtraKey = true;
  readonly #keys: NamedKeys;

  constructor(keys: NamedKeys, written: string, requiredCount: number, requiredBytes: number) {
    this.#keys = keys;
    this.id = written;
    this.last = keys.count - 1;
    this.requiredCount = requiredCount;
    this.requiredBytes = requiredBytes;
  }

  has(index: number): boolean {
    return ((this.id.charCodeAt((index / KEYS_PER_CHAR) | 0) >> (index % KEYS_PER_CHAR)) & 1) === 0;
  }

  after(index: number): KeysLeft {
    const keys = this.#keys;
    const at = (index / KEYS_PER_CHAR) | 0;
    const bits = String.fromCharCode(this.id.charCodeAt(at) | (1 << (index % KEYS_PER_CHAR)));
    const written = this.id.slice(0, at) + bits + this.id.slice(at + 1);
    return keys.isRequired[index]
      ? new KeysInAnyOrder(keys, written, this.requiredCount - 1, this.requiredBytes - keys.bytesOf(index))
      : new KeysInAnyOrder(keys, written, this.requiredCount, this.requiredBytes);
  }

  afterExtraKey(): KeysLeft {
    return this;
  }
}

export function allKeys(keys: NamedKeys, inAnyOrder: boolean): KeysLeft {
  const bytes = keys.required.reduce((sum, index) => sum + keys.bytesOf(index), 0);
  return inAnyOrder
    ? new KeysInAnyOrder(keys, '\0'.repeat(Math.ceil(keys.count / KEYS_PER_CHAR)), keys.required.length, bytes)
    : new KeysInOrder(keys, 0, keys.required.length, bytes);
}
