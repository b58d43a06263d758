import { afterAll, describe, expect, it } from 'vitest';
import { personAt, SCHEMAS } from '../../examples/demo/people.ts';
import { Compiler, generate, Vocabulary } from '../../src/index.ts';
import { loadModel } from '../../src/runtimes/onnx/node.ts';
import { logitsProcessor } from '../../src/runtimes/transformers/index.ts';
import { DEMO_MODEL } from '../openai/support.ts';
import { modelOf, real, scripted, small } from './models.ts';

const prompt = 'Go';
const object = (properties) => ({ jsonSchema: { type: 'object', properties, required: Object.keys(properties) } });
const [string, integer] = [{ type: 'string' }, { type: 'integer' }];

/** Picks greedily from its mask, and knows nothing of healing. */
const picking = (model) => ({
  ...model,
  async createSession() {
    const session = await model.createSession();
    const pick = async (tokens, { mask }) => {
      const logits = await session.step(tokens);
      const ids = [...logits.keys()].filter((id) => (mask[id >>> 5] >>> id) & 1);
      return ids.reduce((best, id) => (logits[id] > logits[best] ? id : best));
    };
    return { pick, step: () => expect.unreachable(), dispose: () => session.dispose() };
  },
});

describe('healing with Llama 3’s tokens', () => {
  const base = real('llama3');
  const [eos] = base.vocabulary.eosTokenIds;
  /** After `before` it wants `wishes`, best first. Elsewhere it writes `before`, or ends. */
  const wishing = (before, wishes) =>
    modelOf(base, (written, logits, ids) => {
      if (written === before) {
        for (const [rank, wish] of wishes.entries()) logits[wish ? ids.get(wish) : eos] = 20 - rank;
      } else if (before.startsWith(written)) logits[base.vocabulary.split(before.slice(written.length))[0]] = 20;
      else logits[eos] = 20;
    });
  const run = async (constraint, before, wishes, more?) =>
    (await generate(wishing(before, wishes), { prompt, constraint, maxTokens: 30, ...more })).text;
  const sentiment = { choice: ['positive', 'negative'] };

  it.each([
    [object({ a: string }), '{"a": "Ada', ['",', 'e'], '{"a": "Ada"}'],
    [object({ a: string }), '{"a": "Ada', ['.",', 'e'], '{"a": "Ada."}'],
    [object({ a: string }), '{"a": "Ada', ['', 'e'], '{"a": "Ada"}'],
    [object({ a: integer }), '{"a": 41', [',', '7', ' '], '{"a": 41}'],
    [object({ a: integer }), '{"a": 41', [' years', ' '], '{"a": 41}'],
    [{ jsonSchema: { type: 'array', items: integer } }, '[1', ['}', '0', ','], '[1]'],
    [{ jsonSchema: { type: 'number' } }, '41', ['.\n', '0'], '41'],
    [{ ...object({ a: { type: 'boolean' } }), whitespace: 'compact' }, '{"a":', [' true', 'false'], '{"a":true}'],
    [{ regex: '\\d+' }, '41', [',', '0'], '41'],
    [{ regex: '[a-z ]+\\.' }, 'done', ['.\n', 's'], 'done.'],
    [{ regex: '.+' }, 'Title', ['\n\n', 's'], 'Title'],
    [sentiment, '', [' positive', 'negative'], 'positive'],
    [{ choice: ['pos', 'neg'] }, '', ['positive', 'neg'], 'pos'],
  ])('gives %j after %j and %j as meant', async (constraint, before, wishes, meant) => {
    expect(await run(constraint, before, wishes)).toBe(meant);
    expect(await run(constraint, before, wishes, { temperature: 0.1, seed: 1 })).toBe(meant);
    expect(await run(constraint, before, wishes, { healing: false })).not.toBe(meant);
  });

  it.each([
    [sentiment, '', ['probably', 'negative']],
    [sentiment, '', ['possible', 'negative']],
    [{ choice: ['A', 'B'] }, '', ['Answer', 'B']],
    [{ choice: ['no', 'yes'] }, '', ['nothing', 'yes']],
    [{ jsonSchema: { type: 'boolean' } }, '', ['the', 'false']],
    [{ jsonSchema: integer }, '', ['-based', '7']],
    [object({ a: integer }), '{"a":', [' about', '7', ' ']],
    [{ regex: '[a-z]+( [a-z]+)*' }, 'hello', [',', ' world']],
    [{ regex: '[a-z]+(-[a-z]+)*' }, 'hello', [' world', '-world']],
  ])('does not steer %j after %j by %j', async (constraint, before, wishes) => {
    expect(await run(constraint, before, wishes)).toContain(before + wishes[1]);
  });

  it('stops whitespace that only puts a value off', async () => {
    const model = modelOf(base, (written, logits, ids) => {
      logits[ids.get(written.endsWith('7') ? '}' : 'unknown')] = 20;
      for (const [rank, wish] of ['{"', '":', ' ', '\n', '7'].entries()) logits[ids.get(wish)] = 15 - rank;
    });
    expect((await generate(model, { prompt, constraint: object({ a: integer }) })).text).toBe('{"a": 7}');
  });

  it.each(['flexible', 'compact'])('leaves allowed and canonical tokens alone: %s', async (whitespace) => {
    const value = { internal_id: 7, tags: ['a', '/b', ''], kind: 'internet', at: { x: -1.5 } };
    const kind = { enum: ['internet', 'internal'] };
    const schema = object({
      internal_id: integer,
      tags: { type: 'array', items: string },
      kind,
      at: object({ x: { type: 'number' } }).jsonSchema,
    });
    const script = [...base.vocabulary.split(JSON.stringify(value, null, whitespace === 'compact' ? 0 : 2)), eos];
    let step = 0;
    const model = modelOf(base, (_, logits) => logits.fill(30, script[step], script[step++] + 1));
    const request = { prompt, constraint: { ...schema, whitespace }, jumpForward: false, temperature: 1, seed: 1 };
    expect((await generate(model, request)).tokens.map(({ id }) => id)).toEqual(script);
  });

  it('reports the model’s own probabilities', async () => {
    const { tokens } = await generate(wishing('', [' positive', 'negative']), {
      prompt,
      constraint: sentiment,
      confidence: true,
    });
    expect(tokens[0].text).toBe('positive');
    expect(tokens[0].logprob).toBeCloseTo(-Math.log(Math.exp(20) + Math.exp(19) + base.vocabulary.size - 2), 4);
  });

  it('brings no banned token back', async () => {
    const logit_bias = { [base.vocabulary.split('positive')[0]]: -100 };
    expect(await run(sentiment, '', [' positive', 'negative'], { logit_bias })).toBe('negative');
  });
});

it('draws an heir as often as the model wanted it or the masked token', async () => {
  const vocabulary = Vocabulary.fromBytes(
    [...Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte)), null, 'a.'],
    { eosTokenIds: [256] },
  );
  const logits = new Float32Array(258).fill(-30);
  [logits[97], logits[98], logits[257]] = [0.1, 0.5, 0.4].map(Math.log);
  const model = { vocabulary, encode: () => [0], createSession: () => ({ step: () => logits, dispose() {} }) };
  let count = 0;
  for (let seed = 0; seed < 400; seed++) {
    count += +((await generate(model, { prompt, constraint: { regex: '[ab]' }, temperature: 1, seed })).text === 'a');
  }
  expect(Math.abs(count - 200)).toBeLessThan(35);
});

it('heals in the logits processor, and keeps the mask exact', () => {
  const { vocabulary } = small();
  const constraint = new Compiler(vocabulary).compile({ jsonSchema: string });
  const after = (healing) => {
    const process = logitsProcessor(constraint, { healing });
    const history = [0];
    const row = () => ({ data: new Float32Array(vocabulary.size), dims: [1, vocabulary.size] });
    process([history], row());
    history.push(0x22);
    const logits = row();
    [logits.data[vocabulary.split('",')[0]], logits.data[0x65]] = [20, 10];
    return [...process([history], logits).data];
  };
  const [healed, masked] = [after(undefined), after(false)];
  expect([healed, masked].map((logits) => logits.indexOf(Math.max(...logits)))).toEqual([0x22, 0x65]);
  expect(healed.map(Number.isFinite)).toEqual(masked.map(Number.isFinite));
});

it('heals inside a tool call', async () => {
  const tools = [{ name: 'f', inputSchema: object({ a: string }).jsonSchema }];
  const model = scripted(small(), '{"name": "f", "arguments": {"a": "x", "b": 1}}');
  expect((await generate(model, { prompt, tools })).toolCalls[0].arguments).toEqual({ a: 'x' });
});

describe('healing with the demo model', async () => {
  const model = await loadModel(DEMO_MODEL);
  afterAll(() => model.dispose());
  const { person, prompt: content } = personAt(0);
  const ask = (constraint) => ({ messages: [{ role: 'user', content }], constraint, maxTokens: 60 });

  it.each(['flexible', 'compact'])('gives the person under every schema: %s', async (whitespace) => {
    for (const { fields, jsonSchema } of SCHEMAS.slice(0, 5)) {
      const expected = Object.fromEntries(fields.map((field) => [field, person[field]]));
      for (const each of [model, picking(model)]) {
        expect((await generate(each, ask({ jsonSchema, whitespace }))).value).toMatchObject(expected);
      }
    }
  });

  it('only masks when it is off', async () => {
    const { value } = await generate(model, { ...ask({ jsonSchema: SCHEMAS[0].jsonSchema }), healing: false });
    expect(value.name).toMatch(/^Maria Okaforeeee/);
  });
});
