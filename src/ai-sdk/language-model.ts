/** Runs the AI SDK's calls through `generate` and `stream`. */

import { generate, type Model, stream } from '../generate/index.ts';
import { planRequest } from '../generate/plan.ts';
import { withWholeCalls } from '../openai/whole-calls.ts';
import { asWarning, chunksOf, contentOf, endingOf, warningMessages } from './output.ts';
import { type LanguageModelOptions, PROVIDER, readCall } from './request.ts';
import type { AiSdkLanguageModel, Call, Chunk, Warning } from './shapes.ts';

/** A `model` for `generateText`, `streamText` and the agents of `ai` 6 and 7. */
export function languageModel(model: Model, options: LanguageModelOptions = {}): AiSdkLanguageModel {
  if (typeof model?.createSession !== 'function') {
    throw new TypeError('languageModel takes a loaded model, as in languageModel(await loadModel(folder)).');
  }

  async function doGenerate(call: Call) {
    const warnings: Warning[] = [];
    const result = await generate(model, { ...readCall(call, options, warnings), signal: call.abortSignal });
    return {
      content: contentOf(result),
      ...endingOf(result),
      warnings: [...warnings, ...warningMessages(result).map(asWarning)],
    };
  }

  async function doStream(call: Call) {
    const warnings: Warning[] = [];
    const request = readCall(call, options, warnings);
    // Warnings open the stream, and `stream` gives them only with its result. It finds the constraint compiled.
    const plan = await planRequest(model, request);
    for (const { message } of [...(plan.constraint?.warnings ?? []), ...plan.warnings])
      warnings.push(asWarning(message));
    const abort = new AbortController();
    const leave = () => abort.abort(call.abortSignal?.reason);

    async function* run(): AsyncGenerator<Chunk[]> {
      call.abortSignal?.throwIfAborted();
      call.abortSignal?.addEventListener('abort', leave);
      try {
        yield* chunksOf(withWholeCalls(stream(model, { ...request, signal: abort.signal })), warnings);
      } finally {
        call.abortSignal?.removeEventListener('abort', leave);
      }
    }
    const batches = run();
    // Every refusal comes before the first part, and so rejects the call.
    const first = await batches.next();

    // It does not wait for the reader: one that walks away without cancelling would keep the model's session open.
    async function pump(controller: ReadableStreamDefaultController<Chunk>): Promise<void> {
      try {
        for (let batch = first; !batch.done; batch = await batches.next()) {
          for (const chunk of batch.value) controller.enqueue(chunk);
        }
      } catch (error) {
        await batches.return(undefined);
        abort.signal.throwIfAborted();
        controller.enqueue({ type: 'error', error });
      }
      controller.close();
    }
    return {
      stream: new ReadableStream<Chunk>({
        start: (controller) => void pump(controller).catch((error) => controller.error(error)),
        cancel: (reason) => abort.abort(reason),
      }),
    };
  }

  const modelId = options.modelId ?? 'local';
  return { specificationVersion: 'v3', provider: PROVIDER, modelId, supportedUrls: {}, doGenerate, doStream };
}
