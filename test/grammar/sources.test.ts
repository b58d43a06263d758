import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Automaton } from '../../src/engine/automaton.ts';
import { Tables } from '../../src/engine/tables.ts';
import { Compiler } from '../../src/index.ts';
import { allowed, bytesOf, byteVocabulary, compiler, expectLanguage, range, refusalOf } from '../support/engine.ts';
import { loadVocabulary } from '../support/tokenizers.ts';
import { checkedMask, dice } from './support.ts';

const LISTS = [
  { grammar: 'root ::= "list(" (item (", " item)*)? ")"\nitem ::= root | [0-9]+ | "\'" [^\']* "\'"' },
  { grammar: 'start: "list(" [item ("," item)*] ")"\nitem: start | /[0-9]+/ | /\'[^\']*\'/\n%ignore / +/' },
];

describe.each(LISTS)('a grammar as a source', (source) => {
  const text = "list(12, list('a b'), 3)";

  it('has one key, whether its dialect is given or found', () => {
    const dialect = source.grammar.includes('::=') ? 'gbnf' : 'lark';
    expect(compiler.compile({ ...source, dialect })).toBe(compiler.compile(source));
  });

  it('forces what is fixed', () => {
    expect(compiler.compile(source).matcher().forcedTokens()).toEqual(bytesOf('list('));
  });

  it('is precomputed, stored and loaded', () => {
    const vocabulary = byteVocabulary(['(1', "'),", ', ']);
    const constraint = new Compiler(vocabulary).compile(source);
    expect(constraint.precompute({ maxStates: 40 })).toMatchObject({ states: 40, complete: false });
    const matchers = [constraint, new Compiler(vocabulary).load(constraint.serialize())].map((each) => each.matcher());
    for (const token of bytesOf(text)) {
      expect(allowed(matchers[1])).toEqual(allowed(matchers[0]));
      for (const matcher of matchers) expect(matcher.advance(token)).toBe(true);
    }
  });

  it('goes on after all its tables are dropped', () => {
    const vocabulary = byteVocabulary(['(1', "'),", ', ', ' b']);
    const constraint = new Compiler(vocabulary).compile(source);
    const matcher = constraint.matcher({ maxTokens: text.length + 1 });
    const begin = vi.spyOn(Automaton.prototype, 'begin').mockImplementation(function () {
      this.graph.forget();
      Tables.of(vocabulary).scanner.forget();
      Tables.of(vocabulary).lexicon.forget();
      this.tables.begin();
    });
    onTestFinished(() => begin.mockRestore());
    for (const token of bytesOf(text)) {
      expect(allowed(matcher)).toContain(token);
      matcher.advance(token);
    }
    expect(allowed(matcher)).toEqual(vocabulary.eosTokenIds);
  });

  it('stands in a frame', () => {
    const frame = { sequence: [{ text: '<' }, { repeat: source, min: 1 }, { text: '>' }] };
    expectLanguage({ frame }, [`<${text}list()>`], ['<>', '<list(>']);
  });
});

it.each([{ grammar: 1 }, { grammar: 'a', dialect: 'ebnf' }, { grammar: 'a', start: 1 }, { substring: [] }])(
  'refuses the source %j',
  (source) => expect(refusalOf(source).code).toBe('invalid'),
);

describe('a substring', () => {
  it('is any stretch of its text', () => {
    const roll = dice(1);
    const word = (length) => range(length, () => ['a', 'b', '🦀'][roll(3)]).join('');
    for (const text of ['', ...range(30, (length) => word(length))]) {
      const constraint = compiler.compile({ substring: text });
      const wrong = range(60, (i) => word(i % 7)).filter(
        (part) => constraint.checkText(part).valid !== text.includes(part),
      );
      expect(wrong).toEqual([]);
    }
  });

  it('stands in a frame', () => {
    expectLanguage({ frame: { sequence: [{ substring: 'a"b c' }, { text: '"' }] } }, ['a"b"', '"'], ['ab"', 'b c']);
  });

  it('takes 100 kB, and has a limit', () => {
    const text = range(20_000, (i) => i).join(' ');
    expect(compiler.compile({ substring: text }).checkText(text.slice(60_000, 61_000)).valid).toBe(true);
    expect(refusalOf({ substring: 'a'.repeat(500_001) }).code).toBe('limit');
  });
});

describe('free text', () => {
  const words = range(300, (i) => `w${i.toString(26)}q`);

  it('ends at the first of several markers', () => {
    const frame = { sequence: [{ freeText: { until: ['ab', 'bc'], without: ['x'] } }, { text: '!' }] };
    expectLanguage({ frame }, ['ab!', 'cbc!'], ['abc!', 'xab!', '!']);
  });

  it('leaves out hundreds of words', () => {
    expectLanguage({ frame: { freeText: { without: words } } }, ['', 'ww1w1 q é'], ['ww1q', 'a wb0q b']);
    expectLanguage({ frame: { freeText: { without: words, until: '.' } } }, ['w1.'], ['w1q.', 'w1', '..']);
    const vocabulary = byteVocabulary(['1q', 'q', 'qw', 'w1q', 'w1', '0 w2q', 'é']);
    const matcher = new Compiler(vocabulary).compile({ frame: { freeText: { without: words } } }).matcher();
    for (const token of bytesOf('aww10')) {
      checkedMask(matcher);
      matcher.advance(token);
    }
  });
});

describe("masks over Llama 2's tokens", () => {
  it.each([
    [{ frame: { repeat: { regex: '[a-z]+' } } }, 'ab'],
    [{ frame: { sequence: [{ repeat: { regex: '[a-z]' } }, { choice: ['.', 'é'] }] } }, 'ab'],
    [{ grammar: 'root ::= ([a-z]+ | " " | "(" root ")")*' }, 'a (b'],
    [{ grammar: 'start: ("if" "(" | N | /[0-9]+e?/)+ "."\nN: /[a-z_]+/\n%ignore " "' }, 'if 1'],
    [{ grammar: 'start: (h /[0-9]+/)* /.*/\nh[lazy]: /.*/ "in"' }, 'a i'],
    [{ frame: { sequence: [{ grammar: 'start: /[a-z ]+/' }, { text: 'ing.' }] } }, 'go'],
  ])('equal a check of each token for %j', (source, text) => {
    const vocabulary = loadVocabulary('llama2');
    const matcher = new Compiler(vocabulary).compile(source).matcher();
    for (const token of vocabulary.split(text)) expect(matcher.advance(token)).toBe(true);
    expect(checkedMask(matcher).length).toBeGreaterThan(100);
  });
});
