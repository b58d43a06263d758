/** Makes one term of each of Lark's terminals: a name in capitals, a lazy rule, `&` or `~`. */

import { enclosed, factored, textWithout } from '../../../fsm/terms/compose.ts';
import { stepTerm } from '../../../fsm/terms/derivative.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import type { Expression, Grammar, Mention, Refuse, Rule, TermExpression } from '../syntax.ts';
import { MAX_NESTING } from './cursor.ts';

export interface LarkSyntax {
  readonly rules: Map<string, Rule>;
  readonly ignored: Rule[];
  readonly lazy: Set<string>;
  /** The texts of the named tokens that are not special. */
  readonly tokenTexts: string[];
}

export function isTerminalName(name: string): boolean {
  return /^_*[A-Z]/.test(name);
}

export function withTerminals(terms: Terms, { rules, ignored, lazy, tokenTexts }: LarkSyntax, refuse: Refuse): Grammar {
  const known = new Map<string, Term>();
  const open = new Set<string>();

  function termOfName({ name, at }: Mention): Term {
    let term = known.get(name);
    if (term) return term;
    const rule = rules.get(name);
    if (!rule) throw refuse('invalid', at, `${name} is not defined. Define it, or %import it from common`);
    if (open.has(name))
      throw refuse('invalid', at, `the terminal ${name} refers to itself. Make it a rule, in lower case`);
    if (open.add(name).size > MAX_NESTING)
      throw refuse('limit', at, `terminals nest over ${MAX_NESTING} deep. Join some`);
    term = termOf(rule.body);
    open.delete(name);
    known.set(name, term);
    return term;
  }

  function termOf(expression: Expression): Term {
    const parts = 'parts' in expression ? expression.parts.map(termOf) : [];
    switch (expression.kind) {
      case 'term':
        return expression.term;
      case 'sequence':
        return terms.sequence(parts);
      case 'choice':
        return factored(terms, parts);
      case 'repeat':
        return terms.repeat(parts[0], expression.min, expression.max);
      case 'and':
        return enclosed(terms, terms.and(parts));
      case 'not':
        return enclosed(terms, terms.not(parts[0]));
    }
    const { kind, name, at } = expression;
    if (kind === 'rule' && isTerminalName(name)) return termOfName(expression);
    throw refuse('invalid', at, `a terminal or a lazy rule cannot hold ${name}. Use strings, regexes and TERMINALS`);
  }

  /** A named token ends the lexeme before it, even where the vocabulary has it as plain text. */
  function terminal({ at, name }: Mention, wanted: Term, isLazy = false): TermExpression {
    const holds = (text: string): boolean =>
      [...text].reduce((rest, char) => stepTerm(terms, rest, char.codePointAt(0) as number), wanted) !== terms.never;
    const held = wanted.maxChars === Infinity ? tokenTexts.filter((text) => /^<.+>$/.test(text) && holds(text)) : [];
    const term = held.length > 0 ? enclosed(terms, terms.and([wanted, textWithout(terms, held)])) : wanted;
    return { kind: 'term', at, name, isLazy, term };
  }

  function lowered(expression: Expression): Expression {
    const { kind } = expression;
    if (kind === 'term' || kind === 'and' || kind === 'not' || (kind === 'rule' && isTerminalName(expression.name)))
      return terminal(expression, termOf(expression));
    return 'parts' in expression ? { ...expression, parts: expression.parts.map(lowered) } : expression;
  }

  const grammar: Grammar = { rules: new Map(), ignored: ignored.map((rule) => terminal(rule, termOf(rule.body))) };
  for (const rule of rules.values()) {
    const { name, at } = rule;
    let body: Expression | undefined;
    // A rule that is never used may have faults, as in llguidance.
    grammar.rules.set(name, {
      name,
      at,
      get body() {
        body ??=
          lazy.has(name) || isTerminalName(name)
            ? terminal(rule, termOf(rule.body), lazy.has(name))
            : lowered(rule.body);
        return body;
      },
    });
  }
  return grammar;
}
