/** A Transformers.js pipeline under a Zod schema, for Node and for browsers. */

import { env, pipeline } from '@huggingface/transformers';
import { generate } from 'tokenrail';
import { fromTransformers } from 'tokenrail/transformers';
import { z } from 'zod';

// For a model from the hub, drop these two lines and give its id in place of 'model'.
env.allowLocalModels = true;
env.localModelPath = './examples/demo/';

const pipe = await pipeline('text-generation', 'model', { dtype: 'fp32' });
const Person = z.object({ name: z.string(), age: z.int().min(0), job: z.string(), city: z.string() });

const { value } = await generate(fromTransformers(pipe), {
  messages: [{ role: 'user', content: 'Extract the person as JSON: Ada Lovelace, 36, works as a writer in London.' }],
  constraint: { jsonSchema: Person },
  maxTokens: 100,
});
console.log(value); // Typed as z.infer<typeof Person>, and always valid.
