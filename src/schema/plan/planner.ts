/**
 * Plans every value that the output can reach: its lexemes, and a plan for each kind of array and object.
 * This is the pass that finds the refusals, so that the lazy automaton built from it later meets none.
 */

import { ConstraintError } from '../../../fsm/errors.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { except } from '../../../fsm/lexer/word-state.ts';
import { nextDown, nextUp } from '../lexemes/decimal.ts';
import type { Lexicon } from '../lexemes/lexicon.ts';
import { EXACT_DIGITS } from '../lexemes/number-state.ts';
import type { Algebra, Conjunction } from '../normalise/algebra.ts';
import { INCIDENTAL, type Shape } from '../normalise/shape.ts';
import { type ConstraintWarning, refusal } from '../options.ts';
import { ARRAY, FRACTION, INTEGER, OBJECT, STRING, type Subschema, TRUE } from '../read/clauses.ts';
import { planArray } from './array-plan.ts';
import { planObject } from './object-plan.ts';
import { quotedWords, type ValuePlan } from './value-plan.ts';

/** More distinct extra keys than this are not tracked for `minProperties`. */
const MAX_COUNTED_KEYS = 256;

/** What a number's lexer state costs, in the algebra's units. */
const NUMBER_WORK = 100;

/** How freely a schema is read. */
export interface PlanSettings {
  /** Any-values are allowed. */
  readonly hasDepth: boolean;
  /** A schema without `type` allows every type, and not only those that its keywords speak of. */
  readonly allowsIncidentalTypes: boolean;
  readonly extraProperties: boolean;
  /** The schema is a tool's parameters. */
  readonly isTool: boolean;
  readonly warn: (warning: ConstraintWarning) => void;
}

export class Planner {
  readonly #plans = new Map<Conjunction, ValuePlan>();
  readonly #algebra: Algebra;
  readonly #lexicon: Lexicon;
  readonly #settings: PlanSettings;
  readonly #root: Conjunction;

  constructor(algebra: Algebra, lexicon: Lexicon, settings: PlanSettings, root: Conjunction) {
    this.#algebra = algebra;
    this.#lexicon = lexicon;
    this.#settings = settings;
    this.#root = root;
    this.#planAll();
  }

  get planCount(): number {
    return this.#plans.size;
  }

  /** Plans all that the root can reach. */
  #planAll(): void {
    const root = this.#root;
    // Each conjunction, with the schema to name in an error. One without literals borrows that of its holder.
    const reached = new Map([[root, root.literals[0].subschema]]);
    for (const [conjunction, subschema] of reached) {
      const { arrays, objects } = this.#attributed(conjunction, subschema);
      const reach = (member: Conjunction | undefined, { origin = subschema }: Shape, why: string): void => {
        if (member?.literals.length === 0) this.#needDepth(origin, why);
        if (member && !reached.has(member)) reached.set(member, member.literals[0]?.subschema ?? subschema);
      };
      for (const { shape, places } of arrays) {
        const why = shape.origin ? 'its items may be any value. Give it items' : 'it allows any value. Give it a type';
        for (const items of places) for (const { value } of items) reach(value, shape, why);
      }
      for (const { shape, keys, values, required, regions, owed, isAnyObject, unheededOpening } of objects) {
        if (unheededOpening) {
          const { path } = unheededOpening;
          const message = `No extra keys are generated at ${path}, since they may hold any value. Set maxDepth to allow them.`;
          this.#settings.warn({ code: 'unconstrained', path, message });
        }
        if (isAnyObject && regions.length > 0)
          this.#needDepth(shape.origin ?? subschema, 'it allows any object. Give it properties');
        for (let i = 0; i < keys.length; i++) {
          const why =
            values[i]?.literals.length === 0
              ? `the key ${JSON.stringify(keys[i])} may hold any value. Give it a schema`
              : '';
          reach(values[i], shape, why);
        }
        for (const { value } of owed.length > 0 ? regions.concat(...owed) : regions)
          reach(value, shape, 'its extra keys may hold any value. Give them a schema');
        if (regions.length === 0) continue;
        if (shape.min - required.size > MAX_COUNTED_KEYS) {
          throw refusal(
            'limit',
            (shape.origin ?? subschema).path,
            `minProperties needs over ${MAX_COUNTED_KEYS} undeclared keys. Lower it`,
          );
        }
      }
    }
  }

  planOf(conjunction: Conjunction): ValuePlan {
    let plan = this.#plans.get(conjunction);
    if (!plan) {
      plan = this.#makePlan(conjunction);

      this.#plans.set(conjunction, plan);
    }
    return plan;
  }

  /** Gives a limit that the terms hit the place of the schema that they came from. */
  #attributed(conjunction: Conjunction, subschema: Subschema): ValuePlan {
    try {
      this.#algebra.spend(1, subschema);
      return this.planOf(conjunction);
    } catch (error) {
      if (!(error instanceof ConstraintError) || !error.message.startsWith('Constraint too complex')) throw error;
      throw refusal('limit', subschema.path, 'its patterns and bounds make too large an automaton. Simplify them');
    }
  }

  #needDepth(subschema: Subschema, why: string): void {
    if (this.#settings.hasDepth) return;
    throw refusal('unconstrained', subschema.path, `${why}, or set maxDepth to allow any JSON up to a fixed depth`);
  }

  #makePlan(conjunction: Conjunction): ValuePlan {
    const algebra = this.#algebra;
    const cyclic = conjunction.literals.some(({ subschema }) => subschema.cyclic);
    const plan: ValuePlan = {
      constants: [],
      strings: [],
      numbers: [],
      arrays: [],
      objects: [],
      cyclic,
      words: undefined,
    };
    let shapes = algebra.shapesOf(conjunction).filter((shape) => !algebra.isEmpty(shape));
    const { allowsIncidentalTypes, extraProperties, hasDepth, isTool } = this.#settings;
    // A tool without arguments says so by an empty `properties`. Further down, that means a free-form object.
    const openness = {
      always: extraProperties,
      whenStated: hasDepth,
      whenEmpty: isTool && hasDepth && conjunction !== this.#root,
    };
    // A schema that has properties and no type is taken to mean an object.
    if (!allowsIncidentalTypes && shapes.some(({ standing }) => standing !== INCIDENTAL)) {
      shapes = shapes.filter(({ standing }) => standing !== INCIDENTAL);
    }
    for (const shape of shapes) {
      if (shape.values) for (const value of shape.values) plan.constants.push(value);
      else if (shape.type === OBJECT) plan.objects.push(...planObject(algebra, shape, openness));
      else if (shape.type === ARRAY) plan.arrays.push(planArray(algebra, shape));
      else if (shape.type === STRING) addLexer(plan.strings, this.#string(shape));
      else
        for (const lexer of this.#numbers(shape, conjunction.literals[0]?.subschema ?? TRUE))
          addLexer(plan.numbers, lexer);
    }
    return plan;
  }

  #string({ term = this.#algebra.terms.anything, min, max, except: others }: Shape): LexerState | null {
    const lexer = this.#lexicon.string(term, min, max, others.length > 0);
    return others.length > 0 ? except(lexer, quotedWords([...new Set(others)])) : lexer;
  }

  /** A lexer state for each range between the excluded values. */
  #numbers(shape: Shape, origin: Subschema): (LexerState | null)[] {
    const { type, min, max, steps, avoid, except: others } = shape;
    const gaps = (others as number[]).filter((value) => value >= min && value <= max).sort((a, b) => a - b);
    this.#algebra.spend(NUMBER_WORK * gaps.length, origin);
    this.#algebra.hasLeftOutValues ||= mayNeedMoreDigits(shape);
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

/** Numbers on or off a grid are written with the digits that a double keeps, and some ranges have none so short. */
function mayNeedMoreDigits({ type, min, max, steps, avoid }: Shape): boolean {
  if (steps.length + avoid.length === 0 && type !== FRACTION) return false;
  const magnitude = Math.max(min, -max, 0);
  const finest = steps.length > 0 ? Math.min(...steps) : max - min;
  return magnitude > finest * 10 ** (EXACT_DIGITS - 2);
}

function addLexer(lexers: LexerState[], lexer: LexerState | null): void {
  if (lexer && lexer !== lexers.at(-1)) lexers.push(lexer);
}
