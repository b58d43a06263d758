import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/index.ts';
import { allowed, bytesOf, byteVocabulary, compiler, expectLanguage } from '../support/engine.ts';
import { checkedMask, dice, expectRefusal, hostileWalk } from './support.ts';

const BLANK = JSON.stringify({ type: 'string', pattern: '^\\s$' });
const lark = (_, grammar, accepted, rejected) => expectLanguage({ grammar }, accepted, rejected);

describe('the syntax', () => {
  it.each([
    ['marks and aliases', '?start: _x -> one // ::=\n\n  | y\n_x: "a"\n!y: "b"', ['a', 'b'], ['ab']],
    ['counts', 'start: "a"~2 "b"~1..2 "c"{,1} ["d"]', ['aab', 'aabbcd'], ['ab', 'aabbb', 'aabcc']],
    ['literals', String.raw`start: "Sk"i "0".."2" "\u00e9\x41\n"`, ['sK1éA\n', 'ſK0éA\n'], ['sk3éA\n']],
    ['imports', '%import common (INT, WS)\n%import common.CNAME -> N\nstart: N WS INT', ['a_1 \n42'], ['1 1']],
    ['& and ~', 'start: T\nT: /[a-z]+/ & ~/.*bb.*/ | "1"', ['abab', '1'], ['abba', '']],
    ['& inside a terminal', 'start: T\nT: ((/[ab]+/ & ~"aa") ",")+', ['a,aab,'], ['a,aa,']],
    ['substrings', 'start: %regex { "substring_words": "to be, or not" }', ['be, or', ''], ['e, or', 'to not']],
    ['%json', 'start: "f(" j ("," j)* ")"\nj: %json {"enum": [1, "}"]}', ['f(1,"}")'], ['f(2)', 'f()']],
    [
      'each escape of a control character under a pattern, but once in a set',
      `start: %json ${BLANK} | %json {"type": "array", "items": ${BLANK}, "uniqueItems": true}`,
      [String.raw`"\u0009"`, String.raw`"\u000B"`, String.raw`["\t"]`],
      [String.raw`"\u0001"`, String.raw`["\t","\u0009"]`],
    ],
    ['an unused rule with a fault', '%llguidance {}\nstart: "a"\nx: MISSING', ['a'], ['']],
  ])('takes %s', lark);

  it.each([
    [String.raw`\w\d\s`, ['é٣\u0085'], ['-1 ', 'a1\ufeff']],
    [String.raw`(?-u:\w).`, ['a\r'], ['é.', 'a\n']],
    ['a(?i)b(?-i:c)|d', ['aBc', 'D'], ['Abc', 'abC']],
    ['(?x) a [b c] # d\n', ['ab'], ['a ']],
    ['[[:alpha:]&&[^aeiou]][a-z--b-y][]-]', ['bz]', 'Aa-'], ['az]', 'bb]']],
    [String.raw`^\p{Greek}\pL\x{1F980}\/$`, ['αa🦀/'], ['aa🦀/']],
    ['(?P<n>a+?)(?<m>b??)', ['aaab'], ['b']],
  ])('reads /%s/ as Rust does', (regex, accepted, rejected) => lark('', `start: /${regex}/`, accepted, rejected));

  it('gives its schemas the options, and leaves them their refusals', () => {
    const grammar = 'start: %json {"type": "array"}';
    expectRefusal(grammar, 'unconstrained', 'line 1, column 8', /maxDepth/);
    expectLanguage({ grammar, maxDepth: 2, whitespace: 'compact' }, ['[[1]]'], ['[[[]]]', '[ ]']);
  });
});

describe('greedy lexing', () => {
  it.each([
    ['never splits a lexeme', 'start: /a+/ (/ab/ | "c")', ['aac'], ['aab']],
    ['never goes back', 'start: /[0-9]+(\\.[0-9]+)?/ ("." /[a-z]+/)?', ['1.5', '1.5.abs'], ['1.abs', '1.']],
    [
      'reserves no keyword',
      'start: "let" N "=" | N "="\nN: /[a-z]+/\n%ignore " "',
      ['let x=', 'let =', 'letx='],
      ['le t='],
    ],
    ['ignores only between lexemes', 'start: "a" "b"\n%ignore " "', ['a  b'], [' ab', 'ab ']],
    ['lets %ignore win', 'start: "a" /[ x]/ "b"\n%ignore " "', ['a xb'], ['a b']],
    ['ends a lazy rule at its first match', 'start: h "!" | /.*/\nh[lazy]: /.*/ ">"', ['a>!', 'ab'], ['a>', 'a>b>!']],
    ['lets a lazy rule be empty, or as short as it can', 'start: h "!"\nh[lazy]: /a*/', ['!', 'a!'], ['aa!']],
    ['takes a suffix', 'start: h "!"\nh[suffix="ab", capture]: /[ab]*/', ['aab!'], ['abab!', 'a!']],
    ['finds a way that only a long lexeme opens', 'start: /a{1,40}/ "a"', ['a'.repeat(41)], ['aa', 'a'.repeat(42)]],
  ])('%s', lark);

  it('offers no dead end, and says what is lost', () => {
    const constraint = compiler.compile({ grammar: 'start: "x" | "y" n\nn: "(" n ")" | A A\nA: /a+/' });
    expect(allowed(constraint.matcher())).toEqual(bytesOf('x'));
    expect(constraint.warnings[0].message).toMatch(/never generated.*line 2, column 16.*separate A from A/);
  });

  it('offers a comment that never ends only where the text may end', () => {
    const constraint = compiler.compile({ grammar: 'start: ("(" ")")+\n%ignore /#.*?#/s' });
    expect(constraint.checkText('()#a#(#').valid).toBe(true);
    expect(constraint.checkText('(#a#)')).toEqual({ valid: false, offset: 1 });
    expect(constraint.warnings[0].message).toMatch(/line 2, column 1.*from what follows/);
  });

  it('gives up on a dead end that is ambiguous', () => {
    const constraint = compiler.compile({ grammar: 'start: "x" | n A A\nn: "y" n "z"? | "y"\nA: /a+/' });
    expect(allowed(constraint.matcher())).toEqual(bytesOf('x'));
  });

  it('closes %json within a budget', () => {
    const vocabulary = byteVocabulary(['"a', '"!', '"!!']);
    const constraint = new Compiler(vocabulary).compile({ grammar: 'start: %json {"type": "string"}' });
    expect(JSON.parse(hostileWalk(constraint, 4, dice(1), checkedMask))).toBeTypeOf('string');
  });

  it('separates the lexemes of a closing', () => {
    const constraint = compiler.compile({ grammar: 'start: N N N\nN: /[a-z]+/\n%ignore " "' });
    expect(constraint.minTokens).toBe('a a a'.length + 1);
    const matcher = constraint.matcher({ maxTokens: constraint.minTokens });
    matcher.advance(120);
    expect(allowed(matcher)).toEqual(bytesOf(' '));
  });

  it.each([
    ['special', null],
    ['plain', '</think>'],
  ])('ends a lexeme at a named token that is %s', (_, token) => {
    const vocabulary = byteVocabulary([token], { specialTokens: token ? {} : { '</think>': 256 } });
    const matcher = new Compiler(vocabulary).compile({ grammar: 'start: /.*/s </think> "1"' }).matcher();
    for (const next of [97, 256]) expect(matcher.advance(next)).toBe(true);
    expect(allowed(matcher)).toEqual(bytesOf('1'));
  });
});

it.each([
  ['start: N N\nN: /[a-z]+/', 'unsatisfiable', 'line 1, column 8', /never separate N from N.*separator/],
  ['start: "a" " " "b"\n%ignore " "', 'unsatisfiable', 'column 12', /%ignore wins/],
  ['start: "a"\n  | B', 'invalid', 'line 2, column 5', /B is not defined/],
  ['start: x\nx: "(" x ")"', 'unsatisfiable', 'line 2, column 1', /x can never end/],
  ['start: A\nA: "a" A?', 'invalid', 'line 2, column 8', /refers to itself/],
  ['start: A\nA: b\nb: "b"', 'invalid', 'line 2, column 4', /cannot hold b/],
  ['start: "a"\nstart: "b"', 'invalid', 'line 2, column 1', /defined twice/],
  ['start: ("a"\nx: "b"', 'invalid', 'line 1, column 8', /never closed/],
  ['start: /a(?=b)/', 'unsupported', 'column 10', /lookaround/],
  ['start: /a\\b/', 'unsupported', 'column 10', /anchor/],
  ['start: /[a/', 'invalid', 'column 11', /close the class/],
  ['start: /\\p{Nope}/', 'invalid', 'column 9', /no Unicode property/],
  ['start: %json {"a": }', 'invalid', 'column 14', /not a JSON object/],
  ['%import common.NOPE', 'invalid', 'line 1', /no terminal NOPE/],
  ['%import python.NAME', 'unsupported', 'line 1', /%import/],
  ['%declare A', 'unsupported', 'line 1', /%declare/],
  ['%llguidance {"allow_invalid_utf8": true}', 'unsupported', 'line 1', /allow_invalid_utf8/],
  ['start: %lark { start: "a" }', 'unsupported', 'column 8', /%lark/],
  ['start.2: "a"', 'unsupported', 'column 6', /priority/],
  ['start: x::0', 'unsupported', 'column 9', /parametric/],
  ['start: list{"a"}', 'unsupported', 'column 12', /template/],
  ['start[stop="a"]: /.*/', 'unsupported', 'column 7', /stop.*Use suffix/],
  ['start[max_tokens=3]: /.*/', 'unsupported', 'column 7', /max_tokens/],
])('refuses %j', expectRefusal);
