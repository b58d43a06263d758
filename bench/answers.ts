/** Counts the demo model's right answers under schemas other than its own, with and without healing. Prints Markdown. */

import { fileURLToPath } from 'node:url';
import { OWN_SCHEMA, type Person, type PersonSchema, personAt, SCHEMAS } from '../examples/demo/people.ts';
import { generate } from '../src/generate/index.ts';
import { loadModel } from '../src/runtimes/onnx/node.ts';
import { percent, table } from './support/format.ts';

const PEOPLE = 24;
const MAX_TOKENS = 100;
const LEAST_SHARE = 0.95;

const model = await loadModel(fileURLToPath(new URL('../examples/demo/model', import.meta.url)), {
  // The model is too small to gain from threads.
  sessionOptions: { intraOpNumThreads: 1 },
});

async function isRight(index: number, { fields, jsonSchema }: PersonSchema, whitespace: string, healing: boolean) {
  const { person, prompt } = personAt(index);
  const { value, finishReason } = await generate(model, {
    messages: [{ role: 'user', content: prompt }],
    constraint: { jsonSchema, whitespace },
    maxTokens: MAX_TOKENS,
    healing,
  });
  return finishReason === 'stop' && fields.every((field) => (value as Person)[field] === person[field]);
}

const known: number[] = [];
for (let index = 0; index < PEOPLE; index++) if (await isRight(index, OWN_SCHEMA, 'flexible', false)) known.push(index);

const rows: string[][] = [];
const totals = [0, 0];
for (const whitespace of ['flexible', 'compact']) {
  for (const schema of SCHEMAS) {
    const right = [0, 0];
    for (const healing of [0, 1]) {
      for (const index of known) right[healing] += +(await isRight(index, schema, whitespace, !!healing));
      totals[healing] += right[healing];
    }
    rows.push([schema.title, whitespace, ...right.map(String)]);
  }
}
await model.dispose();

const all = rows.length * known.length;
console.log(`The demo model, greedy, on the ${known.length} of ${PEOPLE} generated people that it gets right under its own schema.
An answer is right when every field that the prompt tells of is exact, and it ends by itself within ${MAX_TOKENS} tokens.

${table(['Fields', 'Whitespace', 'Masks alone', 'With healing'], [...rows, ['All', '', ...totals.map((right) => percent(right, all))]])}

At least ${100 * LEAST_SHARE}% with healing: ${totals[1] >= LEAST_SHARE * all ? 'met' : 'missed'}.`);
