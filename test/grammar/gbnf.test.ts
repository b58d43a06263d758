import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/index.ts';
import { allowed, bytesOf, byteVocabulary, compiler, expectLanguage, refusalOf } from '../support/engine.ts';
import { expectRefusal } from './support.ts';

describe('the language', () => {
  it.each([
    ['escapes', String.raw`root ::= "\x41B\u00e9\U0001F980\n\"\\" [\]\-\t]`, ['ABé🦀\n"\\]', 'ABé🦀\n"\\-'], ['AB']],
    ['classes', 'root ::= [a-cé-] [^a-c] .', ['aé🦀', '-d\n'], ['aaa', 'dd.', 'ad']],
    ['counts', 'root ::= "a"{2} "b"{1,} "c"{0,2}', ['aab', 'aabbbcc'], ['ab', 'aa', 'aabccc']],
    ['counts of rules', 'root ::= x{3,13}\nx ::= "(" x? ")"', ['()()()', '(())'.repeat(13)], ['()()', '()'.repeat(14)]],
    ['empty alternatives', 'root ::= ws "a" ws\nws ::= | " "', ['a', ' a '], ['  a']],
    [
      'comments and line breaks',
      '# a: b\nroot ::= # one\n  "#"\n  | my_rule\nmy_rule ::=\n"b"\n"c"',
      ['#', 'bc'],
      ['b'],
    ],
    ['a final lookahead', 'root ::= x "b"\nx ::= "a" (="c")', ['ab'], ['ac']],
    ['left recursion', 'root ::= root "-" [0-9] | [0-9]', ['1', '1-2-3'], ['1-', '-1']],
    ['hidden left recursion', 'root ::= e root "b" | "a"\ne ::= | "(" e ")"', ['abb', '(())ab'], ['()a', 'b']],
    ['ambiguity', 'root ::= x x | "a"\nx ::= root | ""', ['', 'a'.repeat(40)], ['b']],
    ['operators at both ends', 'root ::= root "+" root | "-" root | root "!" | "1"', ['-1!+--1!!'], ['1-1', '1+!']],
    ['a cycle of empty rules', 'root ::= a "x"\na ::= b | ""\nb ::= a a', ['x'], ['']],
    ['palindromes', 'root ::= "a" root "a" | "b" root "b" | [ab]?', ['', 'abba', 'ababa'], ['ab', 'aab']],
  ])('takes %s', (_, grammar, accepted, rejected) => expectLanguage({ grammar }, accepted, rejected));

  it('starts at the rule that is named', () => {
    expectLanguage({ grammar: 'root ::= "a" b\nb ::= "b"', start: 'b' }, ['b'], ['ab']);
  });

  it('needs no depth, and no stack', () => {
    const nested = compiler.compile({ grammar: 'root ::= "(" root ")" | "x"' });
    expect(nested.checkText(`${'('.repeat(12_000)}x${')'.repeat(12_000)}`).valid).toBe(true);
    const chained = compiler.compile({ grammar: 'root ::= "a" b | "x"\nb ::= "b" root' });
    expect(chained.checkText(`${'ab'.repeat(6000)}x`).valid).toBe(true);
  });

  it('has few readings of a text whose parts can start anywhere', () => {
    const constraint = compiler.compile({ grammar: 'root ::= word+\nword ::= "a" ("a" | "(" root ")")*' });
    expect(constraint.checkText('a'.repeat(3000)).valid).toBe(true);
  });

  it('keeps the last of two definitions, and says so', () => {
    const constraint = compiler.compile({ grammar: 'root ::= "a"\nroot ::= "b"' });
    expect(constraint.checkText('b').valid).toBe(true);
    expect(constraint.warnings).toMatchObject([{ path: 'line 2, column 1' }]);
  });
});

describe('named tokens', () => {
  const [open, close, word, eos] = [256, 257, 258, 259];
  const specialTokens = { '<think>': open, '</think>': close, '<eos>': eos };
  const named = new Compiler(byteVocabulary([null, null, '<end>'], { specialTokens }));
  const takes = (grammar, tokens) =>
    named
      .compile({ grammar })
      .matcher()
      .validate([...tokens, eos]) > tokens.length;

  it('reads a special token as itself, by name or by id', () => {
    expect(allowed(named.compile({ grammar: 'root ::= <think> | <[257]>' }).matcher())).toEqual([open, close]);
  });

  it('reads any tokens but one up to that one', () => {
    const grammar = 'root ::= <think> other* </think> "!"\nother ::= !</think>';
    expect(takes(grammar, [open, ...bytesOf('é'), word, open, close, 33])).toBe(true);
    expect(takes(grammar, [open, close, close, 33])).toBe(false);
    expect(takes('root ::= !</think>+ </think>', [close])).toBe(false);
  });

  it('reads one token but one', () => {
    expect(takes('root ::= !<think> "!"', [word, 33])).toBe(true);
    expect(takes('root ::= !<think> "!"', [open, 33])).toBe(false);
    expect(takes('root ::= !<think> "!"', [97, 98, 33])).toBe(false);
  });

  it('reads a token that is not special as its text', () => {
    expect(takes('root ::= !<end>* <end>', [97, word])).toBe(true);
    expect(takes('root ::= !<end>* <end>', [...bytesOf('<end>'), word])).toBe(false);
  });

  it('takes EOS only at the end', () => {
    expect(takes('root ::= "a" <eos>', [97])).toBe(true);
    expect(refusalOf(() => named.compile({ grammar: 'root ::= <eos> "a"' })).message).toMatch(/column 10.*Put it last/);
  });
});

it.each([
  ['root ::= "a"\n  é', 'invalid', 'line 2, column 3', /found "é"/],
  ['root ::= "a" b', 'invalid', 'line 1, column 14', /b is not defined. Define it/],
  ['x ::= "a"', 'invalid', 'line 1, column 1', /start rule root/],
  ['root ::= "a" | b\nb ::= "b" c+\nc ::= "(" c ")"', 'unsatisfiable', 'line 3, column 1', /c can never end/],
  ['root ::= root "a"', 'unsatisfiable', 'line 1, column 1', /root can never end/],
  ['root ::= "a" []', 'unsatisfiable', 'line 1', /no text matches/],
  ['root ::= "a', 'invalid', 'column 10', /never closed/],
  ['root ::= ("a"\nb ::= "b"', 'invalid', 'line 1, column 10', /never closed/],
  ['root ::= "a")', 'invalid', 'column 13', /found "\)"/],
  ['root ::= "\\q"', 'invalid', 'column 11', /escape/],
  ['root ::= [z-a]', 'invalid', 'column 11', /out of order/],
  ['root ::= "a"{3,2}', 'invalid', 'column 13', /out of order/],
  ['root ::= <nope>', 'invalid', 'column 10', /no token <nope>/],
  ['root ::= TagDispatch(("a", root))', 'unsupported', 'column 10', /macro TagDispatch/],
  ['root[max_tokens=3] ::= "a"', 'unsupported', 'column 5', /options/],
  ['root ::= (="a") "b"', 'unsupported', 'column 10', /lookahead/],
])('refuses %j', expectRefusal);
