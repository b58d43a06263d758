/** The same, keeping Transformers.js's own generation loop: one more option. */

import { pipeline } from '@huggingface/transformers';
import { logitsProcessor } from 'tokenrail/transformers';
import { z } from 'zod';

const pipe = await pipeline('text-generation', process.argv[2] ?? './examples/demo/model', { dtype: 'fp32' });
const Person = z.object({ name: z.string(), age: z.int().min(0), job: z.string(), city: z.string() });

const content = 'Extract the person as JSON: Maria Okafor, 41, works as a pilot in Lisbon.';
const [{ generated_text }] = await pipe([{ role: 'user', content }], {
  max_new_tokens: 100,
  logits_processor: logitsProcessor({ jsonSchema: Person }, { ...pipe, maxTokens: 100 }),
});
console.log(generated_text.at(-1)?.content);
