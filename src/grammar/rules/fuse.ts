/**
 * GBNF spells everything out in characters, and a parser step for each is slow. So each largest regular part becomes
 * one term, which a lexer reads and whose scans are shared. Only recursion is left to the parser:
 *
 *   list ::= "[" ws (list | [0-9]+) ws "]"      has the terminals      "[" ws      [0-9]+      ws "]"
 */

import { enclosed, factored } from '../../../fsm/terms/compose.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import { choice, type Expression, type Rule, sequence, type TermExpression } from '../syntax.ts';

/** A rule with more leaves than this, once written out, stays a rule: copies of copies grow exponentially. */
const MAX_INLINED_LEAVES = 2000;
const MAX_INLINED_DEPTH = 300;

export function fuse(terms: Terms, rules: Map<string, Rule>): void {
  const leaves = new Map<Expression, number>();
  const started = new Set<Rule>();
  const finished = new Set<Rule>();
  const isTerm = (expression: Expression): expression is TermExpression => expression.kind === 'term';

  function joined(parts: readonly TermExpression[], join: (parts: Term[]) => Term): Expression[] {
    if (parts.length === 0) return [];
    const whole = { ...parts[0], term: join(parts.map(({ term }) => enclosed(terms, term))) };
    leaves.set(
      whole,
      parts.reduce((sum, part) => sum + (leaves.get(part) ?? Math.max(1, part.term.minChars)), 0),
    );
    return [whole];
  }

  function fuseRule(rule: Rule, depth: number): void {
    if (started.has(rule) || depth > MAX_INLINED_DEPTH) return;
    started.add(rule);
    rule.body = fused(rule.body, depth);
    finished.add(rule);
  }

  function fused(expression: Expression, depth: number): Expression {
    if (expression.kind === 'rule') {
      const rule = rules.get(expression.name) as Rule;
      fuseRule(rule, depth + 1);
      const { body } = rule;
      return finished.has(rule) && isTerm(body) && (leaves.get(body) ?? 1) <= MAX_INLINED_LEAVES ? body : expression;
    }
    if (!('parts' in expression)) return expression;
    terms.spend(expression.parts.length);
    const parts = expression.parts.map((part) => fused(part, depth + 1));
    if (expression.kind === 'choice')
      return choice([
        ...joined(parts.filter(isTerm), (all) => factored(terms, all)),
        ...parts.filter((part) => !isTerm(part)),
      ]);
    if (expression.kind === 'repeat') {
      const { min, max } = expression;
      return joined(parts.filter(isTerm), ([body]) => terms.repeat(body, min, max))[0] ?? { ...expression, parts };
    }
    if (parts.length === 0) return { kind: 'term', term: terms.empty, at: 0, name: '""' };
    const items: Expression[] = [];
    const run: TermExpression[] = [];
    const endRun = (): number => items.push(...joined(run.splice(0), (all) => terms.sequence(all)));
    for (const part of parts) {
      if (isTerm(part)) run.push(part);
      else {
        endRun();
        items.push(part);
      }
    }
    endRun();
    return sequence(items);
  }

  for (const rule of rules.values()) fuseRule(rule, 0);
}
