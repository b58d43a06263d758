/** Times `generate` around models that cost nothing or only wait, with Llama 3's 128k tokens. Prints Markdown. */

import { setImmediate } from 'node:timers/promises';
import { Compiler } from '../src/engine/index.ts';
import { type GenerateRequest, generate, type Model, type ModelSession } from '../src/generate/index.ts';
import { seededRandom } from '../src/sampler/random.ts';
import { Vocabulary } from '../tokenizer/vocabulary.ts';
import { duration, table } from './support/format.ts';
import { readTokenizer, TOKENIZERS } from './support/tokenizers.ts';

const ROUNDS = 25;
const OUTPUTS_PER_ROUND = 2;
const WAIT_MS = 10;
const WAITING_ROUNDS = 3;
const MOST_HEALING_RATIO = 1.25;
const MOST_CONFIDENCE_RATIO = 3;

const tokenizer = readTokenizer('llama3');
const { eos } = TOKENIZERS.llama3;
const newVocabulary = () => Vocabulary.fromTokenizerJson(tokenizer, { eosTokenIds: [eos] });
const vocabulary = newVocabulary();
const random = seededRandom(1);
const split = (text: string) => vocabulary.split(text) as number[];

const objectOf = (properties: object) => ({ type: 'object', properties, required: Object.keys(properties) });
const text = { type: 'string' };
const schemaWith = (name: object) => {
  const person = objectOf({ name, age: { type: 'integer' }, role: { enum: ['pilot', 'nurse'] }, about: text });
  return objectOf({ people: { type: 'array', items: person } });
};
const PEOPLE = [
  { name: 'Maria Okafor', age: 41, role: 'pilot', about: 'She flies cargo between Lisbon and the islands at night' },
  { name: 'Tomas Reyes', age: 58, role: 'nurse', about: 'He has run the same ward for nearly twenty years' },
  { name: 'Ingrid Moreau', age: 27, role: 'pilot', about: 'She teaches on gliders when the weather allows it' },
];
const script = [...split(JSON.stringify({ people: PEOPLE }).replace(/("\w+":|,)/g, '$1 ')), eos];

// A tail of normal logits, and a peak far above it with rivals that are often masked.
const tail = Float32Array.from(
  { length: vocabulary.size },
  () => 2 * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()),
);
const RIVALS = [' the', '",', '\n', ',', ' "', '.', ' and', '"}'].map((rival) => split(rival)[0]);
const PEAK = 24;
const constraint = { jsonSchema: schemaWith(text) };

/** For each place in the script, the tokens that stand out from the tail, with their logits. */
const matcher = new Compiler(vocabulary).compile(constraint).matcher();
const peaks = script.map((wanted, at) => {
  const peak = new Map<number, number>();
  const rivals = RIVALS.map((_, shift) => RIVALS[(at + shift) % RIVALS.length]).filter((rival) => rival !== wanted);
  const isMasked = (token: number) => matcher.validate([token]) === 0;
  // An allowed rival is seldom drawn, so that the output keeps to the script.
  for (const rival of rivals.slice(0, 3)) peak.set(rival, PEAK - (isMasked(rival) ? 3 : 9));
  const overreach = ['\n', '.', ';', ')'].map((more) => split(vocabulary.decode([wanted]) + more));
  const favourite = overreach.find(([token, next]) => next === undefined && isMasked(token))?.[0];
  if (at % 10 === 9) peak.set(favourite ?? split('\u0001')[0], PEAK + 2);
  matcher.advance(wanted);
  return peak.set(wanted, PEAK);
});

function scriptedSession(): ModelSession {
  const logits = tail.slice();
  let written = -1;
  return {
    step(tokens) {
      for (const token of peaks[written]?.keys() ?? []) logits[token] = tail[token];
      written += tokens.length;
      for (const [token, logit] of peaks[written] ?? []) logits[token] = logit;
      return logits;
    },
    dispose() {},
  };
}

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1];
const base: GenerateRequest = { prompt: [0], constraint, maxTokens: 4 * script.length, seed: 1 };

/** Microseconds for each model step. The requests take turns, after a round to warm up. */
async function timeSteps(requests: GenerateRequest[]): Promise<number[]> {
  const times = requests.map((): number[] => []);
  for (let round = 0; round < 2 * ROUNDS; round++) {
    for (const [index, request] of requests.entries()) {
      const sessions = Array.from({ length: OUTPUTS_PER_ROUND }, scriptedSession);
      const model: Model = { vocabulary, encode: split, createSession: () => sessions.pop() as ModelSession };
      let steps = 0;
      const start = performance.now();
      while (sessions.length > 0) steps += (await generate(model, { ...base, ...request })).usage.modelSteps;
      if (round >= ROUNDS) times[index].push((1000 * (performance.now() - start)) / steps);
    }
  }
  return times.map(median);
}

const verdict = (ratio: number, most: number) => `${ratio.toFixed(2)}× (${ratio <= most ? 'met' : 'missed'})`;
const rows: string[][] = [];
for (const [title, temperature] of [
  ['Greedy', 0],
  ['Temperature 0.8', 0.8],
] as const) {
  const variants = [{ healing: false }, {}, { confidence: true }];
  const [masked, healed, scored] = await timeSteps(variants.map((variant) => ({ ...variant, temperature })));
  rows.push([
    title,
    ...[masked, healed, scored].map(duration),
    verdict(healed / masked, MOST_HEALING_RATIO),
    verdict(scored / healed, MOST_CONFIDENCE_RATIO),
  ]);
}

/** Milliseconds of one output that are not spent waiting for the model, with every table cold. */
async function timeBesideModel(blocks: boolean): Promise<number> {
  const cold = newVocabulary();
  cold.split('.');
  const compiled = new Compiler(cold).compile({
    jsonSchema: schemaWith({ ...text, pattern: '^[A-Z][a-z]+ [A-Z][a-z]+$' }),
  });
  const { step } = scriptedSession();
  let steps = 0;

  const wait = async (tokens: readonly number[]) => {
    steps++;
    // Timers are too coarse for this.
    for (const end = performance.now() + WAIT_MS; performance.now() < end; ) if (!blocks) await setImmediate();
    return step(tokens);
  };
  const model: Model = { vocabulary: cold, encode: split, createSession: () => ({ step: wait, dispose() {} }) };
  const start = performance.now();
  await generate(model, { ...base, constraint: compiled });
  return performance.now() - start - steps * WAIT_MS;
}

const beside: number[][] = [[], []];
for (let round = 0; round < WAITING_ROUNDS; round++) {
  for (const blocks of [0, 1]) beside[blocks].push(await timeBesideModel(!!blocks));
}

const head = ['A step', 'Masks alone', 'Healing', 'And confidence'];
const ratios = [`Healing, at most ${MOST_HEALING_RATIO}×`, `Confidence, at most ${MOST_CONFIDENCE_RATIO}×`];
console.log(`All of \`generate\` for each model step, around a model that costs nothing and writes ${script.length} tokens of JSON.
Its logits are a normal tail under one peak and three rivals, and at every tenth step its favourite is masked.
Each figure is the median of ${ROUNDS} rounds.

${table([...head, ...ratios], rows)}

The same output from a model that takes ${WAIT_MS} ms a step, with a pattern in the schema and every table cold.
Where the model waits off the thread, as on a GPU or a worker, the next mask is built meanwhile. Median of ${WAITING_ROUNDS}.

${table(
  ['The model', `Time beyond ${WAIT_MS} ms a step, for the whole output`],
  [
    ['blocks the thread', duration(1000 * median(beside[1]))],
    ['waits', duration(1000 * median(beside[0]))],
  ],
)}`);
