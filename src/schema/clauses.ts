/** A schema with its drafts, references and synonyms resolved: nodes, each a conjunction of a few kinds of clause. */
import type { Term } from '../../fsm/terms.ts';
import { pointerTo } from './options.ts';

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
  readonly nodes: ReadonlyMap<string, SchemaNode>;
}

/** The schema of every key in `names`, bar those in `except`. */
export interface EntriesClause {
  readonly kind: 'entries';
  readonly names: Term;
  readonly except: ReadonlyMap<string, unknown>;
  readonly node: SchemaNode;
  /** Whether it asks for such keys to be generated, as a typed map does. */
  readonly invites: boolean;
}

/** The schemas of the items from index `from` on: first `nodes`, then `rest`. */
export interface ItemsClause {
  readonly kind: 'items';
  readonly from: number;
  readonly nodes: readonly SchemaNode[];
  readonly rest: SchemaNode | undefined;
}

export type Choice =
  | { readonly kind: 'any' | 'one'; readonly nodes: readonly SchemaNode[] }
  | { readonly kind: 'not'; readonly node: SchemaNode }
  | { readonly kind: 'if'; readonly condition: SchemaNode; readonly met: SchemaNode; readonly unmet: SchemaNode }
  | { readonly kind: 'unevaluated'; readonly type: number; readonly node: SchemaNode };

/** A clause that narrows one shape to at most one. */
export type Assertion =
  | { readonly kind: 'type'; readonly types: number }
  | { readonly kind: 'values'; readonly byType: ReadonlyMap<number, ReadonlySet<Scalar>> }
  /** Inclusive bounds on a number, or on the length of a string, an array or an object. */
  | { readonly kind: 'bounds'; readonly type: number; readonly min: number; readonly max: number }
  | { readonly kind: 'multiple'; readonly step: number }
  | { readonly kind: 'pattern'; readonly term: Term }
  | { readonly kind: 'required'; readonly keys: readonly string[] }
  | { readonly kind: 'names'; readonly node: SchemaNode }
  | { readonly kind: 'contains'; readonly node: SchemaNode; readonly min: number; readonly max: number }
  | { readonly kind: 'unique'; readonly path: string }
  | PropertiesClause
  | EntriesClause
  | ItemsClause;

export type Clause =
  | Assertion
  | Choice
  | { readonly kind: 'all'; readonly nodes: readonly SchemaNode[] }
  /** For what validators read differently: a value that meets `strict` passes them all; one that fails `loose`, none. */
  | { readonly kind: 'disputed'; readonly strict: readonly Clause[]; readonly loose: readonly Clause[] };

let nextId = 0;

export class SchemaNode {
  readonly id = nextId++;
  clauses: Clause[] = [];
  /** The types that `type`, `enum` or `const` names, or else those that the keywords speak of. */
  named = 0;
  /** The nodes that this one holds or refers to. */
  readonly children: SchemaNode[] = [];
  /** It spells out a `const` or `enum` value, so it evaluates no members. */
  isConstant = false;
  /** It is part of a `$ref` cycle. */
  cyclic = false;
  readonly #parent: SchemaNode | string;
  readonly #keyword: string | undefined;
  readonly #key: string | number | undefined;

  constructor(parent: SchemaNode | string, keyword?: string, key?: string | number) {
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

export function nodeOf(parent: SchemaNode | string, clauses: Clause[], named = 0): SchemaNode {
  const node = new SchemaNode(parent);
  node.clauses = clauses;
  node.named = named;
  return node;
}

export const TRUE = /* @__PURE__ */ nodeOf('#', []);
export const FALSE = /* @__PURE__ */ nodeOf('#', [{ kind: 'type', types: 0 }]);

export function isFalse({ clauses: [first] }: SchemaNode): boolean {
  return first?.kind === 'type' && first.types === 0;
}

/** A node that only these JSON values satisfy. */
export function constants(at: SchemaNode, values: readonly unknown[]): SchemaNode {
  const byType = new Map<number, Set<Scalar>>();
  const options: SchemaNode[] = [];
  for (const value of values) {
    if (typeof value === 'object' && value) options.push(composite(at, value));
    else {
      const type = typeof value === 'number' ? NUMBER : typeOf(value as Scalar);
      if (!byType.get(type)?.add(value as Scalar)) byType.set(type, new Set([value as Scalar]));
    }
  }
  const scalars = nodeOf(at, [{ kind: 'values', byType }], ANY_TYPE);
  return options.length === 0 ? scalars : nodeOf(at, [{ kind: 'any', nodes: [scalars, ...options] }], ANY_TYPE);
}

function composite(at: SchemaNode, value: object): SchemaNode {
  const nodes = new Map(Object.entries(value).map(([key, member]) => [key, constants(at, [member])]));
  const type = Array.isArray(value) ? ARRAY : OBJECT;
  const members: Clause[] =
    type === ARRAY
      ? [{ kind: 'items', from: 0, nodes: [...nodes.values()], rest: undefined }]
      : [
          { kind: 'properties', nodes },
          { kind: 'required', keys: [...nodes.keys()] },
        ];
  const node = nodeOf(
    at,
    [{ kind: 'type', types: type }, { kind: 'bounds', type, min: nodes.size, max: nodes.size }, ...members],
    type,
  );
  node.isConstant = true;
  return node;
}
