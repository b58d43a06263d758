/** The decoding loop, as a stream of parts and as one result. */

import type { Model } from './model.ts';
import { planRequest } from './plan.ts';
import { Transcript } from './result/transcript.ts';
import { Sequence } from './sequence.ts';
import { TokenChooser } from './token-chooser.ts';
import type { AnySource, GenerateRequest, GenerateResult, InputOf, StreamPart, ValueOf } from './types.ts';

/** Runs the model to the end of one output. Under a constraint the output is complete and valid, whatever the budget. */
export function generate<const Source extends AnySource>(
  model: Model,
  request: GenerateRequest<Source> & { tools?: undefined },
): Promise<GenerateResult<ValueOf<Source>>>;
/** With tools, `value` is `undefined` when the model calls them. */
export function generate<const Source extends AnySource>(
  model: Model,
  request: GenerateRequest<Source>,
): Promise<GenerateResult<ValueOf<Source> | undefined>>;
export async function generate(model: Model, request: GenerateRequest): Promise<GenerateResult> {
  let result: GenerateResult | undefined;
  for await (const part of stream(model, request)) result = part.result;
  return result as GenerateResult;
}

/**
 * As `generate`, in parts as the output grows. The last part has the result.
 * Every refusal comes before the first part. Leaving the loop stops the model and frees the sequence.
 */
export function stream<const Source extends AnySource>(
  model: Model,
  request: GenerateRequest<Source> & { tools?: undefined },
): AsyncGenerator<StreamPart<ValueOf<Source>, InputOf<Source>>, void>;
export function stream<const Source extends AnySource>(
  model: Model,
  request: GenerateRequest<Source>,
): AsyncGenerator<StreamPart<ValueOf<Source> | undefined, InputOf<Source>>, void>;
export async function* stream(model: Model, request: GenerateRequest): AsyncGenerator<StreamPart, void> {
  const { signal } = request;
  signal?.throwIfAborted();

  const plan = await planRequest(model, request);
  const chooser = new TokenChooser(model.vocabulary, plan);
  const transcript = new Transcript(model.vocabulary, plan);
  const { reader } = transcript;
  const isOver = () => chooser.isFinished || chooser.count >= plan.budget || reader.state === 'stopped';

  const sequence = await Sequence.open(model, plan.prompt, signal);
  try {
    while (!isOver()) {
      signal?.throwIfAborted();
      transcript.add(await chooser.next(sequence, reader.state));
      // A run of forced tokens makes one part.
      const part = !isOver() && !chooser.hasForcedToken && transcript.takePart(false);
      if (part) yield part;
    }
  } finally {
    await sequence.dispose();
  }
  const last = transcript.takePart(true) as StreamPart;
  yield { ...last, result: await transcript.result(chooser, sequence) };
}
