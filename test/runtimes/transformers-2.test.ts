import { env, pipeline } from '@xenova/transformers';
import { expect, it } from 'vitest';
import { fromTransformers, logitsProcessor } from '../../src/runtimes/transformers/index.ts';
import { itKeepsItsCache } from './cache-suite.ts';
import { DEMO } from './model-files.ts';
import { type Complete, chat, describeTransformers } from './transformers-suite.ts';

env.allowRemoteModels = false;
env.localModelPath = DEMO;
const pipe = await pipeline('text-generation', '.', { quantized: false, model_file_name: 'model' });

const complete: Complete = async (prompts, processors, options) => {
  pipe.tokenizer.padding_side = 'left';
  const { input_ids, attention_mask } = pipe.tokenizer(prompts, { padding: true });
  const settings = { max_new_tokens: 100, ...options };
  const sequences = await pipe.model.generate(input_ids, settings, processors as never, {
    inputs_attention_mask: attention_mask,
  });
  return sequences.map((tokens: number[]) =>
    pipe.tokenizer.decode(tokens.slice(input_ids.dims[1]), { skip_special_tokens: true }),
  );
};

describeTransformers(pipe, complete);
itKeepsItsCache((options) => fromTransformers(pipe, options));

it('returns several valid beams, past beams that took masked tokens', async () => {
  const choice = ['#positive', '#negative', '#neutral'];
  const processor = logitsProcessor({ choice }, pipe);
  const texts = await complete([chat('Sentiment: I loved it.')], [processor], {
    num_beams: 5,
    num_return_sequences: 3,
  });
  expect(texts.map((text) => choice.includes(text))).toEqual([true, true, true]);
});
