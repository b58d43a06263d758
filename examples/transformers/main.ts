/** A Transformers.js pipeline under a Zod schema. Pass a hub id to use a real model in place of the toy. */

import { pipeline } from '@huggingface/transformers';
import { generate } from 'tokenrail';
import { fromTransformers } from 'tokenrail/transformers';
import { z } from 'zod';

const pipe = await pipeline('text-generation', process.argv[2] ?? './examples/demo/model', { dtype: 'fp32' });
const Person = z.object({ name: z.string(), age: z.int().min(0), job: z.string(), city: z.string() });

const { value } = await generate(fromTransformers(pipe), {
  messages: [{ role: 'user', content: 'Extract the person as JSON: Ada Lovelace, 36, works as a writer in London.' }],
  constraint: { jsonSchema: Person },
  maxTokens: 100,
});
console.log(value); // Typed as z.infer<typeof Person>, and always valid.
