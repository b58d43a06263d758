/** Wrap a runtime as a `Model`, and `generate` and `stream` bring budgets, forced tokens and partial values. */
import { generate, type Model } from 'tokenrail';
import { citySchema, encode, forward, vocabulary } from './toy-runtime.ts';

const model: Model = {
  vocabulary,
  contextLength: 128,
  encode,
  createSession() {
    // A real session holds its KV cache here, and frees it in `dispose`.
    const history: number[] = [];
    return {
      step(tokens) {
        history.push(...tokens);
        return forward(history);
      },
      dispose() {},
    };
  },
};

const result = await generate(model, {
  prompt: 'Name a city.',
  constraint: { jsonSchema: citySchema },
  maxTokens: 40,
  seed: 1,
});
console.log(JSON.stringify(result.value));
