import { generateText, Output } from 'ai';
import { languageModel } from 'tokenrail/ai-sdk';
import { loadModel } from 'tokenrail/onnx';
import { z } from 'zod';

const local = await loadModel(process.argv[2] ?? 'examples/demo/model');
// A real model gains from seeing the schema. The demo model is too small to read one.
const model = languageModel(local, { describeSchema: false });

const { output } = await generateText({
  model,
  output: Output.object({ schema: z.object({ name: z.string(), age: z.int() }) }),
  prompt: 'Extract the person as JSON: Maria Okafor, 41, works as a pilot in Lisbon.',
});
console.log(JSON.stringify(output));
await local.dispose();
