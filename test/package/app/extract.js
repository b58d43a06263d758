/** The main job: a model's answer under a schema. */

import { generate } from 'tokenrail';
import { loadModel } from 'tokenrail/onnx';

const [location, schema, content] = process.argv.slice(2);
const model = await loadModel(location);
const { value } = await generate(model, {
  messages: [{ role: 'user', content }],
  constraint: { jsonSchema: JSON.parse(schema) },
  maxTokens: 100,
});
console.log(JSON.stringify(value));
