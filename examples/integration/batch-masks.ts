/** A batch with a constraint for each row, and all masks in one buffer, as a GPU kernel wants them. */
import { Compiler } from 'tokenrail';
import { citySchema, forward, vocabulary } from './toy-runtime.ts';

const compiler = new Compiler(vocabulary);
const sources = [{ jsonSchema: citySchema }, { choice: ['Lima', 'Oslo'] }, { regex: '[0-9]{7}' }];
const rows = sources.map((source) => ({
  matcher: compiler.compile(source).matcher({ maxTokens: 40 }),
  tokens: [] as number[],
}));

const stride = Math.ceil(vocabulary.size / 32);
const masks = new Uint32Array(rows.length * stride);

/** Stands for your kernel: it sees the logits and the buffer, and no matcher. */
function maskedArgmax(logits: Float32Array, row: number): number {
  let best = -1;
  for (let token = 0; token < vocabulary.size; token++) {
    const allowed = (masks[row * stride + (token >>> 5)] >>> (token & 31)) & 1;
    if (allowed && (best < 0 || logits[token] > logits[best])) best = token;
  }
  return best;
}

// A finished row allows EOS alone, so it can ride along until the others end.
while (rows.some(({ matcher }) => !matcher.isFinished)) {
  for (const [row, { matcher }] of rows.entries()) matcher.fillMask(masks.subarray(row * stride, (row + 1) * stride));
  for (const [row, { matcher, tokens }] of rows.entries()) {
    const token = maskedArgmax(forward(tokens), row);
    matcher.advance(token);
    tokens.push(token);
  }
}
for (const { tokens } of rows) console.log(vocabulary.decode(tokens));
