/** `npm run demo`: a schema, a regex and a choice on a local model, then validity with and without the constraint. */

import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { generate, type Model } from 'tokenrail';
import { loadModel } from 'tokenrail/onnx';
import { TASKS, type Task } from './tasks.ts';

const TOY_MODEL = fileURLToPath(new URL('model', import.meta.url));
const MAX_TOKENS = 100;

const HELP = `Usage: npm run demo -- [flags]

  --model LOCATION  a folder or URL with an ONNX decoder in the Transformers.js layout (default: the toy model)
  --file NAME       the model's ONNX file, where it has several
  --samples N       outputs on each side of the comparison, for each task (default: 40)`;

const TOY_NOTE = `The model is a toy: 0.4 million weights, trained for minutes on synthetic text for these three tasks alone.
Pass --model <folder or URL> to run a real one.`;

const TOY_CAVEAT = `A quarter of the toy's training answers were wrapped in talk, as a chat model's often are,
so these rates show what a constraint does, and say nothing of other models.`;

/** A model's text may hold control characters, which a terminal would obey. */
const oneLine = (text: string) =>
  text.replace(/\p{Cc}/gu, (character) => encodeURIComponent(character).replace('%0A', '\\n'));

const ask = (content: string) => ({
  messages: [{ role: 'user', content }],
  maxTokens: MAX_TOKENS,
  templateVariables: { enable_thinking: false },
});

async function show(model: Model, { title, shown, constraint, prompts }: Task): Promise<void> {
  const { text } = await generate(model, { ...ask(prompts[0]), constraint });
  console.log(`\n${title}: ${shown}\n  prompt  ${prompts[0]}\n  output  ${oneLine(text)}`);
}

/** Both sides get the same prompts, seeds and token budget, and the same check after trimming whitespace. */
async function compare(model: Model, { title, constraint, prompts, isValid }: Task, samples: number): Promise<void> {
  const free: string[] = [];
  const constrained: string[] = [];
  for (let seed = 0; seed < samples; seed++) {
    const request = { ...ask(prompts[seed % prompts.length]), temperature: 1, seed };
    free.push((await generate(model, request)).text.trim());
    constrained.push((await generate(model, { ...request, constraint })).text.trim());
  }
  const rate = (texts: string[]) => `${texts.filter(isValid).length}/${samples}`.padStart(9);
  const invalid = oneLine(free.find((text) => !isValid(text)) ?? '');
  const example = invalid.length > 44 ? `${invalid.slice(0, 43)}…` : invalid;
  console.log(`  ${title.padEnd(11)}${rate(free)}${rate(constrained)}   ${example}`.trimEnd());
}

async function main(): Promise<void> {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({ options: { model: text, file: text, samples: text, help: { type: 'boolean' } } });
  if (values.help) return console.log(HELP);
  const samples = Number(values.samples ?? 40);
  if (!Number.isInteger(samples) || samples < 1)
    throw new Error(`--samples takes a whole number from 1, not "${values.samples}".`);

  const model = await loadModel(values.model ?? TOY_MODEL, { file: values.file });
  console.log(values.model ? `Model: ${values.model}` : TOY_NOTE);
  for (const task of TASKS) await show(model, task);

  console.log('\nValid outputs at temperature 1, without and with the constraint:');
  console.log(`  ${''.padEnd(11)}  without     with   an invalid one`);
  for (const task of TASKS) await compare(model, task, samples);
  console.log('\nValid means well formed, not correct.');
  if (!values.model) console.log(TOY_CAVEAT);
  await model.dispose();
}

try {
  await main();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
