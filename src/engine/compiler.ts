/** Turns sources into constraints for one vocabulary, and pays for each source once. */
import type { StandardSchemaV1, StandardTypedV1 } from '@standard-schema/spec';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import type { CompileOptions } from '../schema/options.ts';
import { Automaton, withinStack } from './automaton.ts';
import { Constraint, keyOf } from './constraint.ts';
import { runInSlices } from './slices.ts';
import { type ConstraintSource, frameOfText, kindOf, sourceText } from './source/source.ts';
import { standardSchemaOf } from './source/standard-schema.ts';
import { type CacheEntry, type CacheStats, ConstraintCache } from './storage/cache.ts';
import { deserialize, restoreMasks } from './storage/serialization.ts';
import { Tables } from './tables.ts';
import { warmUpSteps } from './warm-up.ts';

/** A persistent cache. Keys are 64 hex digits. The compiler checks what it reads, and survives a store that fails. */
export interface ConstraintStore {
  get(key: string): Promise<Uint8Array | undefined>;
  set(key: string, bytes: Uint8Array): Promise<void>;
}

export interface CompilerOptions {
  /** The budget of the schema cache; 32 MiB by default, and 0 for no cache. */
  cacheBytes?: number;
  /** Where `compileStored` keeps constraints between runs. */
  store?: ConstraintStore;
}

type ValueOf<Source> = Source extends { jsonSchema: infer Schema extends StandardTypedV1 }
  ? StandardTypedV1.InferOutput<Schema>
  : unknown;

/** The states that a stored constraint brings along. */
const STORED_STATES = 500;

export class Compiler {
  readonly vocabulary: Vocabulary;
  readonly #tables: Tables;
  readonly #cache: ConstraintCache;
  readonly #store: ConstraintStore | undefined;

  constructor(vocabulary: Vocabulary, { cacheBytes = 32 * 2 ** 20, store }: CompilerOptions = {}) {
    if (!(vocabulary instanceof Vocabulary))
      throw new TypeError('A Compiler needs a Vocabulary, such as Vocabulary.fromTokenizerJson(json).');
    if (!(cacheBytes >= 0)) throw new RangeError(`cacheBytes must be 0 or more; got ${cacheBytes}.`);
    this.vocabulary = vocabulary;
    this.#tables = Tables.of(vocabulary);
    this.#cache = new ConstraintCache(cacheBytes);
    this.#store = store;
  }

  get cacheStats(): CacheStats {
    return this.#cache.stats;
  }

  /** Throws a `ConstraintError` for what cannot be enforced. Options may also stand beside the source. */
  compile<Source extends ConstraintSource>(source: Source, options: CompileOptions = {}): Constraint<ValueOf<Source>> {
    return constraintFor(this.#entry(textOf(source, options)), source);
  }

  /** `compile` through the store: a stored constraint is loaded, and a new one is precomputed and stored. */
  async compileStored<Source extends ConstraintSource>(
    source: Source,
    options: CompileOptions = {},
  ): Promise<Constraint<ValueOf<Source>>> {
    const store = this.#store;
    const text = textOf(source, options);
    if (!store || this.#cache.has(text)) return constraintFor(this.#entry(text), source);
    const key = keyOf(this.vocabulary, text);
    try {
      const bytes = await store.get(key);
      const stored = bytes && deserialize(bytes, this.vocabulary);
      if (stored?.text === text) return constraintFor(this.#entry(text, stored.masks), source);
    } catch {
      // A damaged entry, or a store that cannot be read, costs a recompile.
    }
    const entry = this.#entry(text);
    try {
      await entry.constraint.precomputeAsync({ maxStates: STORED_STATES });
      await store.set(key, entry.constraint.serialize());
    } catch {
      // So does a full disk, next time.
    }
    return constraintFor(entry, source);
  }

  /**
   * Builds the tables that most constraints share, and the encoder, so that the first output has no slow step. It works
   * in short slices, once for each vocabulary; the compiler can be used meanwhile.
   */
  async warmUp({ signal }: { signal?: AbortSignal } = {}): Promise<void> {
    const tables = this.#tables;
    tables.warmUp ??= warmUpSteps(tables);
    const steps = tables.warmUp;
    await runInSlices(() => !steps.next().done, signal);
  }

  /** Opens what `constraint.serialize()` gave. */
  load(bytes: Uint8Array | ArrayBuffer): Constraint {
    const { text, masks } = deserialize(bytes, this.vocabulary);
    return this.#entry(text, masks).constraint;
  }

  #entry(text: string, masks?: DataView): CacheEntry {
    const cached = this.#cache.get(text);
    if (cached && (!masks || cached.compiled.path)) return cached;
    try {
      const automaton = new Automaton(this.#tables, frameOfText(text));
      automaton.graph.fixedMemoryBytes += 2000 + 3 * text.length;
      const compiled = { text, automaton, path: masks && restoreMasks(automaton, masks) };
      return this.#cache.add(compiled, new Constraint(compiled));
    } catch (error) {
      throw withinStack(error);
    }
  }
}

function textOf(source: ConstraintSource, options: CompileOptions): string {
  try {
    return sourceText(source, kindOf(source), options ?? {});
  } catch (error) {
    throw withinStack(error);
  }
}

/** Schemas with equal JSON can differ in their refinements, so each keeps its own validator. */
function constraintFor<Value>({ compiled, constraint }: CacheEntry, source: ConstraintSource): Constraint<Value> {
  const standard = 'jsonSchema' in source ? standardSchemaOf(source.jsonSchema) : undefined;
  return standard
    ? new Constraint(compiled, standard as StandardSchemaV1<unknown, Value>)
    : (constraint as Constraint<Value>);
}

const defaults = new WeakMap<Vocabulary, Compiler>();

/** The compiler for callers who give a source and no compiler. */
export function compilerFor(vocabulary: Vocabulary): Compiler {
  if (!defaults.has(vocabulary)) defaults.set(vocabulary, new Compiler(vocabulary));
  return defaults.get(vocabulary) as Compiler;
}
