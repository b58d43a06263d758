/** A schema with its drafts, references and synonyms resolved: subschemas, each a conjunction of a few kinds of clause. */
import type { Term } from '../../../fsm/terms/terms.ts';
import { pointerTo } from '../options.ts';

export const NULL = 1;
export const BOOLEAN = 2;
export const INTEGER = 4;
export const FRACTION = 8;
export const NUMBER = INTEGER | FRACTION;
export const STRING = 16;
export const ARRAY = 32;
export const OBJECT = 64;
export const ANY_TYPE = 127;

export type Scalar = null | boolean | number | string;

export function typeOf(value: Scalar): number {
  if (typeof value === 'number') return Number.isInteger(value) ? INTEGER : FRACTION;
  return value === null ? NULL : typeof value === 'string' ? STRING : BOOLEAN;
}

/** The schemas of named keys. */
export interface PropertiesClause {
  readonly kind: 'properties';
  readonly subschemas: ReadonlyMap<string, Subschema>;
}

/** The schema of every key in `names`, bar those in `except`. */
export interface EntriesClause {
  readonly kind: 'entries';
  readonly names: Term;
  readonly except: ReadonlyMap<string, unknown>;
  readonly subschema: Subschema;
  /** Whether it asks for such keys to be generated, as a typed map does. */
  readonly invites: boolean;
  /** It is an `additionalProperties` or the like that allows any value in so many words. */
  readonly statesAny?: boolean;
}

/** The schemas of the items from index `from` on: first `subschemas`, then `rest`. */
export interface ItemsClause {
  readonly kind: 'items';
  readonly from: number;
  readonly subschemas: readonly Subschema[];
  readonly rest: Subschema | undefined;
}

export type Choice =
  | { readonly kind: 'any' | 'one'; readonly subschemas: readonly Subschema[] }
  | { readonly kind: 'not'; readonly subschema: Subschema }
  | { readonly kind: 'if'; readonly condition: Subschema; readonly met: Subschema; readonly unmet: Subschema }
  | { readonly kind: 'unevaluated'; readonly type: number; readonly subschema: Subschema };

/** A clause that narrows one shape to at most one. */
export type Assertion =
  | { readonly kind: 'type'; readonly types: number }
  | { readonly kind: 'values'; readonly byType: ReadonlyMap<number, ReadonlySet<Scalar>> }
  /** Inclusive bounds on a number, or on the length of a string, an array or an object. */
  | { readonly kind: 'bounds'; readonly type: number; readonly min: number; readonly max: number }
  | { readonly kind: 'multiple'; readonly step: number }
  | { readonly kind: 'pattern'; readonly term: Term }
  | { readonly kind: 'required'; readonly keys: readonly string[] }
  | { readonly kind: 'names'; readonly subschema: Subschema }
  | { readonly kind: 'contains'; readonly subschema: Subschema; readonly min: number; readonly max: number }
  | { readonly kind: 'unique'; readonly path: string }
  | PropertiesClause
  | EntriesClause
  | ItemsClause;

export type Clause =
  | Assertion
  | Choice
  | { readonly kind: 'all'; readonly subschemas: readonly Subschema[] }
  /** For what validators read differently: a value that meets `strict` passes them all; one that fails `loose`, none. */
  | { readonly kind: 'disputed'; readonly strict: readonly Clause[]; readonly loose: readonly Clause[] };

/** With `unevaluated` keywords, an `anyOf` of up to this many branches is tried in every combination. */
export const FEW_BRANCHES = 4;

let nextId = 0;

export class Subschema {
  readonly id = nextId++;
  clauses: Clause[] = [];
  /** The types that `type`, `enum` or `const` names, or else those that the keywords speak of. */
  named = 0;
  /** The subschemas that this one holds or refers to. */
  readonly children: Subschema[] = [];
  /** It spells out a `const` or `enum` value, so it evaluates no members. */
  isConstant = false;
  /** It is part of a `$ref` cycle. */
  cyclic = false;
  readonly #parent: Subschema | string;
  readonly #keyword: string | undefined;
  readonly #key: string | number | undefined;

  constructor(parent: Subschema | string, keyword?: string, key?: string | number) {
    this.#parent = parent;
    this.#keyword = keyword;
    this.#key = key;
  }

  /** Spelled out on demand, since only errors need it. */
  get path(): string {
    let path = typeof this.#parent === 'string' ? this.#parent : this.#parent.path;
    if (this.#keyword !== undefined) path += `/${this.#keyword}`;
    return this.#key === undefined ? path : pointerTo(path, this.#key);
  }
}

export function subschemaOf(parent: Subschema | string, clauses: Clause[], named = 0): Subschema {
  const subschema = new Subschema(parent);
  subschema.clauses = clauses;
  subschema.named = named;
  return subschema;
}

export const TRUE = /* @__PURE__ */ subschemaOf('#', []);
export const FALSE = /* @__PURE__ */ subschemaOf('#', [{ kind: 'type', types: 0 }]);

export function isFalse({ clauses: [first] }: Subschema): boolean {
  return first?.kind === 'type' && first.types === 0;
}

/** A subschema that only these JSON values satisfy. */
export function constants(at: Subschema, values: readonly unknown[]): Subschema {
  const byType = new Map<number, Set<Scalar>>();
  const options: Subschema[] = [];
  for (const value of values) {
    if (typeof value === 'object' && value) options.push(composite(at, value));
    else {
      const type = typeof value === 'number' ? NUMBER : typeOf(value as Scalar);
      if (!byType.get(type)?.add(value as Scalar)) byType.set(type, new Set([value as Scalar]));
    }
  }
  const scalars = subschemaOf(at, [{ kind: 'values', byType }], ANY_TYPE);
  return options.length === 0
    ? scalars
    : subschemaOf(at, [{ kind: 'any', subschemas: [scalars, ...options] }], ANY_TYPE);
}

function composite(at: Subschema, value: object): Subschema {
  const subschemas = new Map(Object.entries(value).map(([key, member]) => [key, constants(at, [member])]));
  const type = Array.isArray(value) ? ARRAY : OBJECT;
  const members: Clause[] =
    type === ARRAY
      ? [{ kind: 'items', from: 0, subschemas: [...subschemas.values()], rest: undefined }]
      : [
          { kind: 'properties', subschemas },
          { kind: 'required', keys: [...subschemas.keys()] },
        ];
  const subschema = subschemaOf(
    at,
    [{ kind: 'type', types: type }, { kind: 'bounds', type, min: subschemas.size, max: subschemas.size }, ...members],
    type,
  );
  subschema.isConstant = true;
  return subschema;
}
