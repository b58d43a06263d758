/** Compiled constraints by their source text, least recently used out first. They grow with use, and that is counted. */
import type { Compiled, Constraint } from '../constraint.ts';

export interface CacheStats {
  readonly hits: number;
  readonly misses: number;
  readonly entries: number;
  /** An estimate of the memory that the entries hold. */
  readonly bytes: number;
}

export interface CacheEntry {
  readonly compiled: Compiled;
  readonly constraint: Constraint;
  bytes: number;
}

export class ConstraintCache {
  readonly #entries = new Map<string, CacheEntry>();
  readonly #budget: number;
  #hits = 0;
  #misses = 0;
  #bytes = 0;

  constructor(budget: number) {
    this.#budget = budget;
  }

  get stats(): CacheStats {
    return { hits: this.#hits, misses: this.#misses, entries: this.#entries.size, bytes: this.#bytes };
  }

  has(text: string): boolean {
    return this.#entries.has(text);
  }

  get(text: string): CacheEntry | undefined {
    const entry = this.#entries.get(text);
    if (entry) {
      this.#hits++;
      this.#entries.delete(entry.compiled.text);
      this.#entries.set(entry.compiled.text, entry);
    } else this.#misses++;
    return entry;
  }

  add(compiled: Compiled, constraint: Constraint): CacheEntry {
    const entry = { compiled, constraint, bytes: 0 };
    const replaced = this.#entries.get(compiled.text);
    if (replaced) this.#remove(replaced);
    this.#entries.set(compiled.text, entry);
    compiled.automaton.onGrowth = (bytes) => {
      entry.bytes += bytes;
      this.#bytes += bytes;
      if (this.#bytes > this.#budget) this.#evict(entry);
    };
    compiled.automaton.report();
    return entry;
  }

  /** An entry that outgrows the whole budget goes alone, and does not take the others with it. */
  #evict(grown: CacheEntry): void {
    for (const entry of grown.bytes > this.#budget ? [grown] : this.#entries.values()) {
      if (this.#bytes <= this.#budget) break;
      this.#remove(entry);
    }
  }

  #remove({ compiled, bytes }: CacheEntry): void {
    this.#entries.delete(compiled.text);
    this.#bytes -= bytes;
    compiled.automaton.onGrowth = undefined;
  }
}
