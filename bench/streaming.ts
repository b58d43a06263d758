/** Streams JSON values of growing size from a model that costs nothing, reading each partial value. Prints Markdown. */

import { type Model, stream } from '../src/generate/index.ts';
import { Vocabulary } from '../tokenizer/vocabulary.ts';

const EOS = 256;
const SIZES = [25_000, 100_000];
const RUNS = 3;
/** Four times the text takes 4 times as long in linear time, and 16 times in quadratic. */
const MAX_RATIO = 6;

const vocabulary = Vocabulary.fromBytes([...Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte)), null], {
  eosTokenIds: [EOS],
});

const times = <Item>(count: number, make: (index: number) => Item) =>
  Array.from({ length: Math.round(count) }, (_, index) => make(index));
const record = { type: 'object', properties: { id: { type: 'integer' }, name: { type: 'string' } } };

const SHAPES: [name: string, jsonSchema: object, valueOfSize: (bytes: number) => unknown][] = [
  ['One string', { type: 'string' }, (bytes) => 'word '.repeat(bytes / 5)],
  [
    'Array of digits',
    { type: 'array', items: { type: 'integer' } },
    (bytes) => times(bytes / 2, (index) => index % 10),
  ],
  [
    'Array of objects',
    { type: 'array', items: record },
    (bytes) => times(bytes / 26, (index) => ({ id: 10_000 + index, name: 'Ada' })),
  ],
  [
    'Map with many keys',
    { type: 'object', additionalProperties: { type: 'integer' } },
    (bytes) => Object.fromEntries(times(bytes / 11, (index) => [`k${10_000 + index}`, 1])),
  ],
];

/** Writes `text`, a byte to a token. */
function modelThatWrites(text: string): Model {
  return {
    vocabulary,
    encode: () => [0],
    createSession() {
      const logits = new Float32Array(vocabulary.size);
      let written = -1;
      return {
        step(tokens) {
          written += tokens.length;
          logits.fill(0)[written < text.length ? text.charCodeAt(written) : EOS] = 1;
          return logits;
        },
        dispose() {},
      };
    },
  };
}

async function milliseconds(jsonSchema: object, text: string): Promise<number> {
  const request = { prompt: '.', constraint: { jsonSchema }, maxTokens: text.length * 2 };
  let last: unknown;
  const start = performance.now();
  for await (const part of stream(modelThatWrites(text), request)) last = part.partial;
  const elapsed = performance.now() - start;
  if (JSON.stringify(last) !== text) throw new Error('The last partial value is not the whole value.');
  return elapsed;
}

console.log(
  `| Value, a byte to a token | ${SIZES.map((size) => `${size / 1000} kB`).join(' | ')} | Ratio for 4× the size | Target |`,
);
console.log(`| --- |${' ---: |'.repeat(SIZES.length + 1)} --- |`);
for (const [name, jsonSchema, valueOfSize] of SHAPES) {
  const best: number[] = [];
  for (const size of SIZES) {
    const text = JSON.stringify(valueOfSize(size));
    const runs: number[] = [];
    for (let run = 0; run < RUNS; run++) runs.push(await milliseconds(jsonSchema, text));
    best.push(Math.min(...runs));
  }
  const ratio = best[1] / best[0];
  const cells = [name, ...best.map((time) => `${time.toFixed(0)} ms`), `${ratio.toFixed(1)}×`];
  console.log(`| ${cells.join(' | ')} | under ${MAX_RATIO}×: ${ratio < MAX_RATIO ? 'met' : 'missed'} |`);
}
