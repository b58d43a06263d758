/** What holds for every version of Transformers.js. Each runs in a file of its own: their ONNX Runtimes clash. */

import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { Compiler } from '../../src/engine/index.ts';
import { generate, stream } from '../../src/generate/index.ts';
import { fromTransformers, logitsProcessor } from '../../src/runtimes/transformers/index.ts';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { expectClose, logitsAfter, SENTENCE } from './logits.ts';
import { PERSON, PERSON_MESSAGES, PERSON_PROMPT, PERSON_REQUEST, PERSON_SCHEMA } from './person.ts';

export type Pipe = { model: object; tokenizer: object };

/** Generates from these prompts with the version's own loop, and gives the new text of each sequence. */
export type Complete = (prompts: string[], processors: unknown, options?: object) => Promise<string[]>;

export const chat = (content: string) => `<|im_start|>user\n${content}<|im_end|>\n<|im_start|>assistant\n`;

export function describeTransformers(pipe: Pipe, complete: Complete): void {
  const person = chat(PERSON_PROMPT);

  describe('logitsProcessor', () => {
    it('takes a compiled constraint, and serves later and concurrent calls', async () => {
      const constraint = new Compiler(Vocabulary.fromTokenizer(pipe.tokenizer)).compile({ jsonSchema: PERSON_SCHEMA });
      const processor = logitsProcessor(constraint);
      const first = await complete([person], [processor]);
      const later = await Promise.all([complete([person], [processor]), complete([person], processor)]);
      expect([first, ...later].map(([text]) => JSON.parse(text))).toEqual([PERSON, PERSON, PERSON]);
    });

    it('starts afresh when a prompt extends an earlier one', async () => {
      const processor = logitsProcessor({ choice: ['x', 'y'] }, pipe);
      for (const prompt of ['Q', 'QQ', 'QQQ', 'QQQQQ'])
        expect((await complete([prompt], [processor]))[0]).toMatch(/^[xy]$/);
      for (const prompt of ['Q', 'Qx', 'Qy']) expect((await complete([prompt], processor))[0]).toMatch(/^[xy]$/);
    });

    it("reads other APIs' spellings", async () => {
      const format = { type: 'json_schema', json_schema: { name: 'n', schema: { const: [1] } } } as const;
      for (const source of [format, { response_format: format }, { jsonSchema: z.tuple([z.literal(1)]) }]) {
        expect(await complete([person], [logitsProcessor(source, { ...pipe, whitespace: 'compact' })])).toEqual([
          '[1]',
        ]);
      }
    });

    it('keeps the rows of a batch apart, and a finished row on EOS', async () => {
      const processor = logitsProcessor({ regex: String.raw`positive|negative|\d{4}-\d\d-\d\d` }, pipe);
      const prompts = [
        chat('Sentiment: The food was awful.'),
        chat('Extract the date: It was signed on 5 May 1999 at noon.'),
      ];
      expect(await complete(prompts, [processor])).toEqual(['negative', '1999-05-05']);
    });

    it('holds sampled rows with one prompt to the constraint and the budget', async () => {
      const jsonSchema = { type: 'array', items: { type: 'string' }, minItems: 2 };
      const options = { max_new_tokens: 16, do_sample: true, temperature: 3 };
      const texts = await complete(
        Array(6).fill(person),
        [logitsProcessor({ jsonSchema }, { ...pipe, maxTokens: 16 })],
        options,
      );
      expect(texts.map((text) => z.array(z.string()).min(2).safeParse(JSON.parse(text)).success)).toEqual(
        Array(6).fill(true),
      );
    });

    it('works with beams', async () => {
      const [text] = await complete([person], [logitsProcessor({ jsonSchema: PERSON_SCHEMA }, pipe)], { num_beams: 3 });
      expect(JSON.parse(text)).toEqual(PERSON);
    });

    it('throws when an earlier or a later processor leaves no token', async () => {
      const processor = logitsProcessor({ choice: ['x'] }, pipe);
      await expect(complete([person], [processor], { min_new_tokens: 5 })).rejects.toThrow('No token is left');
      const banAll = (_: unknown, logits: { data: Float32Array }) => {
        logits.data.fill(-Infinity);
        return logits;
      };
      await expect(complete([person], [processor, banAll])).rejects.toThrow('later logits processor');
      expect(await complete([person], [processor])).toEqual(['x']);
    });
  });

  describe('fromTransformers', () => {
    const model = fromTransformers(pipe);

    it('generates a typed value, and streams the same text', async () => {
      const jsonSchema = z.object({ name: z.string(), age: z.int(), job: z.string(), city: z.string() });
      const request = { messages: PERSON_MESSAGES, constraint: { jsonSchema }, maxTokens: 100 };
      const result = await generate(model, request);
      expect(result.value).toEqual(PERSON);
      let text = '';
      for await (const { delta } of stream(model, request)) text += delta;
      expect(text).toBe(result.text);
    });

    it('gives the same logits however the tokens are grouped', async () => {
      const tokens = model.encode(SENTENCE, { addSpecialTokens: true });
      const expected = await logitsAfter(model, tokens);
      expectClose(await logitsAfter(model, tokens.slice(0, 3), tokens.slice(3, 4), tokens.slice(4)), expected);
    });

    it('keeps concurrent calls apart', async () => {
      const results = await Promise.all([
        generate(model, PERSON_REQUEST),
        generate(model, { prompt: 'Hi', maxTokens: 9 }),
        generate(model, PERSON_REQUEST),
      ]);
      expect([results[0].value, results[2].value]).toEqual([PERSON, PERSON]);
    });

    it("uses the model's own EOS ids, and one vocabulary for each pipeline", () => {
      expect(fromTransformers(pipe).vocabulary).toBe(model.vocabulary);
      const other = Object.create(pipe.model, { generation_config: { value: { eos_token_id: [3, 4] } } });
      expect(fromTransformers({ tokenizer: pipe.tokenizer, model: other }).vocabulary.eosTokenIds).toEqual([3, 4]);
    });

    it('refuses a pipeline that was not awaited', () => {
      expect(() => fromTransformers(Promise.resolve(pipe) as never)).toThrow('await pipeline');
    });
  });
}

/** For versions 3 and 4, whose pipelines pass processors on. */
export function throughPipeline(pipe: unknown): Complete {
  const call = pipe as (prompts: string[], options: object) => Promise<{ generated_text: string }[][]>;
  return async (prompts, logits_processor, options) => {
    const outputs = await call(prompts, { max_new_tokens: 100, return_full_text: false, logits_processor, ...options });
    return outputs.flat().map(({ generated_text }) => generated_text);
  };
}
