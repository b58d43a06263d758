/**
 * Times a step of our Transformers.js processor beside @huggingface/transformers-structured-output's, masking of the
 * logits included. Each replays one call to each tool, on a schema that it has not seen. Takes an optional corpus.
 */

import { PreTrainedTokenizer, Tensor } from '@huggingface/transformers';
import { StructuredOutputProcessor } from '@huggingface/transformers-structured-output';
import { logitsProcessor } from 'tokenrail/transformers';
import { loadCorpus, withoutRepeats } from './support/corpus.ts';
import { count, duration, figure, table } from './support/format.ts';
import { respell } from './support/spelling.ts';
import { readTokenizer, TOKENIZERS } from './support/tokenizers.ts';

const TARGET = 10;
const MOST_SCHEMAS = 100;
/** The peer can take a second a token. Schemas that are not reached in this time are left out for both. */
const SECONDS = 20;

type Schema = Record<string, unknown>;
type Process = (inputIds: bigint[][], logits: Tensor) => unknown;
interface Call {
  schema: Schema;
  text: string;
}

const [string, integer, number, boolean] = ['string', 'integer', 'number', 'boolean'].map((type) => ({ type }));
const list = (items: Schema) => ({ type: 'array', items });
const oneOf = (...values: string[]) => ({ type: 'string', enum: values });
const object = (properties: Schema, ...optional: string[]) => ({
  type: 'object',
  properties,
  required: Object.keys(properties).filter((key) => !optional.includes(key)),
  additionalProperties: false,
});
const call = (schema: Schema, value: object) => ({ schema, text: respell(JSON.stringify(value), 'spaced') });

const WARM_UP = call(object({ note: string, count: integer, done: boolean }), {
  note: 'Warm up',
  count: 12,
  done: true,
});

const OWN_CALLS = [
  call(object({ place: string, days: integer, unit: oneOf('celsius', 'fahrenheit') }, 'unit'), {
    place: 'Porto, Portugal',
    days: 3,
    unit: 'celsius',
  }),
  call(object({ query: string, limit: integer, safe: boolean }, 'limit', 'safe'), {
    query: 'tide tables for the Wadden Sea',
    limit: 10,
  }),
  call(object({ to: list(string), subject: string, body: string }), {
    to: ['ops@example.com'],
    subject: 'Restart tonight',
    body: 'The queue restarts at nine. Expect a short pause.',
  }),
  call(object({ amount: number, from: oneOf('EUR', 'USD', 'JPY'), into: oneOf('EUR', 'USD', 'JPY') }), {
    amount: 249.5,
    from: 'EUR',
    into: 'JPY',
  }),
  call(
    object({
      title: string,
      start: string,
      minutes: integer,
      guests: list(object({ name: string, optional: boolean })),
    }),
    {
      title: 'Design review',
      start: '2031-03-03 14:00',
      minutes: 45,
      guests: [
        { name: 'Ana', optional: false },
        { name: 'Kenji', optional: true },
      ],
    },
  ),
  call(object({ items: list(object({ sku: string, quantity: integer })), express: boolean }), {
    items: [
      { sku: 'MUG-204', quantity: 2 },
      { sku: 'TEA-17', quantity: 12 },
    ],
    express: false,
  }),
  call(
    object({ origin: object({ lat: number, lon: number }), destination: string, mode: oneOf('walk', 'bike', 'train') }),
    { origin: { lat: 59.91, lon: 10.75 }, destination: 'Bergen', mode: 'train' },
  ),
  call(object({ path: string, first_line: integer, last_line: integer }, 'first_line', 'last_line'), {
    path: 'src/server/routes.ts',
    first_line: 40,
    last_line: 120,
  }),
  call(object({ summary: string, priority: oneOf('low', 'normal', 'urgent'), labels: list(string) }, 'labels'), {
    summary: 'Export drops the last row',
    priority: 'urgent',
    labels: ['export', 'data loss'],
  }),
  call(object({ room: oneOf('kitchen', 'hall', 'study'), on: boolean, brightness: integer }, 'brightness'), {
    room: 'study',
    on: true,
    brightness: 70,
  }),
];

/** The schema with its objects closed, or undefined if it has more than a tool's plain keywords. */
function closed(schema: Schema): Schema | undefined {
  const { type, properties, items } = schema;
  const isPlain = (key: string) => /^(type|properties|required|items|enum|description|additionalProperties)$/.test(key);
  if (typeof type !== 'string' || !Object.keys(schema).every(isPlain)) return undefined;
  if (type === 'array') {
    const item = items ? closed(items as Schema) : undefined;
    return item && { ...schema, items: item };
  }
  if (type !== 'object') return schema;
  const members = Object.entries(properties ?? {}).map(([key, value]) => [key, closed(value)]);
  if (members.length === 0 || members.some(([, member]) => !member)) return undefined;
  return { ...schema, properties: Object.fromEntries(members), additionalProperties: false };
}

function corpusCalls(path: string): Call[] {
  return withoutRepeats(loadCorpus(path)).flatMap(({ schema, tests }) => {
    const tool = closed(JSON.parse(schema));
    const text = tests.find(({ valid }) => valid)?.text;
    return tool?.type === 'object' && text ? [{ schema: tool, text }] : [];
  });
}

const newTokenizer = () =>
  new PreTrainedTokenizer(readTokenizer('llama3'), readTokenizer('llama3', 'tokenizer_config.json'));
// Our two settings would share the tables of one tokenizer, and the second would find them warm.
const [tokenizer, secondTokenizer] = [newTokenizer(), newTokenizer()];
const width = tokenizer.get_vocab().size;
const scores = Float32Array.from({ length: width }, (_, token) => Math.sin(token));
const data = new Float32Array(width);
const logits = new Tensor('float32', data, [1, width]);
const prompt = tokenizer.encode('Call the tool that the user needs.').map(BigInt);

const PROCESSORS: Record<string, (schema: Schema) => Process> = {
  tokenrail: (jsonSchema) => logitsProcessor({ jsonSchema }, { tokenizer }),
  'tokenrail, `healing: false`': (jsonSchema) =>
    logitsProcessor({ jsonSchema }, { tokenizer: secondTokenizer, healing: false }),
  '`@huggingface/transformers-structured-output`': (schema) =>
    new StructuredOutputProcessor(tokenizer, {
      type: 'json_schema',
      json_schema: schema as never,
    }) as unknown as Process,
};

/** Each step's time in microseconds, or undefined if the processor refuses the schema or the call. */
function replay(create: (schema: Schema) => Process, { schema, text }: Call): number[] | undefined {
  const history = [...prompt];
  const times: number[] = [];
  try {
    const processor = create(schema);
    for (const token of [...tokenizer.encode(text, { add_special_tokens: false }), TOKENIZERS.llama3.eos]) {
      data.set(scores);
      const start = performance.now();
      processor([history], logits);
      times.push(1000 * (performance.now() - start));
      if (data[token] === Number.NEGATIVE_INFINITY) return undefined;
      history.push(BigInt(token));
    }
    return times;
  } catch {
    return undefined;
  }
}

const calls = (process.argv[2] ? corpusCalls(process.argv[2]) : OWN_CALLS).slice(0, MOST_SCHEMAS);
const engines = Object.entries(PROCESSORS).map(([name, create]) => ({
  name,
  create,
  times: [] as number[],
  failed: 0,
}));
for (const { name, create } of engines) {
  if (!replay(create, WARM_UP)) throw new Error(`${name} failed on the warm-up call.`);
}

let compared = 0;
const deadline = performance.now() + 1000 * SECONDS;
for (const each of calls) {
  if (performance.now() > deadline) break;
  const results = engines.map(({ create }) => replay(create, each));
  const bothPass = results.every(Boolean);
  if (bothPass) compared++;
  engines.forEach((engine, index) => {
    if (!results[index]) engine.failed++;
    else if (bothPass) engine.times.push(...results[index]);
  });
}
if (compared === 0) throw new Error('The corpus has no closed tool-style schema that both processors pass.');

const mean = (times: number[]) => times.reduce((sum, time) => sum + time, 0) / times.length;
const quantile = (times: number[], share: number) => times.toSorted((a, b) => a - b)[Math.floor(share * times.length)];
const rows = engines.map(({ name, times, failed }) => [
  name,
  ...[mean(times), quantile(times, 0.5), quantile(times, 0.99)].map(duration),
  count(failed),
]);
const [healed, masked] = [0, 1].map((ours) => figure(mean(engines[2].times) / mean(engines[ours].times)));

console.log(table(['Processor', 'Mean step', 'Median', 'p99', 'Calls refused'], rows));
console.log(
  `\n${count(engines[0].times.length)} steps of ${count(compared)} closed tool schemas, each used once, on Llama 3's ` +
    `${count(width)} logits, masking included. The logits are noise, so there is something to heal at every step. ` +
    `The mean step is ${healed}× faster with healing, and ${masked}× without (target: ${TARGET}×).`,
);
