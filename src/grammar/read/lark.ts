/** Lark as llguidance takes it. Terminals are still rules here; `withTerminals` makes them terms. */

import { ConstraintError } from '../../../fsm/errors.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import { choice, type Expression, type Grammar, type GrammarHost, repeat, sequence } from '../syntax.ts';
import { Cursor } from './cursor.ts';
import { COMMON_TERMINALS } from './lark-common.ts';
import { readJson, readLiteral, readRegex, readString, readSubstring } from './lark-literals.ts';
import { isTerminalName, type LarkSyntax, withTerminals } from './lark-terminals.ts';
import { readRustRegex } from './rust-regex.ts';

const BLANK = /[^\S\r\n]+|\\\r?\n|(?:\/\/|#)[^\r\n]*/y;
const NAME = /_*[a-zA-Z](?:\w|-(?!>))*/y;

export function readLark(host: GrammarHost, text: string): Grammar {
  const { terms } = host;
  const cursor = new Cursor(text);
  const { refuse } = cursor;
  const syntax: LarkSyntax = { rules: new Map(), ignored: [], lazy: new Set(), tokenTexts: [] };
  const charTerms = new Map<string, Term>();
  /** Inside brackets, a line break ends nothing. */
  let openBrackets = 0;
  const skipBlanks = (overLines = openBrackets > 0): void => {
    while (cursor.take(BLANK) || (overLines && cursor.take(/\s+/y)));
  };
  const take = (pattern: RegExp): RegExpExecArray | null => {
    skipBlanks();
    return cursor.take(pattern);
  };
  const expect = (pattern: RegExp, wanted: string): string => {
    skipBlanks();
    return cursor.expect(pattern, wanted)[0];
  };
  const terminal = (at: number, term: Term): Expression => ({ kind: 'term', term, at, name: cursor.nameFrom(at) });
  const unsupported = (at: number, what: string, advice = 'Write the grammar without it'): ConstraintError =>
    refuse('unsupported', at, `${what} is not supported. ${advice}`);

  function name(wanted: string): string {
    const found = expect(NAME, wanted);
    if (cursor.peek(/::/y)) throw unsupported(cursor.at, 'a parametric rule');
    if (cursor.peek(/\{\s*[a-zA-Z_"/]/y)) throw unsupported(cursor.at, 'a template');
    return found;
  }

  function schema(at: number): Expression {
    const json = readJson(cursor);
    try {
      return { kind: 'part', part: host.schema(json), at, name: '%json', isSchema: true };
    } catch (error) {
      if (!(error instanceof ConstraintError)) throw error;
      throw refuse(error.code, at, `%json is refused. ${error.message.replace(/\.$/, '')}`);
    }
  }

  function atom(): Expression {
    skipBlanks();
    const { at } = cursor;
    if (text[at] === '"') return terminal(at, readLiteral(terms, cursor, charTerms));
    if (text[at] === '/') return terminal(at, readRegex(terms, cursor));
    if (text[at] === '<') {
      const tokens = host.tokens(cursor.tokenIds(host));
      syntax.tokenTexts.push(...tokens.texts);
      return cursor.tokenExpression(at, tokens);
    }
    if (cursor.take(/~/y)) return { kind: 'not', parts: [cursor.nested(atom)], at, name: cursor.nameFrom(at) };
    if (cursor.take(/[([]/y)) {
      openBrackets++;
      const inner = cursor.nested(alternatives);
      const closing = text[at] === '(' ? ')' : ']';
      if (take(/[)\]]/y)?.[0] !== closing)
        throw refuse('invalid', at, `this ${text[at]} is never closed. Add ${closing}`);
      openBrackets--;
      return closing === ')' ? inner : repeat(inner, 0, 1);
    }
    const directive = cursor.take(/%\w+/y)?.[0];
    if (directive === '%json') return schema(at);
    if (directive === '%regex') return terminal(at, readSubstring(terms, cursor));
    if (directive) throw unsupported(at, directive);
    return { kind: 'rule', name: name('a name, "text", /regex/ or (…)'), at };
  }

  function item(): Expression {
    let expression = atom();
    for (let levels = 1; ; levels++) {
      const [range, min, max = min] = take(/~[ \t]*(\d+)(?:[ \t]*\.\.[ \t]*(\d+))?/y) ?? [];
      const counts = range ? cursor.counts(cursor.at - range.length, Number(min), Number(max)) : cursor.quantifier();
      if (!counts) return expression;
      cursor.checkNesting(levels);
      expression = repeat(expression, ...counts);
    }
  }

  function alternative(): Expression {
    skipBlanks();
    const { at } = cursor;
    const demands: Expression[] = [];
    do {
      const items: Expression[] = [];
      // A definition inside brackets means that one of them was left open.
      for (skipBlanks(); !cursor.peek(/[|&)\]\r\n]|->|$|[?!]?[\w-]+[ \t]*:(?!:)/y); skipBlanks()) items.push(item());
      demands.push(sequence(items));
    } while (take(/&/y));
    const written = cursor.nameFrom(at);
    if (take(/->/y)) name('an alias after ->');
    return demands.length > 1 ? { kind: 'and', parts: demands, at, name: written } : demands[0];
  }

  function alternatives(): Expression {
    const options: Expression[] = [];
    let end: number;
    do {
      options.push(alternative());
      end = cursor.at;
      skipBlanks(true);
    } while (cursor.take(/\|/y));
    cursor.at = end;
    return choice(options);
  }

  function define(at: number, name: string, body: Expression): void {
    if (syntax.rules.has(name)) throw refuse('invalid', at, `${name} is defined twice. Join both with |`);
    syntax.rules.set(name, { name, at, body });
  }

  function importCommon(at: number): void {
    if (!take(/common\b/y)) throw unsupported(at, '%import of anything but common', 'Copy the definitions in');
    const isList = expect(/[.(]/y, '.NAME or (NAME, …) after common') === '(';
    do {
      const imported = expect(/\w+/y, 'the name of a terminal');
      if (!Object.hasOwn(COMMON_TERMINALS, imported))
        throw refuse('invalid', at, `common has no terminal ${imported}. Define it yourself`);
      const term = readRustRegex(terms, COMMON_TERMINALS[imported], '', refuse);
      const alias = !isList && take(/->/y) ? name('a name after ->') : imported;
      const known = syntax.rules.get(alias)?.body;
      if (known?.kind !== 'term' || known.term !== term) define(at, alias, { kind: 'term', term, at, name: alias });
    } while (isList && take(/,/y));
    if (isList) expect(/\)/y, ') to close the list');
  }

  /** Reads `[lazy, suffix="…"]`, and gives the suffix. */
  function attributes(rule: string): Expression[] {
    const suffix: Expression[] = [];
    do {
      const attribute = expect(/\w+/y, 'an attribute such as lazy');
      const at = cursor.at - attribute.length;
      if (attribute === 'lazy') syntax.lazy.add(rule);
      else if (attribute === 'suffix') {
        expect(/=/y, '= after suffix');
        if (take(/""/y)) continue;
        suffix.push(atom());
        syntax.lazy.add(rule);
      } else if (!/^(stop_)?capture$/.test(attribute)) {
        throw unsupported(at, `the attribute ${attribute}`, attribute === 'stop' ? 'Use suffix' : 'Remove it');
      } else if (take(/=[ \t]*/y)) readString(cursor);
    } while (take(/,/y));
    expect(/]/y, '] to close the attributes');
    return suffix;
  }

  function definition(): void {
    cursor.take(/[?!]*/y);
    const { at } = cursor;
    const defined = name('a rule, as name: …');
    if (cursor.peek(/\.-?\d/y)) throw unsupported(cursor.at, 'a priority', 'Remove it: all terminals that match count');
    const suffix = !isTerminalName(defined) && take(/\[/y) ? attributes(defined) : [];
    expect(/:(?!:)/y, ': after the name of a rule');
    define(at, defined, sequence([alternatives(), ...suffix]));
  }

  for (skipBlanks(true); cursor.at < text.length; skipBlanks(true)) {
    const { at } = cursor;
    const directive = cursor.take(/%\w+/y)?.[0];
    if (!directive) definition();
    else if (directive === '%import') importCommon(at);
    else if (directive === '%ignore') syntax.ignored.push({ body: alternatives(), at, name: cursor.nameFrom(at) });
    else if (directive !== '%llguidance') throw unsupported(at, directive);
    else {
      const option = Object.keys(readJson(cursor) as object).find((key) => key !== 'no_forcing');
      if (option !== undefined) throw unsupported(at, `the option ${JSON.stringify(option)} of %llguidance`);
    }
    expect(/[\r\n]|$/y, 'each definition on a line of its own');
  }
  return withTerminals(terms, syntax, refuse);
}
