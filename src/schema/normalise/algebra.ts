/**
 * Normalises schemas: conjunction, choice and negation become a union of shapes, one level of the value at a time.
 * A member's schema stays an unopened conjunction until something asks for its shapes, so recursion costs nothing here.
 * Every approximation goes one way: a shape that is not `WIDE` holds only valid values.
 */

import { mapped } from '../../../fsm/steady.ts';
import { sampleBytesWithin } from '../../../fsm/terms/sample.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import { refusal } from '../options.ts';
import {
  ANY_TYPE,
  ARRAY,
  type Choice,
  type Clause,
  FEW_BRANCHES,
  INTEGER,
  OBJECT,
  type PropertiesClause,
  type Scalar,
  STRING,
  type Subschema,
} from '../read/clauses.ts';
import { type AssertionContext, failing, meeting } from './assertions.ts';
import { overlapsOf } from './discriminator.ts';
import { FEW_SHAPES, likeliest, mostGeneral } from './pruning.ts';
import {
  ANY_VALUE,
  altered,
  FAIL,
  HOLD,
  INCIDENTAL,
  type Literal,
  literalKey,
  literalsAt,
  MODES,
  NAMED,
  prefixLength,
  QUIET,
  type Shape,
  STANDINGS,
  WIDE,
} from './shape.ts';
import { remainder } from './unevaluated.ts';

/** The values that meet every literal. Interned, so equal conjunctions share their shapes. */
export interface Conjunction {
  readonly literals: readonly Literal[];
  shapes: readonly Shape[] | undefined;
  isOpening: boolean;
  impossible: boolean | undefined;
}

const WORK_LIMIT = 1_000_000;
/** Each time negations have made this many more shapes, they keep half as many, so that no schema stalls them. */
const THRIFT = 3000;

const MAX_PROOF_DEPTH = 40;

interface Deferred {
  readonly clause: Choice;
  readonly owner: Subschema;
  readonly mode: number;
  readonly rank: string;
}

export class Algebra implements AssertionContext {
  readonly terms: Terms;
  /** The first keyword whose negation was left out. */
  skipped: { path: string; keyword: string } | undefined;
  /** Some valid values were given up to stay within limits, so having no output proves nothing. */
  hasLeftOutValues = false;
  /** Some keyword was taken more strictly than a validator may take it. */
  hasDisputes = false;
  readonly #tracksBranches: boolean;
  readonly #conjunctions = new Map<string | number, Conjunction>();
  readonly #singleKeys = new Map<string, PropertiesClause>();
  #proofDepth = 0;
  #splits = 0;
  #work = 0;

  constructor(terms: Terms, tracksBranches: boolean) {
    this.terms = terms;
    this.#tracksBranches = tracksBranches;
  }

  conjoin(all: readonly Literal[]): Conjunction {
    let literals = all;
    let key: string | number = all.length === 1 ? keyOfLikeLiterals(all[0]) : '';
    if (all.length > 1) {
      const distinct = new Map(all.map((literal) => [literalKey(literal.subschema, literal.mode), literal]));
      literals = [...distinct.values()];
      key = [...distinct.keys()].join();
    }
    let conjunction = this.#conjunctions.get(key);
    if (!conjunction) {
      conjunction = { literals, shapes: undefined, isOpening: false, impossible: undefined };
      this.#conjunctions.set(key, conjunction);
    }
    return conjunction;
  }

  shapesOf(conjunction: Conjunction): readonly Shape[] {
    if (!conjunction.shapes) {
      conjunction.isOpening = true;
      conjunction.shapes = this.#narrow(ANY_VALUE, conjunction.literals, '');
      conjunction.isOpening = false;
    }
    return conjunction.shapes;
  }

  /** The shapes of a conjunction, unless they are what is being worked out. */
  openShapes(literals: readonly Literal[]): readonly Shape[] | undefined {
    const conjunction = this.conjoin(literals);
    return conjunction.isOpening ? undefined : this.shapesOf(conjunction);
  }

  stringsOf(literal: Literal): Term {
    const { terms } = this;
    const union = (values: Iterable<Scalar>): Term => terms.or([...values].map((value) => terms.text(value as string)));
    const shapes = this.#narrow(
      ANY_VALUE.filter(({ type }) => type === STRING),
      [literal],
      '',
    );
    return terms.or(
      shapes.map(({ values, term = terms.anything, min, max, except }) =>
        values ? union(values) : terms.and([term, terms.repeat(terms.anyChar, min, max), terms.not(union(except))]),
      ),
    );
  }

  onlyKey(key: string, subschema: Subschema): PropertiesClause {
    const name = `${subschema.id} ${key}`;
    if (!this.#singleKeys.has(name))
      this.#singleKeys.set(name, { kind: 'properties', subschemas: new Map([[key, subschema]]) });
    return this.#singleKeys.get(name) as PropertiesClause;
  }

  skipNegation(path: string, keyword: string): void {
    this.skipped ??= { path, keyword };
  }

  spend(work: number, subschema: Subschema): void {
    this.#work += work;
    if (this.#work > WORK_LIMIT) {
      throw refusal(
        'limit',
        subschema.path,
        'its combinations of branches are too many. Give oneOf branches a required constant that tells them apart, or use anyOf',
      );
    }
  }

  /** True only if no value can have the shape; false proves nothing. */
  isEmpty(shape: Shape): boolean {
    const { type, min, max, term, members } = shape;
    if (type === INTEGER) return Math.ceil(min) > max;
    if (type === STRING) return term !== undefined && sampleBytesWithin(this.terms, term, min, max) === Infinity;
    const lacks = (at: string | number): boolean => this.isImpossible(literalsAt(this.terms, members, at));
    if (type === OBJECT)
      return (max < shape.required.length && max < new Set(shape.required).size) || shape.required.some(lacks);
    if (type !== ARRAY) return false;
    for (let index = Math.min(min - 1, prefixLength(shape)); index >= 0; index--) if (lacks(index)) return true;
    return shape.contains.some(
      (counted) => counted.min > Math.min(counted.max, max) || (counted.min > 0 && this.isImpossible([counted])),
    );
  }

  /** True only if no value meets the literals. */
  isImpossible(literals: readonly Literal[]): boolean {
    if (literals.length === 0) return false;
    this.spend(1, literals[0].subschema);
    const conjunction = this.conjoin(literals);
    if (conjunction.impossible !== undefined) return conjunction.impossible;
    if (conjunction.isOpening || this.#proofDepth > MAX_PROOF_DEPTH) return false;
    conjunction.impossible = false;
    this.#proofDepth++;
    conjunction.impossible = this.shapesOf(conjunction).every((shape) => this.isEmpty(shape));
    this.#proofDepth--;
    return conjunction.impossible;
  }

  /** Assertions go first, whatever their place: they are cheap, and they prune the choices. */
  #narrow(start: readonly Shape[], literals: readonly Literal[], rank: string): readonly Shape[] {
    let shapes = start;
    const deferred: Deferred[] = [];
    let seen: Set<number> | undefined;
    const apply = (owner: Subschema, clauses: readonly Clause[], mode: number, above: string): void => {
      for (let i = 0; i < clauses.length && shapes.length > 0; i++) {
        const clause = clauses[i];
        const rank = above + String.fromCharCode(i);
        this.spend(shapes.length, owner);
        if (clause.kind === 'all')
          clause.subschemas.forEach((subschema, j) => void visit(subschema, mode, rank + String.fromCharCode(j)));
        else if (clause.kind === 'disputed') {
          this.hasDisputes = true;
          apply(owner, mode & WIDE ? clause.loose : clause.strict, mode, rank);
        } else if (isChoice(clause)) deferred.push({ clause, owner, mode, rank });
        else shapes = flatMap(shapes, (shape) => meeting(this, shape, clause, mode, rank));
      }
    };
    const visit = (subschema: Subschema, mode: number, rank: string): void => {
      if (mode & FAIL) deferred.push({ clause: { kind: 'not', subschema }, owner: subschema, mode: mode ^ FAIL, rank });
      else if (!seen?.has(literalKey(subschema, mode))) {
        apply(subschema, subschema.clauses, mode, rank);
        if (mode === HOLD && subschema.named) shapes = mapped(shapes, (shape) => named(shape, subschema));
        if (subschema.children.length > 0) seen = (seen ?? new Set<number>()).add(literalKey(subschema, mode));
      }
    };
    literals.forEach(({ subschema, mode }, i) => void visit(subschema, mode, rank + String.fromCharCode(i)));
    if (deferred.length === 0) return shapes;
    deferred.sort((a, b) => CHOICE_ORDER[a.clause.kind] - CHOICE_ORDER[b.clause.kind]);
    for (const choice of deferred)
      if (shapes.length > 0) shapes = this.#tidy(this.#choose(shapes, choice), choice.owner);
    return shapes;
  }

  #choose(shapes: readonly Shape[], { clause, owner, mode, rank }: Deferred): readonly Shape[] {
    const branch = (from: readonly Shape[], literals: Literal[]): readonly Shape[] =>
      this.#narrow(this.#taking(from, literals), literals, rank);
    switch (clause.kind) {
      case 'not':
        return this.#subtract(shapes, [clause.subschema], mode | FAIL);
      case 'if': {
        const met = branch(shapes, [
          { subschema: clause.condition, mode: mode | QUIET },
          { subschema: clause.met, mode },
        ]);
        const unmet = this.#taking(this.#subtract(shapes, [clause.condition], mode | FAIL | QUIET), [
          { subschema: clause.condition, mode: FAIL },
        ]);
        return [...met, ...this.#narrow(unmet, [{ subschema: clause.unmet, mode }], rank)];
      }
      case 'unevaluated':
        return flatMap(shapes, (shape) => {
          const rest = shape.type === clause.type && !(mode & WIDE) && remainder(this.terms, shape, owner, clause);
          return rest ? meeting(this, shape, rest, mode, rank) : [shape];
        });
      default: {
        const literals = mapped(clause.subschemas, (subschema) => ({ subschema, mode }));
        if (clause.kind === 'one' && !(mode & WIDE)) {
          const rivals = overlapsOf(this, clause.subschemas, shapes);
          return literals.flatMap((literal, i) => this.#subtract(branch(shapes, [literal]), rivals(i), mode | FAIL));
        }
        const combines = this.#tracksBranches && literals.length <= FEW_BRANCHES;
        return (combines ? subsets(literals) : literals.map((literal) => [literal])).flatMap((taken) =>
          branch(shapes, taken),
        );
      }
    }
  }

  /** The parts of the shapes that fail every one of the subschemas. */
  #subtract(start: readonly Shape[], subschemas: readonly Subschema[], mode: number): readonly Shape[] {
    return flatMap(start, (whole) => {
      let shapes: readonly Shape[] = [whole];
      for (const subschema of subschemas) {
        const parts = flatMap(shapes, (shape) => {
          const overlap = isWrapper(subschema)
            ? undefined
            : this.#narrow([shape], [{ subschema, mode: WIDE | QUIET }], '');
          return overlap?.every((part) => this.isEmpty(part))
            ? [shape]
            : this.#failAny(shape, subschema, subschema.clauses, mode);
        });
        if (parts.length === shapes.length && parts.every((part, i) => part === shapes[i])) continue;
        shapes = this.#tidy(parts, subschema);
        this.#splits += parts.length;
        const share = 2 ** -Math.min(8, Math.floor(this.#splits / THRIFT));
        if (shapes.length <= share * FEW_SHAPES || shapes.length <= 1) continue;
        this.hasLeftOutValues ||= !(mode & WIDE);
        shapes = mode & WIDE ? [whole] : likeliest(shapes, share);
      }
      return shapes;
    });
  }

  #failAny(shape: Shape, owner: Subschema, clauses: readonly Clause[], mode: number): Shape[] {
    const hold = (from: readonly Shape[], subschemas: Subschema[], quiet = QUIET): readonly Shape[] =>
      this.#narrow(
        from,
        subschemas.map((subschema) => ({ subschema, mode: (mode ^ FAIL) | quiet })),
        '\uffff',
      );
    const fail = (from: readonly Shape[], subschemas: readonly Subschema[]): readonly Shape[] =>
      this.#subtract(from, subschemas, mode);
    return clauses.flatMap((clause): readonly Shape[] => {
      this.spend(1, owner);
      switch (clause.kind) {
        case 'all':
          return clause.subschemas.flatMap((subschema) => fail([shape], [subschema]));
        case 'any':
          return fail([shape], clause.subschemas);
        case 'one': {
          const rivals = overlapsOf(this, clause.subschemas, [shape]);
          const twice = clause.subschemas.flatMap((subschema, i) =>
            rivals(i).flatMap((rival) => (rival.id < subschema.id ? [] : hold([shape], [subschema, rival]))),
          );
          return [...fail([shape], clause.subschemas), ...twice];
        }
        case 'not':
          return hold([shape], [clause.subschema], 0);
        case 'if':
          return [
            ...fail(hold([shape], [clause.condition]), [clause.met]),
            ...fail([shape], [clause.condition, clause.unmet]),
          ];
        case 'disputed':
          this.hasDisputes = true;
          return this.#failAny(shape, owner, mode & WIDE ? clause.strict : clause.loose, mode);
        case 'unevaluated':
          if (shape.type !== clause.type) return [];
          if (mode & WIDE) return [shape];
          this.skipNegation(clause.subschema.path, 'an unevaluated keyword');
          return [];
        default:
          return failing(this, shape, clause, mode);
      }
    });
  }

  /** Drops empty and repeated shapes, and joins lists of values. */
  #tidy(shapes: readonly Shape[], owner: Subschema): readonly Shape[] {
    const lists = new Map<number, Shape>();
    const others: Shape[] = [];
    for (const shape of shapes) {
      this.spend(1, owner);
      if (shape.values) {
        const key = shape.type * STANDINGS + shape.standing;
        const list = lists.get(key) ?? altered(shape, { values: new Set() });
        lists.set(key, list);
        for (const value of shape.values) (list.values as Set<Scalar>).add(value);
      } else if (!this.isEmpty(shape)) others.push(shape);
    }
    return [
      ...lists.values(),
      ...(others.length > 1 ? mostGeneral(others, (work) => this.spend(work, owner)) : others),
    ];
  }

  #taking(shapes: readonly Shape[], literals: Literal[]): readonly Shape[] {
    if (!this.#tracksBranches) return shapes;
    return shapes.map((shape) =>
      shape.type >= ARRAY ? altered(shape, { taken: [...shape.taken, ...literals] }) : shape,
    );
  }
}

/**
 * Most subschemas say only `type: 'string'` or `$ref`. All that say the same share one conjunction, and so one plan.
 * The key is below zero for those, and else the literal's own.
 */
function keyOfLikeLiterals({ subschema, mode }: Literal): number {
  const { clauses, cyclic, named } = subschema;
  const only = clauses.length === 1 && !cyclic ? clauses[0] : undefined;
  if (only?.kind === 'type' && only.types > 0 && only.types < ARRAY && named === ANY_TYPE)
    return -2 * (only.types * MODES + mode);
  const isReference = only?.kind === 'all' && only.subschemas.length === 1 && named === 0;
  return isReference ? -2 * literalKey(only.subschemas[0], mode) - 1 : literalKey(subschema, mode);
}

const CHOICE_ORDER: Record<Choice['kind'], number> = { any: 0, one: 1, if: 2, not: 3, unevaluated: 4 };

function isChoice(clause: Clause): clause is Choice {
  return clause.kind in CHOICE_ORDER;
}

/** What such a subschema wraps gets its own test for overlap. Testing both would double the work at each level. */
function isWrapper({ clauses: [first, second] }: Subschema): boolean {
  return (
    !second &&
    (first?.kind === 'all'
      ? first.subschemas.length === 1
      : first?.kind === 'not' && first.subschema.clauses[0]?.kind === 'not')
  );
}

/** Faster than the built-in, which this is the hottest user of. */
function flatMap(shapes: readonly Shape[], map: (shape: Shape) => readonly Shape[]): readonly Shape[] {
  if (shapes.length === 1) return map(shapes[0]);
  const parts: Shape[] = [];
  for (const shape of shapes) for (const part of map(shape)) parts.push(part);
  return parts;
}

function named(shape: Shape, origin: Subschema): Shape {
  const standing = shape.type & origin.named ? NAMED : INCIDENTAL;
  return standing > shape.standing ? altered(shape, { standing, origin }) : shape;
}

function subsets(literals: readonly Literal[]): Literal[][] {
  return Array.from({ length: 2 ** literals.length - 1 }, (_, i) => literals.filter((_, bit) => ((i + 1) >> bit) & 1));
}
