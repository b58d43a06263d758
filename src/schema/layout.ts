/**
 * Lays out every value that the output can reach: its lexemes, and a plan for each kind of array and object.
 * This is the pass that finds the refusals, so that the lazy automaton built from it later meets none.
 */
import { toBytes } from '../../fsm/bytes.ts';
import { ConstraintError } from '../../fsm/errors.ts';
import type { Head } from '../../fsm/head.ts';
import { except, WordHead } from '../../fsm/word-head.ts';
import type { Algebra, Conjunction } from './algebra.ts';
import { type ArrayPlan, planArray } from './array-plan.ts';
import { ARRAY, FRACTION, INTEGER, OBJECT, type Scalar, type SchemaNode, STRING, TRUE } from './clauses.ts';
import { nextDown, nextUp } from './decimal.ts';
import { finiteValues } from './finite-values.ts';
import type { Lexicon } from './lexicon.ts';
import { type ObjectPlan, planObject } from './object-plan.ts';
import { type CompileOptions, refusal, type Unsupported } from './options.ts';
import { INCIDENTAL, type Shape } from './shape.ts';

export interface Layout {
  readonly constants: Scalar[];
  /** Heads after the opening quote. */
  readonly strings: Head[];
  readonly numbers: Head[];
  readonly arrays: ArrayPlan[];
  readonly objects: ObjectPlan[];
  /** It is part of a `$ref` cycle. */
  readonly cyclic: boolean;
  /** The constants as they are written, once something has needed them. */
  words: WordHead | undefined;
}

/** More distinct extra keys than this are not tracked for `minProperties`. */
const MAX_COUNTED_KEYS = 256;

/** What a number's head costs, in the algebra's units. */
const NUMBER_WORK = 100;

/** Strings as they are written after an opening quote. */
export function quotedWords(strings: readonly Scalar[]): WordHead {
  return WordHead.of(strings.map((string) => toBytes(JSON.stringify(string).slice(1))));
}

export class Layouts {
  /** Whether some object must remember its extra keys. */
  captures = false;
  readonly #layouts = new Map<Conjunction, Layout>();
  readonly #opening = new Set<Conjunction>();
  readonly #algebra: Algebra;
  readonly #lexicon: Lexicon;
  readonly #options: CompileOptions;
  readonly #unsupported: Unsupported;

  constructor(algebra: Algebra, lexicon: Lexicon, options: CompileOptions, unsupported: Unsupported) {
    this.#algebra = algebra;
    this.#lexicon = lexicon;
    this.#options = options;
    this.#unsupported = unsupported;
  }

  get size(): number {
    return this.#layouts.size;
  }

  /** Lays out all that `root` can reach. */
  reachFrom(root: Conjunction): void {
    // Each conjunction, with the schema to name in an error. One without literals borrows that of its holder.
    const reached = new Map([[root, root.literals[0].node]]);
    for (const [conjunction, node] of reached) {
      const { arrays, objects } = this.#attributed(conjunction, node);
      const reach = (member: Conjunction | undefined, { origin = node }: Shape, why: string): void => {
        if (member?.literals.length === 0) this.#needDepth(origin, why);
        if (member && !reached.has(member)) reached.set(member, member.literals[0]?.node ?? node);
      };
      for (const { shape, places } of arrays) {
        const why = shape.origin ? 'its items may be any value. Give it items' : 'it allows any value. Give it a type';
        for (const items of places) for (const { value } of items) reach(value, shape, why);
      }
      for (const { shape, keys, values, required, regions, owed, guardsOwed, isAnyObject } of objects) {
        if (isAnyObject && regions.length > 0)
          this.#needDepth(shape.origin ?? node, 'it allows any object. Give it properties');
        for (let i = 0; i < keys.length; i++) {
          const why =
            values[i]?.literals.length === 0
              ? `the key ${JSON.stringify(keys[i])} may hold any value. Give it a schema`
              : '';
          reach(values[i], shape, why);
        }
        for (const { value } of owed ? [...regions, ...owed] : regions)
          reach(value, shape, 'its extra keys may hold any value. Give them a schema');
        if (regions.length === 0) continue;
        if (shape.min - required.size > MAX_COUNTED_KEYS) {
          throw refusal(
            'limit',
            (shape.origin ?? node).path,
            `minProperties needs over ${MAX_COUNTED_KEYS} undeclared keys. Lower it`,
          );
        }
        this.captures ||= guardsOwed || shape.min - required.size > 1;
      }
    }
  }

  of(conjunction: Conjunction): Layout {
    let layout = this.#layouts.get(conjunction);
    if (!layout) {
      this.#opening.add(conjunction);
      layout = this.#layOut(conjunction);
      this.#opening.delete(conjunction);
      this.#layouts.set(conjunction, layout);
    }
    return layout;
  }

  /** Gives a limit that the terms hit the place of the schema that they came from. */
  #attributed(conjunction: Conjunction, node: SchemaNode): Layout {
    try {
      this.#algebra.spend(1, node);
      return this.of(conjunction);
    } catch (error) {
      if (!(error instanceof ConstraintError) || !error.message.startsWith('Constraint too complex')) throw error;
      throw refusal('limit', node.path, 'its patterns and bounds make too large an automaton. Simplify them');
    }
  }

  #needDepth(node: SchemaNode, why: string): void {
    if (this.#options.maxDepth !== undefined) return;
    throw refusal('unconstrained', node.path, `${why}, or set maxDepth to allow any JSON up to a fixed depth`);
  }

  #layOut(conjunction: Conjunction): Layout {
    const algebra = this.#algebra;
    const cyclic = conjunction.literals.some(({ node }) => node.cyclic);
    const layout: Layout = {
      constants: [],
      strings: [],
      numbers: [],
      arrays: [],
      objects: [],
      cyclic,
      words: undefined,
    };
    let shapes = algebra.shapesOf(conjunction).filter((shape) => !algebra.isEmpty(shape));
    // Without maxDepth, a schema that has properties and no type is taken to mean an object.
    if (this.#options.maxDepth === undefined && shapes.some(({ standing }) => standing !== INCIDENTAL)) {
      shapes = shapes.filter(({ standing }) => standing !== INCIDENTAL);
    }
    for (const shape of shapes) {
      if (shape.values) for (const value of shape.values) layout.constants.push(value);
      else if (shape.type === OBJECT)
        layout.objects.push(...planObject(algebra, shape, this.#options.extraProperties === true));
      else if (shape.type === ARRAY)
        layout.arrays.push(planArray(algebra, shape, (items) => this.#valuesOf(items), this.#unsupported));
      else if (shape.type === STRING) addHead(layout.strings, this.#string(shape));
      else
        for (const head of this.#numbers(shape, conjunction.literals[0]?.node ?? TRUE)) addHead(layout.numbers, head);
    }
    return layout;
  }

  #valuesOf(items: Conjunction): unknown[] | undefined {
    return finiteValues(items, (member) => (this.#opening.has(member) ? undefined : this.of(member)));
  }

  #string({ term = this.#algebra.terms.anything, min, max, except: others }: Shape): Head | null {
    const head = this.#lexicon.string(term, min, max, others.length > 0);
    return others.length > 0 ? except(head, quotedWords([...new Set(others)])) : head;
  }

  /** A head for each stretch between the excluded values. */
  #numbers({ type, min, max, steps, avoid, except: others }: Shape, origin: SchemaNode): (Head | null)[] {
    const gaps = (others as number[]).filter((value) => value >= min && value <= max).sort((a, b) => a - b);
    this.#algebra.spend(NUMBER_WORK * gaps.length, origin);
    return [...gaps, undefined].map((gap, i) =>
      this.#lexicon.number({
        min: i > 0 ? nextUp(gaps[i - 1]) : min,
        max: gap === undefined ? max : nextDown(gap),
        integer: type === INTEGER,
        steps,
        avoid: type === FRACTION ? [...avoid, 1] : avoid,
      }),
    );
  }
}

function addHead(heads: Head[], head: Head | null): void {
  if (head && head !== heads.at(-1)) heads.push(head);
}
