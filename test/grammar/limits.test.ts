import { expect, it } from 'vitest';
import { ConstraintError } from '../../src/index.ts';
import { scaled, seed } from '../properties/support.ts';
import { compiler, range, refusalOf } from '../support/engine.ts';
import { dice, hostileWalk } from './support.ts';

const doubling = `root ::= r0\n${range(40, (i) => `r${i} ::= r${i + 1} r${i + 1}`).join('\n')}\nr40 ::= "x"`;

it.each([
  ['length', `root ::= "a"${' '.repeat(1_000_000)}`, /over 1000000 characters/],
  ['groups', `root ::= ${'('.repeat(201)}"a"${')'.repeat(201)}`, /nests more than 200/],
  ['quantifiers', `start: "a"${'?'.repeat(201)}`, /nests more than 200/],
  ['groups of a regex', `start: /${'('.repeat(201)}a${')'.repeat(201)}/`, /nests more than 200/],
  ['terminals', `start: T0\n${range(300, (i) => `T${i}: T${i + 1}`).join('\n')}\nT300: "a"`, /nest over 200/],
  ['a string', `start: "${'a'.repeat(100_001)}"`, /string has over/],
  ['a count', 'root ::= "a"{1000001}', /count is over/],
  ['the shortest text', doubling, /shortest text/],
])('has a limit on %s', (_, grammar, words) => {
  const error = refusalOf({ grammar });
  expect(error.code).toBe('limit');
  expect(error.message).toMatch(words);
  expect(error.message).toMatch(/line \d+, column \d+/);
});

it('has a limit on ambiguity', () => {
  const constraint = compiler.compile({ grammar: 'root ::= "a" root "b"? | ""' });
  expect(constraint.checkText('a'.repeat(200)).valid).toBe(true);
  expect(refusalOf(() => constraint.checkText('a'.repeat(1500))).message).toMatch(/too ambiguous/);
});

const SEEDS = {
  gbnf: String.raw`root ::= item ("," ws item){0,3} # list
item ::= "\"" [^"\\\x00-\x1F]* "\"" | "(" root ")" | <[97]> | num_1 (="x")
num_1 ::= "-"? [0-9]+ "\u00e9"? .
ws ::= | " "`,
  lark: String.raw`%import common (WS, INT)
?start: item ["," item]~1..2 -> list // a list
  | head %json {"enum": [1, "a"]}
item: NAME | "(" start ")" | "if"i INT | "a".."c" | %regex {"substring_chars": "abc"} <[97-99]>
head[lazy, suffix="x"]: /(?i:[^\n&&a-z]|\x41)*?/s
NAME: /[a-z]{1,3}/ & ~"if"
%ignore WS`,
};
const PIECES = [
  ...'"\'[](){}<>|&~*+?!/\\.,:-^$#% \n09aZé🦀\0\ud800',
  '::=',
  '..',
  '{2,',
  '(?',
  '%ignore ',
  '\\p{',
  'root',
  'start',
];

it.each(['gbnf', 'lark'] as const)('compiles or refuses each mutation of a grammar in %s', (dialect) => {
  const roll = dice(seed);
  const outcomes = { compiled: 0, refused: 0 };
  for (let round = 0; round < scaled(400); round++) {
    let grammar = SEEDS[dialect];
    for (let edits = roll(3); edits >= 0; edits--) {
      const [at, from] = [roll(grammar.length), roll(grammar.length)];
      const piece = ['', PIECES[roll(PIECES.length)], grammar.slice(from, from + roll(12))][roll(3)];
      grammar = grammar.slice(0, at) + piece + grammar.slice(at + roll(4));
    }
    try {
      const constraint = compiler.compile({ grammar, dialect });
      if (round % 8 === 0 && constraint.minTokens < 50) hostileWalk(constraint, constraint.minTokens + 3, roll);
      outcomes.compiled++;
    } catch (error) {
      if (!(error instanceof ConstraintError && /line \d+, column \d+/.test(error.message)))
        throw new Error(`${JSON.stringify(grammar)}: ${error.message}`, { cause: error });
      outcomes.refused++;
    }
  }
  expect(Math.min(outcomes.compiled, outcomes.refused)).toBeGreaterThan(20);
});
