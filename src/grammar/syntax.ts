/** A grammar as both readers give it, and what a grammar needs of the engine around it. */

import { ConstraintError, type ConstraintErrorCode } from '../../fsm/errors.ts';
import type { Graph } from '../../fsm/graph/graph.ts';
import type { Node } from '../../fsm/graph/node.ts';
import type { Term, Terms } from '../../fsm/terms/terms.ts';

/** Makes the node for something that the engine reads itself, such as a JSON value, followed by `next`. */
export type Part = (next: Node) => Node;

/** Where something stands in the grammar's text, and how messages call it. */
export interface Mention {
  readonly at: number;
  readonly name: string;
}

export interface TermExpression extends Mention {
  readonly kind: 'term';
  readonly term: Term;
  /** It ends at its first match, and ends the other terminals with it. */
  readonly isLazy?: boolean;
}

export type Expression =
  | TermExpression
  | ({ readonly kind: 'part'; readonly part: Part; readonly isSchema?: boolean } & Mention)
  | ({ readonly kind: 'rule' | 'eos' } & Mention)
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Expression[] }
  | ({ readonly kind: 'and' | 'not'; readonly parts: readonly Expression[] } & Mention)
  | { readonly kind: 'repeat'; readonly parts: readonly Expression[]; readonly min: number; readonly max: number };

export interface Rule extends Mention {
  body: Expression;
}

export interface Grammar {
  readonly rules: Map<string, Rule>;
  /** What may stand between lexemes. */
  readonly ignored: TermExpression[];
}

export interface TokenChoice {
  readonly part: Part | undefined;
  /** The texts of the tokens that are not special. Empty where there are many. */
  readonly texts: readonly string[];
  readonly hasEos: boolean;
}

export interface GrammarHost {
  readonly graph: Graph;
  readonly terms: Terms;
  schema(jsonSchema: unknown): Part;
  /** The id of a token such as `<think>`, or -1. */
  tokenNamed(text: string): number;
  /** One token of those in the ranges, which are written as a `CharSet` is. */
  tokens(ranges: readonly number[], specialsOnly?: boolean): TokenChoice;
  warn(path: string, message: string, code?: ConstraintErrorCode): void;
}

export function sequence(parts: readonly Expression[]): Expression {
  const flat = parts.flatMap((part) => (part.kind === 'sequence' ? part.parts : part));
  return flat.length === 1 ? flat[0] : { kind: 'sequence', parts: flat };
}

export function choice(parts: readonly Expression[]): Expression {
  const flat = parts.flatMap(alternativesOf);
  return flat.length === 1 ? flat[0] : { kind: 'choice', parts: flat };
}

export function repeat(body: Expression, min = 0, max = Infinity): Expression {
  return { kind: 'repeat', parts: [body], min, max };
}

export function alternativesOf(expression: Expression): readonly Expression[] {
  return expression.kind === 'choice' ? expression.parts : [expression];
}

export function itemsOf(expression: Expression): readonly Expression[] {
  return expression.kind === 'sequence' ? expression.parts : [expression];
}

/** Both count from 1. */
export function lineAndColumn(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `line ${lines.length}, column ${[...(lines.pop() as string)].length + 1}`;
}

const TITLES: Partial<Record<ConstraintErrorCode, string>> = {
  unsupported: 'Unsupported grammar',
  unsatisfiable: 'Unsatisfiable grammar',
  limit: 'Grammar too large',
};

export type Refuse = (code: ConstraintErrorCode, offset: number, why: string) => ConstraintError;

export function refuser(text: string): Refuse {
  return (code, offset, why) =>
    new ConstraintError(
      code,
      offset,
      `${TITLES[code] ?? 'Invalid grammar'} at ${lineAndColumn(text, offset)}: ${why}.`,
    );
}

export function ruleOf({ rules }: Grammar, { name, at }: Mention, refuse: Refuse): Rule {
  const rule = rules.get(name);
  if (!rule) throw refuse('invalid', at, `${name} is not defined. Define it, or correct the name`);
  return rule;
}
