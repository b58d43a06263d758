/** What an output must not repeat: the extra keys of an object, or the items of a set. */
import type { Bytes } from '../../../fsm/bytes.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import { WordSet } from '../../../fsm/lexer/word-set.ts';

/** A JSON value that has been written. */
export interface WrittenValue {
  /** Equal for equal values, however they were spelled and whatever the order of their keys. */
  readonly id: Bytes;
  /** Those of an object by key, or of an array by index. */
  readonly members?: ReadonlyMap<Bytes | number, WrittenValue>;
}

/** Immutable, and interned so that threads which have seen the same can share their nodes. */
export interface Seen {
  readonly serial: number;
  readonly ids: WordSet;
  readonly containers: readonly WrittenValue[];
  /** While they are few, the ids in order, so that the order in which they came makes no other set. */
  readonly sortedIds: readonly Bytes[] | undefined;
}

const FEW_VALUES = 12;
/** A path of the trie, with the lists of children along it. */
const PATH_MEMORY_BYTES = 800;

export const NOTHING_SEEN: Seen = { serial: 0, ids: /* @__PURE__ */ new WordSet(), containers: [], sortedIds: [] };

export class SeenSets {
  readonly #graph: Graph;
  readonly #sets = new Map<string, Seen>();
  #count = 0;

  constructor(graph: Graph) {
    this.#graph = graph;
  }

  adding(seen: Seen, value: WrittenValue): Seen {
    const sortedIds =
      seen.sortedIds && seen.sortedIds.length < FEW_VALUES ? [...seen.sortedIds, value.id].sort() : undefined;
    // No id holds a character above a byte.
    const key = sortedIds ? sortedIds.join('\u0100') : `${seen.serial}\u0101${value.id}`;
    return this.#graph.remember(this.#sets, key, () => {
      const containers = value.members ? [...seen.containers, value] : seen.containers;
      this.#graph.memoryBytes += PATH_MEMORY_BYTES + 2 * key.length + 8 * containers.length;
      return { serial: ++this.#count, ids: seen.ids.with(value.id), containers, sortedIds };
    });
  }
}
