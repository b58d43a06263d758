/** GBNF as llama.cpp writes it, and XGrammar's looser spelling: a rule runs on until the next one starts. */

import { ANY_CHAR, type CharSet, complement, unite } from '../../../fsm/terms/char-set.ts';
import { textWithout } from '../../../fsm/terms/compose.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import { choice, type Expression, type Grammar, type GrammarHost, lineAndColumn, repeat, sequence } from '../syntax.ts';
import { Cursor, otherIds } from './cursor.ts';

const BLANK = /\s+|#[^\r\n]*/y;
const NAME = /[\w-][\w.-]*/y;
const RULE_HEAD = /[\w-][\w.-]*(?:\[\w[^\]\n]*\])?\s*::=/y;
const ESCAPE = /\\(?:x([\da-fA-F]{1,2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|([abefnrtv0])|[^a-zA-Z\d])/uy;
const CONTROLS: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27, 0: 0 };

export function readGbnf(host: GrammarHost, text: string): Grammar {
  const { terms } = host;
  const cursor = new Cursor(text);
  const { refuse } = cursor;
  const grammar: Grammar = { rules: new Map(), ignored: [] };
  const skipBlanks = (): void => {
    while (cursor.take(BLANK));
  };
  const terminal = (at: number, term: Term): Expression => ({ kind: 'term', term, at, name: cursor.nameFrom(at) });

  function character(opening: number): number {
    const { at } = cursor;
    if (at === text.length) throw refuse('invalid', opening, `this ${text[opening]} is never closed. Close it`);
    if (text[at] !== '\\') return cursor.takeChar('a character');
    const [whole, byte, unit, long, control] = cursor.expect(ESCAPE, 'an escape such as \\n, \\x41 or \\\\');
    const hex = byte ?? unit ?? long;
    return hex ? cursor.codePoint(at, hex) : control ? CONTROLS[control] : (whole.codePointAt(1) as number);
  }

  function characterClass(opening: number): CharSet {
    const isNegated = cursor.take(/\^/y);
    const ranges: CharSet[] = [];
    while (!cursor.take(/]/y)) {
      const { at } = cursor;
      const first = character(opening);
      ranges.push(cursor.range(at, first, cursor.take(/-(?!])/y) ? character(opening) : first));
    }
    return isNegated ? complement(unite(ranges)) : unite(ranges);
  }

  /** Any number of tokens but some: text without theirs, and the other special tokens. */
  function tokensBesides(at: number, ids: CharSet, min: number): Expression {
    const free = textWithout(terms, host.tokens(ids).texts);
    const first = terminal(at, min > 0 ? terms.and([free, terms.not(terms.empty)]) : free);
    const specials = host.tokens(otherIds(ids), true);
    if (!specials.part) return first;
    const onward = sequence([cursor.tokenExpression(at, specials), terminal(at, free)]);
    return sequence([choice([first, onward]), repeat(onward)]);
  }

  /** What `!<…>` leaves out, by its expression: repeated, it is read as text, and not token by token. */
  const excluded = new Map<Expression, CharSet>();

  function atom(): Expression {
    const { at } = cursor;
    if (cursor.take(/"/y)) {
      let literal = '';
      while (!cursor.take(/"/y)) literal += String.fromCodePoint(character(at));
      return terminal(at, terms.text(cursor.checked(at, literal)));
    }
    if (cursor.take(/\[/y)) return terminal(at, terms.chars(characterClass(at)));
    if (cursor.take(/\./y)) return terminal(at, terms.chars(ANY_CHAR));
    const group = cursor.take(/\(=?/y)?.[0];
    if (group) {
      const inner = cursor.nested(alternatives);
      if (!cursor.take(/\)/y)) throw refuse('invalid', at, 'this ( is never closed. Add )');
      if (group === '(') return inner;
      skipBlanks();
      if (!isAtRuleEnd()) throw refuse('unsupported', at, 'a lookahead (=…) is a hint that ends a rule. Remove it');
      return sequence([]);
    }
    if (cursor.peek(/!?</y)) {
      const isNegated = cursor.take(/!/y);
      const ids = cursor.tokenIds(host);
      const expression = cursor.tokenExpression(at, host.tokens(isNegated ? otherIds(ids) : ids));
      if (isNegated) excluded.set(expression, ids);
      return expression;
    }
    const [name] = cursor.expect(NAME, 'a rule name, "text", [a-z] or (…)');
    if (/^(TagDispatch|TokenTagDispatch|Regex|Substring|Token|ExcludeToken)$/.test(name) && cursor.peek(/\(/y))
      throw refuse('unsupported', at, `the macro ${name} is not supported. Write it as rules, or as a frame`);
    return { kind: 'rule', name, at };
  }

  const isAtRuleEnd = (): boolean => cursor.at === text.length || cursor.peek(RULE_HEAD) !== null;

  function item(): Expression {
    let expression = atom();
    for (let levels = 1; ; levels++) {
      skipBlanks();
      const counts = cursor.quantifier();
      if (!counts) return expression;
      cursor.checkNesting(levels);
      expression = repeat(expression, ...counts);
    }
  }

  function alternatives(): Expression {
    const options: Expression[] = [];
    do {
      const items: Expression[] = [];
      for (skipBlanks(); !cursor.peek(/[|)]/y) && !isAtRuleEnd(); ) items.push(item());
      options.push(sequence(items));
    } while (cursor.take(/\|/y));
    return choice(options);
  }

  function withFreeText(expression: Expression): Expression {
    if (!('parts' in expression)) return expression;
    if (expression.kind === 'repeat' && expression.min <= 1 && expression.max === Infinity) {
      const [written] = expression.parts;
      const body = written.kind === 'rule' ? grammar.rules.get(written.name)?.body : written;
      if (body?.kind === 'part' && excluded.has(body))
        return tokensBesides(body.at, excluded.get(body) as CharSet, expression.min);
    }
    return { ...expression, parts: expression.parts.map(withFreeText) };
  }

  for (skipBlanks(); cursor.at < text.length; ) {
    const { at } = cursor;
    const [name] = cursor.expect(NAME, 'a rule, as name ::= …');
    if (cursor.peek(/\[/y)) throw refuse('unsupported', cursor.at, 'options of a rule are not supported. Remove them');
    skipBlanks();
    cursor.expect(/::=/y, '::= after the name of a rule');
    if (grammar.rules.has(name)) {
      const where = lineAndColumn(text, at);
      host.warn(where, `At ${where}, ${name} is defined again, which replaces it. Join both with | to keep them.`);
    }
    grammar.rules.set(name, { name, at, body: alternatives() });
  }
  if (excluded.size > 0) for (const rule of grammar.rules.values()) rule.body = withFreeText(rule.body);
  return grammar;
}
