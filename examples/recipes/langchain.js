import { ChatOpenAI } from '@langchain/openai';
import { loadModel } from 'tokenrail/onnx';
import { createHandler } from 'tokenrail/openai';
import { z } from 'zod';

const local = await loadModel(process.argv[2] ?? 'examples/demo/model');
const handler = createHandler(local, { budgetFinish: 'length' });
const chat = new ChatOpenAI({ model: 'local', apiKey: 'unused', configuration: { fetch: handler } });

const person = await chat
  .withStructuredOutput(z.object({ name: z.string(), age: z.int() }))
  .invoke('Extract the person as JSON: Maria Okafor, 41, works as a pilot in Lisbon.');
console.log(JSON.stringify(person));
await local.dispose();
