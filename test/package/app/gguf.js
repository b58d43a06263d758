/** A GGUF model's answer under a schema. */

import { getLlama } from 'node-llama-cpp';
import { generate } from 'tokenrail';
import { fromLlama } from 'tokenrail/llama-cpp';

const [modelPath, schema, content] = process.argv.slice(2);
const llama = await getLlama({ gpu: false, build: 'never', maxThreads: 1 });
const weights = await llama.loadModel({ modelPath });
const { value } = await generate(fromLlama(await weights.createContext()), {
  messages: [{ role: 'user', content }],
  constraint: { jsonSchema: JSON.parse(schema) },
  maxTokens: 100,
});
console.log(JSON.stringify(value));
await llama.dispose();
