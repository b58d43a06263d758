import { describe, expect, it } from 'vitest';
import { Compiler, outputFrame } from '../../src/index.ts';
import { allowed, byteVocabulary } from '../support/engine.ts';

const X = 'x'.charCodeAt(0);

/** What a model writes that wants `x` for ever, and otherwise takes the last token that is allowed. */
function ramble(source, vocabulary = byteVocabulary(), start = []) {
  const matcher = new Compiler(vocabulary).compile(source).matcher();
  const tokens = [...start];
  for (const token of start) expect(matcher.advance(token)).toBe(true);
  while (!matcher.isFinished) {
    const options = allowed(matcher);
    tokens.push(options.includes(X) ? X : options.at(-1));
    expect(matcher.advance(tokens.at(-1))).toBe(true);
  }
  return vocabulary.decode(tokens);
}

const block = (until, maxTokens) => ({ freeText: { until, maxTokens } });

describe('capped free text', () => {
  it.each([
    [2, 5, 'xx</a><b>xxxxx</b>'],
    [5, 2, 'xxxxx</a><b>xx</b>'],
    [0, 1, '</a><b>x</b>'],
    [3, 0, 'xxx</a><b></b>'],
  ])('gives blocks of %i and %i tokens their own counts', (first, second, text) => {
    expect(ramble({ frame: { sequence: [block('</a>', first), { text: '<b>' }, block('</b>', second)] } })).toBe(text);
  });

  it('counts anew each time a block repeats', () => {
    expect(ramble({ frame: { repeat: block(';', 2), min: 3, max: 3 } })).toBe('xx;xx;xx;');
  });

  it('counts anew where one token closes a block and opens the next', () => {
    const frame = { repeat: block(';', 3), min: 2, max: 2 };
    expect(ramble({ frame }, byteVocabulary([';y']), [X, X, 256])).toBe('xx;yxx;');
  });

  it('counts an opening tag, and nothing else that comes before', () => {
    expect(ramble({ frame: { sequence: [{ text: '<a>' }, block('.', 5)] } })).toBe('<a>xx.');
    expect(ramble({ frame: { sequence: [{ regex: 'a{9}' }, block('.', 2)] } })).toBe('aaaaaaaaaxx.');
  });

  it.each([0, 1, 7])('lets no thought through when the tag uses up a limit of %i', (maxTokens) => {
    const vocabulary = byteVocabulary();
    const answer = new Compiler(vocabulary).compile({ choice: ['a'] });
    const start = [...'<think>'].map((char) => char.charCodeAt(0));
    expect(ramble(outputFrame({ answer, reasoning: { maxTokens } }), vocabulary, start)).toBe('<think></think>a');
  });

  it('warns of a limit on a text that nothing closes', () => {
    const compiler = new Compiler(byteVocabulary());
    const warningsOf = (freeText) => compiler.compile({ frame: { freeText } }).warnings.map(({ path }) => path);
    expect(warningsOf({ maxTokens: 5 })).toEqual(['#/freeText/maxTokens']);
    expect(warningsOf({ maxTokens: 5, until: '.' })).toEqual([]);
  });

  it('lets no thought through at 0 where the prompt opened the block and a first space is dropped', () => {
    const vocabulary = byteVocabulary([], { dropsLeadingSpace: true });
    const answer = new Compiler(vocabulary).compile({ choice: ['a'] });
    expect(ramble(outputFrame({ answer, reasoning: { maxTokens: 0, opened: true } }), vocabulary)).toBe('</think>a');
  });
});
