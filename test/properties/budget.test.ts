import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/engine/index.ts';
import { Sampler } from '../../src/sampler/index.ts';
import { seededRandom } from '../../src/sampler/random.ts';
import { chooserFor } from '../../src/testing/chooser.ts';
import { emptyMask, tokensOf } from '../../src/testing/masks.ts';
import { byteCompiler } from '../../src/testing/oracle.ts';
import { loadVocabulary } from '../support/tokenizers.ts';
import { awkwardVocabulary, forSources, repeatsKey, SOURCES, unlessRefused, validator } from './support.ts';

/** What a model that never wants to finish likes best, by a token's first byte. */
const CRAVINGS = ['[{,', ',19', '\\u', ' \n', '\xf0\x9f', 'a"'];

function hostileLogits(vocabulary, craving) {
  const { bytes, offsets, size } = vocabulary;
  return Float32Array.from({ length: size }, (_, id) => {
    if (offsets[id] === offsets[id + 1]) return vocabulary.eosTokenIds.includes(id) ? -Infinity : 100;
    const first = String.fromCharCode(bytes[offsets[id]]);
    return craving.includes(first) ? 30 : '"]}'.includes(first) ? -30 : 0;
  });
}

function judgeOf(source) {
  if (source.regex !== undefined) return (text) => byteCompiler.compile(source).checkText(text).valid;
  const validate = validator(source.jsonSchema);
  return (text) => validate(JSON.parse(text)) && !repeatsKey(text);
}

function checkBudgets(compiler, source, seed, logitsFor) {
  const constraint = unlessRefused(() => compiler.compile(source));
  if (!constraint) return false;
  const isValid = judgeOf(source);
  for (const [round, slack] of [-1, 0, 1, 3, 8, 30].entries()) {
    const maxTokens = constraint.minTokens + slack;
    // A budget below minTokens may be refused, but one that is taken must be kept.
    const matcher = unlessRefused(() => constraint.matcher({ maxTokens }), slack < 0 ? ['limit'] : []);
    if (!matcher) continue;
    const sampler = new Sampler({ seed });
    const logits = logitsFor(CRAVINGS[Math.abs(seed + round) % CRAVINGS.length]);
    const tokens = [];
    while (!matcher.isFinished && tokens.length < maxTokens) {
      tokens.push(sampler.sample(logits, matcher));
      expect(matcher.advance(tokens.at(-1))).toBe(true);
    }
    const text = compiler.vocabulary.decode(tokens);
    expect(matcher.isFinished && isValid(text), `${JSON.stringify(text)} in ${maxTokens} tokens`).toBe(true);
  }
  return true;
}

describe.each(Object.keys(SOURCES))('%s', (kind) => {
  it('end in time and validate under hostile logits, on awkward vocabularies', async () => {
    const share = await forSources(SOURCES[kind], 150, (source, seed) => {
      const vocabulary = awkwardVocabulary(source, seed);
      return checkBudgets(new Compiler(vocabulary), source, seed, (craving) => hostileLogits(vocabulary, craving));
    });
    expect(share).toBeGreaterThan(0.5);
  });

  it('end in time and validate under hostile logits, on real tokens', async () => {
    const compiler = new Compiler(loadVocabulary('llama2'));
    const logits = new Map(CRAVINGS.map((craving) => [craving, hostileLogits(compiler.vocabulary, craving)]));
    const check = (source, seed) => checkBudgets(compiler, source, seed, (craving) => logits.get(craving));
    expect(await forSources(SOURCES[kind], 25, check)).toBeGreaterThan(0.4);
  });

  // A walk can't show a loop with no way out. A budget can: it has to find the way out from wherever the walk stops.
  it('keep their masks under an ample budget, so every state on the way can be closed', async () => {
    const share = await forSources(SOURCES[kind], 80, (source, seed) => {
      const vocabulary = awkwardVocabulary(source, seed);
      const constraint = unlessRefused(() => new Compiler(vocabulary).compile(source));
      if (!constraint) return false;
      const matchers = [constraint.matcher(), constraint.matcher({ maxTokens: constraint.minTokens + 5000 })];
      const [choose, random] = [chooserFor(source, vocabulary), seededRandom(seed)];
      const tokens = [];
      while (tokens.length < 40 && !matchers[0].isFinished) {
        const [free, budgeted] = matchers.map((matcher) => {
          const mask = emptyMask(vocabulary);
          matcher.fillMask(mask);
          return tokensOf(mask);
        });
        expect(budgeted.join(), `after ${JSON.stringify(vocabulary.decode(tokens))}`).toBe(free.join());
        tokens.push(choose(free, false, random));
        for (const matcher of matchers) matcher.advance(tokens.at(-1));
      }
      return true;
    });
    expect(share).toBeGreaterThan(0.5);
  });
});
