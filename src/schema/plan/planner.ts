/**
 * Plans every value that the output can reach: its lexemes, and a plan for each kind of array and object.
 * This is the pass that finds the refusals, so that the lazy automaton built from it later meets none.
 */

import { ConstraintError } from '../../../fsm/errors.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { except } from '../../../fsm/lexer/word-state.ts';
import { kept, NONE } from '../../../fsm/steady.ts';
import { nextDown, nextUp } from '../lexemes/decimal.ts';
import type { Lexicon } from '../lexemes/lexicon.ts';
import { EXACT_DIGITS } from '../lexemes/number-state.ts';
import type { Algebra, Conjunction } from '../normalise/algebra.ts';
import { HOLD, INCIDENTAL, type Shape } from '../normalise/shape.ts';
import { type ConstraintWarning, refusal } from '../options.ts';
import { ARRAY, FRACTION, INTEGER, OBJECT, type Scalar, STRING, type Subschema, TRUE } from '../read/clauses.ts';
import { planArray } from './array-plan.ts';
import { planObject } from './object-plan.ts';
import { SetLimits } from './set-limits.ts';
import { type ArrayPlan, type ObjectPlan, quotedWords, type ValuePlan } from './value-plan.ts';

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
  /** Refuses a keyword that is past a limit, or returns if it is to be skipped. */
  readonly pastLimit: (path: string, why: string) => void;
  readonly warn: (warning: ConstraintWarning) => void;
}

export class Planner {
  readonly root: ValuePlan;
  readonly #plans = new Map<Conjunction, ValuePlan>();
  /** The conjunctions of the plans that the output is not known to reach yet. */
  readonly #unreached = new Map<ValuePlan, Conjunction>();
  /** The schema that spoke of the type of each array and object. */
  readonly #origins = new Map<ArrayPlan | ObjectPlan, Subschema | undefined>();
  /** The sets that must have items, with the place of their `uniqueItems`. */
  readonly #filledSets: [ArrayPlan, string][] = [];
  readonly #algebra: Algebra;
  readonly #lexicon: Lexicon;
  readonly #settings: PlanSettings;

  constructor(algebra: Algebra, lexicon: Lexicon, settings: PlanSettings, root: Conjunction) {
    this.#algebra = algebra;
    this.#lexicon = lexicon;
    this.#settings = settings;
    this.root = this.#planOf(root);
    this.#planAll(root);
    if (this.#filledSets.length > 0) this.#checkSets();
  }

  get planCount(): number {
    return this.#plans.size;
  }

  readonly #planOf = (conjunction: Conjunction): ValuePlan => {
    let plan = this.#plans.get(conjunction);
    if (!plan) {
      const { literals } = conjunction;
      plan = {
        constants: NONE,
        strings: NONE,
        numbers: NONE,
        arrays: NONE,
        objects: NONE,
        cyclic: literals.some(({ subschema }) => subschema.cyclic),
        isAny: literals.length === 0,
        allowsAll: literals.every(({ subschema, mode }) => mode === HOLD && subschema.clauses.length === 0),
        words: undefined,
      };
      this.#plans.set(conjunction, plan);
      this.#unreached.set(plan, conjunction);
    }
    return plan;
  };

  /** Plans all that the root can reach. */
  #planAll(root: Conjunction): void {
    // Each plan, with the schema to name in an error. One without literals borrows that of its holder.
    const reached = [{ plan: this.root, conjunction: root, subschema: root.literals[0].subschema }];
    this.#unreached.delete(this.root);
    for (const { plan, conjunction, subschema } of reached) {
      this.#fillAttributed(plan, conjunction, subschema);
      const reach = (member: ValuePlan, origin: Subschema, why: string): void => {
        if (member.isAny) this.#needDepth(origin, why);
        const own = this.#unreached.get(member);
        if (!own) return;
        this.#unreached.delete(member);
        reached.push({ plan: member, conjunction: own, subschema: own.literals[0]?.subschema ?? subschema });
      };
      for (const array of plan.arrays) {
        const origin = this.#origins.get(array);
        const why = origin ? 'its items may be any value. Give it items' : 'it allows any value. Give it a type';
        for (const items of array.places) for (const { value } of items) reach(value, origin ?? subschema, why);
      }
      for (const object of plan.objects) {
        const { shape, keys, values, isRequired, regions, owed, isAnyObject, unheededOpening } = object;
        if (unheededOpening) {
          const message = `No extra keys are generated at ${unheededOpening}, since they may hold any value. Set maxDepth to allow them.`;
          this.#settings.warn({ code: 'unconstrained', path: unheededOpening, message });
        }
        const origin = this.#origins.get(object) ?? subschema;
        if (isAnyObject && regions.length > 0) this.#needDepth(origin, 'it allows any object. Give it properties');
        for (let i = 0; i < keys.length; i++) {
          const value = values[i];
          const why = value?.isAny ? `the key ${JSON.stringify(keys[i])} may hold any value. Give it a schema` : '';
          if (value) reach(value, origin, why);
        }
        for (const { value } of owed.length > 0 ? regions.concat(...owed) : regions)
          reach(value, origin, 'its extra keys may hold any value. Give them a schema');
        if (regions.length > 0 && shape.min > 0 && shape.min - isRequired.filter(Boolean).length > MAX_COUNTED_KEYS)
          throw refusal('limit', origin.path, `minProperties needs over ${MAX_COUNTED_KEYS} undeclared keys. Lower it`);
      }
    }
  }

  #checkSets(): void {
    const limits = new SetLimits();
    for (const [set, path] of this.#filledSets) {
      const fault = limits.faultOf(set);
      if (fault === undefined) continue;
      this.#settings.pastLimit(path, fault);
      set.isUnique = false;
    }
  }

  #array(shape: Shape): ArrayPlan {
    const plan = planArray(this.#algebra, shape, this.#planOf);
    if (plan.isUnique && shape.min + plan.contains.length > 0) this.#filledSets.push([plan, shape.unique as string]);
    return plan;
  }

  /** Gives a limit that the terms hit the place of the schema that they came from. */
  #fillAttributed(plan: ValuePlan, conjunction: Conjunction, subschema: Subschema): void {
    try {
      this.#algebra.spend(1, subschema);
      this.#fill(plan, conjunction);
    } catch (error) {
      if (!(error instanceof ConstraintError) || !error.message.startsWith('Constraint too complex')) throw error;
      throw refusal('limit', subschema.path, 'its patterns and bounds make too large an automaton. Simplify them');
    }
  }

  #needDepth(subschema: Subschema, why: string): void {
    if (this.#settings.hasDepth) return;
    throw refusal('unconstrained', subschema.path, `${why}, or set maxDepth to allow any JSON up to a fixed depth`);
  }

  #fill(plan: ValuePlan, conjunction: Conjunction): void {
    const algebra = this.#algebra;
    let shapes = algebra.shapesOf(conjunction).filter((shape) => !algebra.isEmpty(shape));
    const { allowsIncidentalTypes, extraProperties, hasDepth, isTool } = this.#settings;
    // A tool without arguments says so by an empty `properties`. Further down, that means a free-form object.
    const openness = {
      always: extraProperties,
      whenStated: hasDepth,
      whenEmpty: isTool && hasDepth && plan !== this.root,
    };
    // A schema that has properties and no type is taken to mean an object.
    if (!allowsIncidentalTypes && shapes.some(({ standing }) => standing !== INCIDENTAL)) {
      shapes = shapes.filter(({ standing }) => standing !== INCIDENTAL);
    }
    const constants: Scalar[] = [];
    const strings: LexerState[] = [];
    const numbers: LexerState[] = [];
    const arrays: ArrayPlan[] = [];
    const objects: ObjectPlan[] = [];
    const from = <Plan extends ArrayPlan | ObjectPlan>({ origin }: Shape, container: Plan): Plan => {
      this.#origins.set(container, origin);
      return container;
    };
    for (const shape of shapes) {
      if (shape.values) for (const value of shape.values) constants.push(value);
      else if (shape.type === OBJECT)
        for (const object of planObject(algebra, shape, openness, this.#planOf)) objects.push(from(shape, object));
      else if (shape.type === ARRAY) arrays.push(from(shape, this.#array(shape)));
      else if (shape.type === STRING) addLexer(strings, this.#string(shape));
      else
        for (const lexer of this.#numbers(shape, conjunction.literals[0]?.subschema ?? TRUE)) addLexer(numbers, lexer);
    }
    plan.constants = kept(constants);
    plan.strings = kept(strings);
    plan.numbers = kept(numbers);
    plan.arrays = kept(arrays);
    plan.objects = kept(objects);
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
