import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/index.ts';
import { allowed, byteVocabulary, range } from '../support/engine.ts';
import { checkedMask } from './support.ts';

// Thin branches, as real vocabularies have, with a few that fork widely or leave the grammar.
const RUNS = [...'-(*'].flatMap((char) => range(24, (length) => char.repeat(length + 2)));
const ENDS = ['a', 'a)', 'a;', 'é', ' a', '1', '1.', '1.5', '#', '#a', '[1]', '*a', '\n'];
const FORKS = ['-', '-----', '((', 'a*'].flatMap((run) => ENDS.map((end) => run + end));
const TWIGS = ENDS.map((end, index) => '-'.repeat(8 + index) + end);
const EXTRAS = [...RUNS, ...FORKS, ...TWIGS, '**--((a;'];
const compiler = new Compiler(byteVocabulary(EXTRAS));

const SIGNS = 'start: x\nx: "-" x | "(" x ")" | x "*" x | "*" | /[aé]+/ | /1(\\.5)?/';
const GRAMMARS = [
  ['each byte a lexeme', `${SIGNS}\n%ignore /[ \\n]+/`],
  ['a longer rival', `${SIGNS} | "--" "a" | "---#"`],
  ['a comment that never ends', `${SIGNS}\n%ignore /#(.|\\n)*/`],
  ['a dead end', `${SIGNS} | DASHES "-"\nDASHES: /--+/`],
  ['a terminal that can end only in one way', `${SIGNS} | "--" | TAIL "-"\nTAIL: /--+(1\\.5#a)?/`],
  ['a JSON value', `${SIGNS} | %json {"const": [1]}`],
];

describe.each(GRAMMARS)('tokens that hold many lexemes, with %s', (_, grammar) => {
  const texts = ['', '-', '(-', 'a*', '1', '(a'];

  it.each([
    ['alone', { grammar }],
    ['in a frame', { frame: { repeat: { sequence: [{ grammar }, { text: ';' }] }, min: 1 } }],
  ])('are masked as they are read, %s', (_, source) => {
    const constraint = compiler.compile(source);
    for (const text of texts) {
      // Each budget up to where the longest run of brackets fits.
      for (const maxTokens of [undefined, ...range(8, (step) => 8 + 4 * step)]) {
        const matcher = constraint.matcher({ maxTokens });
        for (const char of text) expect(matcher.advance(char.charCodeAt(0))).toBe(true);
        checkedMask(matcher);
      }
    }
  });
});

it('offers a run of brackets only if the budget can close it', () => {
  const opened = range(20, (length) => '('.repeat(length + 2));
  const vocabulary = byteVocabulary(opened);
  const constraint = new Compiler(vocabulary).compile({ grammar: 'start: "(" start ")" | "a"' });
  const texts = allowed(constraint.matcher({ maxTokens: 12 })).map((token) => vocabulary.decode([token]));
  // The run, the `a` and EOS are three tokens, which leaves nine to close it.
  expect(texts).toEqual(['(', 'a', ...opened.slice(0, 8)]);
});

it('reads a run that can start a repeated grammar anew at each byte', () => {
  const dashes = range(60, (length) => '-'.repeat(length + 2));
  const vocabulary = byteVocabulary(dashes);
  const constraint = new Compiler(vocabulary).compile({ frame: { repeat: { grammar: 'start: "-"+' }, min: 1 } });
  expect(allowed(constraint.matcher()).map((token) => vocabulary.decode([token]))).toEqual(['-', ...dashes]);
});
