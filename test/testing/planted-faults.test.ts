import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ConstraintError } from '../../src/index.ts';
import { checkEngine, EngineFault, regexArbitrary, schemaArbitrary } from '../../src/testing/index.ts';
import { allow, tokensOf } from '../../src/testing/masks.ts';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { tokenrail, validator } from '../properties/support.ts';

const schemas = (...keywords) => schemaArbitrary({ keywords, depth: 1 }).map((jsonSchema) => ({ jsonSchema }));
const regexes = regexArbitrary().map((regex) => ({ regex }));
const engine = (source, vocabulary) => tokenrail({ maxDepth: 2, ...source }, vocabulary);

async function faultOf(faulty, options) {
  const fault = await checkEngine(faulty, { cases: 100, ...options }).catch((error) => error);
  expect(fault).toBeInstanceOf(EngineFault);
  return fault;
}

/** An engine whose masks pass through `edit(allowed, { vocabulary, taken, matcher })`. */
const withMasks = (edit) => (source, vocabulary) => {
  const matcher = engine(source, vocabulary);
  const taken = [];
  return {
    async fillMask(words) {
      matcher.fillMask(words);
      const allowed = edit(tokensOf(words), { vocabulary, taken, matcher });
      words.fill(0);
      for (const token of allowed) allow(words, token);
    },
    advance: (token) => taken.push(token) && matcher.advance(token),
    reset: () => taken.splice(0) && matcher.reset(),
  };
};

/** An engine that misreads its vocabulary. */
const withTokens = (edit) => (source, vocabulary) => {
  const tokens = Array.from({ length: vocabulary.size }, (_, id) => vocabulary.tokenBytes(id));
  const { eosTokenIds, dropsLeadingSpace } = vocabulary;
  return engine(source, Vocabulary.fromBytes(...edit(tokens, { eosTokenIds, dropsLeadingSpace })));
};

describe('checkEngine catches an engine that', () => {
  it('ignores a keyword, and shrinks the schema to that keyword', async () => {
    const forgetful = (source, vocabulary) =>
      engine(JSON.parse(JSON.stringify(source, (key, value) => (key === 'maxLength' ? undefined : value))), vocabulary);
    const fault = await faultOf(forgetful, { sources: schemas('properties', 'items', 'minLength', 'maxLength') });
    const { $schema, type, ...rest } = fault.source.jsonSchema;
    expect([fault.kind, Object.keys(rest)]).toEqual(['unsound', ['maxLength']]);
    expect(fault.vocabulary.size).toBeLessThan(260);
    expect(validator(fault.source.jsonSchema)(JSON.parse(fault.vocabulary.decode(fault.tokens)))).toBe(false);
  });

  it('reads oneOf as anyOf', async () => {
    const lax = (source, vocabulary) =>
      engine(JSON.parse(JSON.stringify(source).replaceAll('oneOf', 'anyOf')), vocabulary);
    const fault = await faultOf(lax, { sources: schemas('oneOf', 'minimum') });
    expect([fault.kind, fault.source.jsonSchema.oneOf.length]).toEqual(['unsound', 2]);
  });

  it('skips negative lookaheads', async () => {
    const lax = ({ regex }, vocabulary) => engine({ regex: regex.replaceAll('(?!', '(?=|') }, vocabulary);
    const fault = await faultOf(lax, { sources: regexes, exact: false });
    expect(fault.kind).toBe('unsound');
    expect(fault.source.regex).toMatch(/^.{0,6}\(\?!.{0,8}$/u);
  });

  it('allows EOS at any time', async () => {
    const fault = await faultOf(withMasks((allowed, { vocabulary }) => [...allowed, ...vocabulary.eosTokenIds]));
    expect(fault.message).toMatch(/allows EOS/);
    expect(fault.tokens).toEqual([]);
  });

  it('lets special tokens through', async () => {
    const fault = await faultOf(
      withTokens((tokens, options) => [tokens.map((bytes) => (bytes.length ? bytes : 'a')), options]),
    );
    expect(fault.message).toMatch(/allows the special token/);
  });

  it('runs into an empty mask', async () => {
    const fault = await faultOf(
      withMasks((allowed, { taken }) => (taken.length === 3 ? [] : allowed)),
      { exact: false },
    );
    expect([fault.kind, fault.tokens.length]).toEqual(['dead-end', 3]);
  });

  it('assumes that every byte has a token', async () => {
    const bytes = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));
    const trusting = (source, vocabulary) => {
      const matcher = withTokens((tokens, options) => [[...tokens, ...bytes], options])(source, vocabulary);
      const wide = new Uint32Array(Math.ceil((vocabulary.size + 256) / 32));
      return {
        fillMask(words) {
          matcher.fillMask(wide);
          for (const token of tokensOf(wide)) if (token < vocabulary.size) allow(words, token);
        },
        advance: (token) => matcher.advance(token),
        reset: () => matcher.reset(),
      };
    };
    const fault = await faultOf(trusting, { sources: regexes });
    expect(fault.message).toMatch(/^dead-end[\s\S]*every byte but `[^`]+`/);
  });

  it('leaves out tokens that straddle the end of a string, and keeps one such token', async () => {
    const straddles = (vocabulary, token) => /"[,:}\]]/.test(vocabulary.decode([token]));
    const fault = await faultOf(
      withMasks((allowed, { vocabulary }) => allowed.filter((token) => !straddles(vocabulary, token))),
      { sources: schemas('properties', 'required'), missingBytes: false },
    );
    expect(fault.message).toMatch(/^inexact: the mask leaves out/);
    expect(fault.vocabulary.size).toBe(258);
  });

  it('keeps one id for each spelling', async () => {
    const firstOnly = (tokens) => {
      const seen = new Set();
      return tokens.map((bytes) => (seen.size < seen.add(bytes.join()).size ? bytes : null));
    };
    expect((await faultOf(withTokens((tokens, options) => [firstOnly(tokens), options]))).kind).toBe('inexact');
  });

  it('forgets the dropped leading space', async () => {
    const fault = await faultOf(withTokens((tokens, { eosTokenIds }) => [tokens, { eosTokenIds }]));
    expect(fault.message).toMatch(/the first leading space is dropped/);
  });

  it('is too careful when a byte is missing', async () => {
    const careful = withTokens((tokens, options) => {
      const hasEveryByte = new Set(tokens.filter((bytes) => bytes.length === 1).map(String)).size === 256;
      return [tokens.map((bytes) => (hasEveryByte || bytes.length === 1 ? bytes : null)), options];
    });
    expect(
      (await faultOf(careful, { sources: fc.constant({ choice: ['abc', 'cab 01'] }), exactWithMissingBytes: true }))
        .message,
    ).toMatch(/which leads on to/);
  });

  it('throws', async () => {
    const cause = new Error('out of memory');
    const fault = await faultOf((source, vocabulary) => {
      if (source.regex?.includes('🦀')) throw cause;
      return engine(source, vocabulary);
    });
    expect([fault.kind, fault.source, fault.cause]).toEqual([
      'crash',
      { regex: expect.stringMatching(/^(🦀|\[é-🦀\])$/) },
      cause,
    ]);
  });
});

describe('checkEngine', () => {
  it('gives the same report for the same seed, and disposes of every matcher', async () => {
    let alive = 0;
    const counted = (source, vocabulary) => {
      const matcher = withMasks((allowed) => allowed)(source, vocabulary);
      expect(alive++).toBe(0);
      return { ...matcher, dispose: () => alive-- };
    };
    const options = { cases: 6, seed: 5 };
    expect(await checkEngine(counted, options)).toEqual(await checkEngine(engine, options));
    expect(alive).toBe(0);
  });

  it('gives up a walk that passes a limit in a grammar, but not in a regex', async () => {
    const limited = withMasks((allowed, { taken }) => {
      if (taken.length > 2) throw new ConstraintError('limit', '#', 'Too ambiguous.');
      return allowed;
    });
    const report = await checkEngine(limited, { sources: fc.constant({ grammar: 'root ::= "a"*' }), cases: 5 });
    expect(report.unfinishedWalks).toBeGreaterThan(0);
    expect((await faultOf(limited, { sources: fc.constant({ regex: 'a*' }) })).kind).toBe('crash');
  });

  it('does not pass an engine that refuses everything', async () => {
    await expect(checkEngine(() => undefined, { cases: 5 })).rejects.toThrow(/refused 5 of 5/);
  });

  it('says what is wrong with its arguments', async () => {
    await expect(checkEngine(engine, { cases: -1 })).rejects.toThrow(/cases must be/);
    await expect(checkEngine({})).rejects.toThrow(/must be a function/);
  });
});
