/** A model folder, a schema and a prompt, through the AI SDK. */

import { generateText, jsonSchema, Output } from 'ai';
import { languageModel } from 'tokenrail/ai-sdk';
import { loadModel } from 'tokenrail/onnx';

const [folder, schema, prompt] = process.argv.slice(2);
const local = await loadModel(folder);
const { output } = await generateText({
  // The demo model is too small to read a schema.
  model: languageModel(local, { describeSchema: false }),
  output: Output.object({ schema: jsonSchema(JSON.parse(schema)) }),
  prompt,
});
console.log(JSON.stringify(output));
await local.dispose();
