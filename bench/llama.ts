/** What `fromLlama` saves by asking llama.cpp for a few top tokens, at Llama 3's number of tokens. Prints Markdown. */

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { getLlama, LlamaLogLevel } from 'node-llama-cpp';
import { TASKS } from '../examples/demo/tasks.ts';
import { generate, type Model } from '../src/generate/index.ts';
import { fromLlama } from '../src/runtimes/llama-cpp/index.ts';
import { demoGguf } from '../test/runtimes/llama/gguf.ts';

const TOKENS = 128_256;
const PROMPTS_PER_TASK = 2;

const folder = mkdtempSync(join(tmpdir(), 'tokenrail-gguf-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const modelPath = join(folder, 'demo.gguf');
writeFileSync(modelPath, demoGguf(TOKENS));
const llama = await getLlama({ gpu: false, build: 'never', maxThreads: 1, logLevel: LlamaLogLevel.error });
const context = await (await llama.loadModel({ modelPath })).createContext({ contextSize: 512 });

let wholeMaps = 0;
const getSequence = context.getSequence.bind(context);
context.getSequence = () => {
  const sequence = getSequence();
  const evaluate = sequence.controlledEvaluate.bind(sequence);
  sequence.controlledEvaluate = async (input) => {
    const outputs = await evaluate(input);
    if (outputs.at(-1)?.next.probabilities?.size === TOKENS) wholeMaps++;
    return outputs;
  };
  return sequence;
};

const model = fromLlama(context);
const withWholeMaps: Model = {
  ...model,
  createSession: async () => ({ ...(await model.createSession()), pick: undefined }),
};

async function measure(measured: Model, temperature: number) {
  const texts: string[] = [];
  const started = performance.now();
  let steps = 0;
  wholeMaps = 0;
  for (const { prompts, constraint } of TASKS) {
    for (const content of prompts.slice(0, PROMPTS_PER_TASK)) {
      const messages = [{ role: 'user', content }];
      const { text, usage } = await generate(measured, { messages, constraint, temperature, seed: 1, maxTokens: 80 });
      texts.push(text);
      steps += usage.modelSteps;
    }
  }
  return { msPerStep: (performance.now() - started) / steps, steps, wholeMaps, text: texts.join('\n') };
}

// Compiles the constraints and builds their masks.
await measure(model, 0);
console.log(
  '| Temperature | Whole map, ms a step | Top tokens first | Faster by | Steps that needed the map | Same text |',
);
console.log('| ---: | ---: | ---: | ---: | ---: | --- |');
for (const temperature of [0, 0.7, 1]) {
  const [top, whole] = [await measure(model, temperature), await measure(withWholeMaps, temperature)];
  const cells = [
    temperature,
    whole.msPerStep.toFixed(1),
    top.msPerStep.toFixed(1),
    `${(whole.msPerStep / top.msPerStep).toFixed(1)}×`,
    `${top.wholeMaps} of ${top.steps}`,
    top.text === whole.text ? 'yes' : 'no',
  ];
  console.log(`| ${cells.join(' | ')} |`);
}
await llama.dispose();
