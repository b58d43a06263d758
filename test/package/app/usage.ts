/** The API as users write it. This file is only compiled: against the source, and against the installed package. */

import { pipeline } from '@huggingface/transformers';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import type { LanguageModel } from 'ai';
import { type } from 'arktype';
import { type CompileOptions, Compiler, ConstraintError, generate, stream, Vocabulary } from 'tokenrail';
import { languageModel } from 'tokenrail/ai-sdk';
import { loadModel } from 'tokenrail/onnx';
import { createHandler } from 'tokenrail/openai';
import { fromTransformers, logitsProcessor } from 'tokenrail/transformers';
import * as v from 'valibot';
import { z } from 'zod';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only when the value has exactly this type, so `any` does not pass. */
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

declare const json: unknown;
declare const eosTokenIds: number[];
declare const tokens: Uint8Array[];
declare const options: CompileOptions;
declare const maxTokens: number;
declare const token: number;
declare const words: Uint32Array;
declare const logits: Float32Array;
declare const signal: AbortSignal;
const jsonSchema = { type: 'object', properties: { name: { type: 'string' } }, required: ['name'] };
const messages = [{ role: 'user', content: 'Who is it?' }];
const pipe = await pipeline('text-generation', 'model');

const vocabulary = Vocabulary.fromTokenizerJson(json, { eosTokenIds });
is<Vocabulary>()(Vocabulary.fromTokenizer(pipe.tokenizer));
is<Vocabulary>()(Vocabulary.fromBytes(tokens, { eosTokenIds }));
is<number>()(vocabulary.size);

const compiler = new Compiler(vocabulary);
const constraint = compiler.compile({ jsonSchema }, options);
compiler.compile({ regex: '[a-z]+' });
compiler.compile({ regex: /[a-z]+/i });
compiler.compile({ choice: ['yes', 'no'] });
is<string>()(constraint.key);
is<number>()(constraint.minTokens);
constraint.precompute();
compiler.load(constraint.serialize());
// @ts-expect-error: A source needs one of its keys.
compiler.compile({ schema: jsonSchema });

const matcher = constraint.matcher({ maxTokens });
matcher.fillMask(words);
matcher.applyMask(logits);
is<boolean>()(matcher.advance(token));
is<boolean>()(matcher.canStop && matcher.isFinished);
is<number[]>()(matcher.forcedTokens());
matcher.rollback(1);
matcher.fork().reset();
is<number>()(constraint.matcher().validate([token]));

const model = await loadModel('model', { device: 'cpu' });
const settings = { maxTokens, temperature: 0.7, topK: 40, topP: 0.9, seed: 1, signal };
const request = { prompt: 'Who is it?', constraint: { jsonSchema, maxDepth: 3 }, ...settings };
const result = await generate(model, request);
is<string>()(result.text);
is<unknown>()(result.value);
is<'stop' | 'tool_calls' | 'budget' | 'length'>()(result.finishReason);
for await (const part of stream(model, request)) is<string>()(part.delta);
await generate(model, { messages, constraint });
await generate(fromTransformers(pipe), request);

const [chat] = await pipe(messages, { logits_processor: [logitsProcessor(constraint)] });
is<string | undefined>()(chat.generated_text.at(-1)?.role);
const [text] = await pipe('Who?', { max_new_tokens: 9, logits_processor: [logitsProcessor(constraint)] });
is<string>()(text.generated_text);
const [[row]] = await pipe(['Who?'], { logits_processor: [logitsProcessor(constraint)] });
is<string>()(row.generated_text);
await pipe(messages, { logits_processor: logitsProcessor({ jsonSchema }, pipe) });
await pipe(messages, { max_new_tokens: 9 });
// @ts-expect-error: The pipeline's other options are still checked.
await pipe(messages, { max_new_tokens: 'nine', logits_processor: [logitsProcessor(constraint)] });

const handler: (request: Request) => Promise<Response> = createHandler(model);
await handler(new Request('http://localhost/v1/models'));

const error: unknown = undefined;
if (error instanceof ConstraintError) {
  is<'recursive' | 'unconstrained' | 'unsupported' | 'unsatisfiable' | 'invalid' | 'limit'>()(error.code);
  is<string | number>()(error.path);
}

type Person = { name: string; age: number };
const zod = z.object({ name: z.string(), age: z.int() });
const valibot = toStandardJsonSchema(v.object({ name: v.string(), age: v.number() }));
const arktype = type({ name: 'string', age: 'number' });
is<Person>()((await generate(model, { messages, constraint: { jsonSchema: zod } })).value);
is<Person>()((await generate(model, { messages, constraint: { jsonSchema: valibot } })).value);
is<Person>()((await generate(model, { messages, constraint: { jsonSchema: arktype } })).value);
is<Person>()((await generate(model, { messages, constraint: compiler.compile({ jsonSchema: zod }) })).value);
is<'yes' | 'no'>()((await generate(model, { messages, constraint: { choice: ['yes', 'no'] } })).value);
is<string>()((await generate(model, { messages, constraint: { regex: '[a-z]+' } })).value);
for await (const part of stream(model, { messages, constraint: { jsonSchema: zod } })) {
  is<number | undefined>()(part.partial?.age);
  is<Person | undefined>()(part.result?.value);
}

export const forAiSdk = (local: Parameters<typeof languageModel>[0]): LanguageModel =>
  languageModel(local, { maxDepth: 3 });
