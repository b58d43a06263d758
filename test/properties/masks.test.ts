import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/engine/index.ts';
import { seededRandom } from '../../src/sampler/random.ts';
import { chooserFor } from '../../src/testing/chooser.ts';
import { checkEngine, oracleMask, regexArbitrary, schemaArbitrary } from '../../src/testing/index.ts';
import { emptyMask, tokensOf } from '../../src/testing/masks.ts';
import { loadVocabulary } from '../support/tokenizers.ts';
import {
  awkwardVocabulary,
  forSources,
  SOURCES,
  scaled,
  seed,
  tokenrail,
  unlessRefused,
  validator,
} from './support.ts';

describe('on awkward vocabularies, walks are sound, never stick, and have exact masks', () => {
  it.each([
    ['regexes', SOURCES.regexes],
    ['schemas', SOURCES.schemas],
    ['maps and sets', SOURCES['maps and sets']],
    [
      'choices',
      fc.record({
        choice: fc.uniqueArray(fc.string({ unit: fc.constantFrom(...'ab é🦀'), maxLength: 4 }), { minLength: 1 }),
      }),
    ],
  ])('for %s', async (_, sources) => {
    const report = await checkEngine(tokenrail, { sources, validator, cases: scaled(60), seed });
    expect(report.refused).toBeLessThan(report.cases / 2);
    expect(report.unfinishedWalks).toBeLessThan(report.finishedWalks / 10);
  });
});

describe('every view of a matcher agrees with its mask', () => {
  it.each(Object.keys(SOURCES))('for %s', async (kind) => {
    const share = await forSources(SOURCES[kind], 60, (source, seed) => {
      const vocabulary = awkwardVocabulary(source, seed);
      const compiler = new Compiler(vocabulary);
      const constraint = unlessRefused(() => compiler.compile(source));
      if (!constraint) return false;
      const stored = new Compiler(vocabulary).compile(source);
      stored.precompute({ maxStates: 50 });
      const loaded = new Compiler(vocabulary).load(stored.serialize()).matcher();
      const maskOf = (matcher) => {
        const mask = emptyMask(vocabulary).fill(0x55555555);
        matcher.fillMask(mask);
        return tokensOf(mask).join();
      };
      const ids = [...Array(vocabulary.size).keys()];
      const [choose, random] = [chooserFor(source, vocabulary), seededRandom(seed)];
      const matcher = constraint.matcher();
      const [masks, tokens] = [[], []];
      while (!matcher.isFinished && tokens.length < 25) {
        const mask = maskOf(matcher);
        const logits = new Float32Array(vocabulary.size + 3);
        matcher.applyMask(logits);
        const allowed = [...logits.keys()].filter((id) => logits[id] === 0);
        const forced = matcher.forcedTokens();
        expect(allowed.join(), 'applyMask').toBe(mask);
        expect(matcher.allowedTokens()?.join() ?? mask, 'allowedTokens').toBe(mask);
        expect(ids.filter((id) => matcher.validate([id]) === 1).join(), 'validate').toBe(mask);
        expect(maskOf(matcher.fork()), 'fork').toBe(mask);
        expect(maskOf(loaded), 'precomputed and loaded').toBe(mask);
        expect(matcher.canStop, 'canStop').toBe(allowed.includes(vocabulary.eosTokenIds[0]));
        expect(matcher.validate(forced), 'forcedTokens').toBe(forced.length);
        const banned = logits.indexOf(-Infinity, Math.floor(random() * vocabulary.size));
        expect(matcher.advance(banned), `advance(${banned})`).toBe(false);
        masks.push(mask);
        tokens.push(choose(allowed, false, random));
        expect([matcher.advance(tokens.at(-1)), loaded.advance(tokens.at(-1))]).toEqual([true, true]);
      }
      const kept = Math.floor(random() * tokens.length);
      matcher.rollback(tokens.length - kept);
      expect(maskOf(matcher), 'rollback').toBe(masks[kept]);
      return true;
    });
    expect(share).toBeGreaterThan(0.5);
  });
});

// One compiler for all cases, so that each meets the tables that the earlier ones left.
describe.each([
  ['llama2', 10],
  ['llama3', 4],
])('on the tokens of %s, masks equal the oracle', (name, count) => {
  it.each([
    ['regexes', fc.record({ regex: regexArbitrary() })],
    [
      'schemas',
      fc.record({ jsonSchema: schemaArbitrary({ depth: 1 }), maxDepth: fc.constant(3), extraProperties: fc.boolean() }),
    ],
  ])('for %s', async (_, sources) => {
    const vocabulary = loadVocabulary(name);
    const compiler = new Compiler(vocabulary);
    const share = await forSources(sources, count, (source, seed) => {
      const matcher = unlessRefused(() => compiler.compile(source))?.matcher();
      if (!matcher) return false;
      const random = seededRandom(seed);
      const tokens = [];
      while (!matcher.isFinished && tokens.length < 10) {
        const mask = emptyMask(vocabulary);
        matcher.fillMask(mask);
        const expected = oracleMask(source, vocabulary, tokens);
        const wrong = tokensOf(mask.map((word, at) => word ^ expected[at])).slice(0, 5);
        expect(
          wrong.map((id) => `${id} ${vocabulary.decode([id])}`),
          `after ${vocabulary.decode(tokens)}`,
        ).toEqual([]);
        // Among thousands of words, an even choice would never close a string.
        const allowed = tokensOf(mask);
        const quoted = random() < 0.4 ? allowed.filter((id) => vocabulary.bytes[vocabulary.offsets[id]] === 0x22) : [];
        const pool = quoted.length > 0 ? quoted : allowed;
        tokens.push(pool[Math.floor(random() * pool.length)]);
        expect(matcher.advance(tokens.at(-1))).toBe(true);
      }
      return true;
    });
    expect(share).toBeGreaterThan(0.3);
  });
});
