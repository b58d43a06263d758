/** An item of a set while it is being written: its open containers, and the values that it may still turn out to be. */
import { type Bytes, OPEN_BRACKET } from '../../../fsm/bytes.ts';
import { WordSet } from '../../../fsm/lexer/word-set.ts';
import type { WrittenValue } from './seen.ts';

interface WrittenMember {
  readonly key: Bytes | number;
  readonly value: WrittenValue;
  readonly previous: WrittenMember | undefined;
}

/** The values that some place of an item has in the watched items. */
export interface Rivals {
  readonly ids: readonly WordSet[];
  readonly containers: readonly WrittenValue[];
}

export const NO_RIVALS: Rivals = { ids: [], containers: [] };

export function rivalsAmong(values: readonly WrittenValue[]): Rivals {
  if (values.length === 0) return NO_RIVALS;
  const distinct = new Map(values.map((value) => [value.id, value]));
  return { ids: [WordSet.of(distinct.keys())], containers: [...distinct.values()].filter(({ members }) => members) };
}

/** The innermost array or object that is open. Immutable. */
export class OpenContainer {
  readonly outer: OpenContainer | undefined;
  readonly isArray: boolean;
  /** The watched values at this place that have all its members so far. */
  readonly rivals: readonly WrittenValue[];
  /** The index or key of the member to come; undefined while an object waits for a key. */
  readonly key: Bytes | number | undefined;
  readonly #last: WrittenMember | undefined;
  #memberRivals: Rivals | undefined = undefined;

  private constructor(
    outer: OpenContainer | undefined,
    isArray: boolean,
    rivals: readonly WrittenValue[],
    key: Bytes | number | undefined,
    last: WrittenMember | undefined,
  ) {
    this.outer = outer;
    this.isArray = isArray;
    this.rivals = rivals;
    this.key = key;
    this.#last = last;
  }

  static inside(outer: OpenContainer | undefined, isArray: boolean, { containers }: Rivals): OpenContainer {
    const rivals = containers.filter(({ id }) => (id.charCodeAt(0) === OPEN_BRACKET) === isArray);
    return new OpenContainer(outer, isArray, rivals, isArray ? 0 : undefined, undefined);
  }

  /** The rivals of the member to come, or of its key while that is still to come. */
  get memberRivals(): Rivals {
    const { key } = this;
    this.#memberRivals ??= rivalsAmong(
      key === undefined
        ? this.rivals.flatMap(({ members }) => [...(members?.keys() ?? [])].map((id) => ({ id: id as Bytes })))
        : this.rivals.flatMap(({ members }) => members?.get(key) ?? []),
    );
    return this.#memberRivals;
  }

  withKey(key: Bytes): OpenContainer {
    const rivals = this.rivals.filter(({ members }) => members?.has(key));
    return new OpenContainer(this.outer, false, rivals, key, this.#last);
  }

  withValue(value: WrittenValue): OpenContainer {
    const key = this.key as Bytes | number;
    const rivals = this.rivals.filter(({ members }) => members?.get(key)?.id === value.id);
    const nextKey = typeof key === 'number' ? key + 1 : undefined;
    return new OpenContainer(this.outer, this.isArray, rivals, nextKey, { key, value, previous: this.#last });
  }

  close(): WrittenValue {
    const members = new Map<Bytes | number, WrittenValue>();
    for (let member = this.#last; member; member = member.previous) members.set(member.key, member.value);
    const parts = [...members].map(([key, { id }]) => (this.isArray ? id : key + id));
    return { id: this.isArray ? `[${parts.reverse()}]` : `{${parts.sort()}}`, members };
  }
}
