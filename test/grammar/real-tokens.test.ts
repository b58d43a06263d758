import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/index.ts';
import { emptyMask, tokensOf } from '../../src/testing/masks.ts';
import { loadVocabulary } from '../support/tokenizers.ts';

// Only a large vocabulary has subtrees whose walks are shared between sets of keywords.
const vocabulary = loadVocabulary('llama3');
const compiler = new Compiler(vocabulary);

const LARK = String.raw`
start: statement+
statement: "let" NAME "=" value ";" | "if" "(" value ")" statement | "print" value ";"
value: atom (("+" | "==" | ".") atom)*
atom: NAME | NAME "(" value? ")" | "true" | NUMBER | /"[^"\n]*"/
NAME: /[a-z_][a-z_0-9]*/i
NUMBER: /[0-9]+(e[0-9]+)?/
%ignore /[ \n]+/
`;
// A number keeps the `e` that could start a name, and the other letters start one.
const TOUCHING = 'start: (NUMBER NAME " " | "-")+\nNAME: /[a-z]+/\nNUMBER: /[0-9]+(e[0-9]+)?/';
const GBNF = String.raw`
root ::= (value ";" space)+
value ::= atom (space [+.] space atom)*
atom ::= [a-z_]+ ("(" value? ")")? | [0-9]+ | "\"" [^"\n]* "\""
space ::= [ \n]*
`;

describe('on the tokens of Llama 3', () => {
  it.each([
    ['Lark', LARK, 'let total = sum(12e3).size;\n  if (true) print "ok";'],
    ['Lark', TOUCHING, '12px --3e4em '],
    ['GBNF', GBNF, 'sum(123).size + "ok";\n  next();'],
  ])('the masks of a %s grammar hold just the tokens that it can read', (_, grammar, text) => {
    const matcher = compiler.compile({ grammar }).matcher();
    const mask = emptyMask(vocabulary);
    for (const [step, next] of vocabulary.split(text).entries()) {
      matcher.fillMask(mask);
      const allowed = new Set(tokensOf(mask));
      const wrong = [];
      for (let token = 0; token < vocabulary.size; token++)
        if (matcher.fork().advance(token) !== allowed.has(token)) wrong.push(vocabulary.decode([token]));
      expect(wrong.slice(0, 5), `at step ${step}`).toEqual([]);
      expect(matcher.advance(next)).toBe(true);
    }
    expect(matcher.canStop).toBe(true);
  });
});
