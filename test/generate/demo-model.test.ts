import { Ajv } from 'ajv';
import { afterAll, describe, expect, it } from 'vitest';
import { generate, stream } from '../../src/generate/index.ts';
import { loadModel } from '../../src/runtimes/onnx/node.ts';
import { collect } from './models.ts';

const model = await loadModel(new URL('../../examples/demo/model', import.meta.url));
afterAll(() => model.dispose());

const messages = [
  { role: 'user', content: 'Extract the person as JSON: Maya Okafor, 34, works as a nurse in Lisbon.' },
];
const personIn = (city) => ({
  type: 'object',
  properties: { name: { type: 'string' }, age: { type: 'integer' }, job: { type: 'string' }, city },
  required: ['name', 'age', 'job', 'city'],
});
const jsonSchema = personIn({ type: 'string' });
const request = { messages, constraint: { jsonSchema } };
const isPerson = new Ajv().compile(jsonSchema);

describe('generation with the demo model', () => {
  it('gives the same record in fewer steps with jump-forward', async () => {
    const [jumping, stepping] = await Promise.all(
      [true, false].map((jumpForward) => generate(model, { ...request, jumpForward })),
    );
    expect(jumping.value).toEqual({ name: 'Maya Okafor', age: 34, job: 'nurse', city: 'Lisbon' });
    expect(stepping.value).toEqual(jumping.value);
    expect(jumping.usage.modelSteps).toBeLessThan(stepping.usage.modelSteps);
  });

  it('streams, and closes early under a small budget', async () => {
    const { usage } = await generate(model, request);
    const parts = await collect(stream(model, { ...request, maxTokens: usage.completionTokens - 2 }));
    const { partial, result } = parts.at(-1);
    expect(result.finishReason).toBe('budget');
    expect(isPerson(result.value)).toBe(true);
    expect(partial).toEqual(result.value);
  });

  it('shows the field that the schema forced on it', async () => {
    const constraint = { jsonSchema: personIn({ enum: ['Paris', 'Rome'] }) };
    const { confidence } = await generate(model, { messages, constraint, confidence: true });
    expect(['/name', '/age', '/city'].map((pointer) => confidence[pointer].forced)).toEqual([false, false, true]);
  });

  it('makes valid tool calls after reasoning, though it was trained on neither', async () => {
    const tools = [{ type: 'function', function: { name: 'save', parameters: jsonSchema } }];
    const reasoning = { opened: true, maxTokens: 10 };
    const request = { messages, tools, toolChoice: 'save', reasoning, maxTokens: 120, keepUnfinishedCall: true };
    const { toolCalls } = await generate(model, request);
    expect(toolCalls.map((call) => [call.name, isPerson(call.arguments)])).toEqual([['save', true]]);
  });
});
