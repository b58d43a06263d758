/** One call of the AI SDK as a request to `generate`. */

import type { CompileOptions } from '../engine/index.ts';
import type { GenerateRequest } from '../generate/index.ts';
import { readPrompt } from './messages.ts';
import type { Call, Warning } from './shapes.ts';

/** Defaults for every call. `providerOptions.tokenrail` takes the same fields for one call, and a constraint. */
export interface LanguageModelOptions
  extends CompileOptions,
    Pick<
      GenerateRequest,
      | 'maxTokens'
      | 'temperature'
      | 'topK'
      | 'topP'
      | 'minP'
      | 'repetitionPenalty'
      | 'sampling'
      | 'seed'
      | 'healing'
      | 'jumpForward'
      | 'reasoning'
      | 'parallelToolCalls'
      | 'toolFormat'
      | 'toolOptions'
      | 'templateVariables'
      | 'compiler'
    > {
  /** The name that the AI SDK reports. `local` by default. */
  modelId?: string;
  /** Shows the model its schema, as hosted models are shown theirs. On by default. */
  describeSchema?: boolean;
}

export const PROVIDER = 'tokenrail';

const OPTION_NAMES = new Set(
  `constraint jsonSchema regex choice grammar dialect start substring frame structuralTag
  maxDepth keyOrder extraProperties whitespace onUnsupported documents
  maxTokens temperature topK topP minP repetitionPenalty sampling seed logitBias healing jumpForward describeSchema
  reasoning reasoningEffort parallelToolCalls toolFormat toolOptions templateVariables compiler`.split(/\s+/),
);

const present = (fields: object) => Object.entries(fields).filter(([, value]) => value != null);

/** Adds to `warnings` what it leaves out. */
export function readCall(call: Call, defaults: LanguageModelOptions, warnings: Warning[]): GenerateRequest {
  const { modelId: _, ...settings } = defaults;
  const known = (fields: object, place: string) =>
    present(fields).filter(([name]) => {
      if (!OPTION_NAMES.has(name)) warnings.push({ type: 'unsupported', feature: `${place}.${name}` });
      return OPTION_NAMES.has(name);
    });
  const tools = (call.tools ?? []).flatMap(({ type, name, description, inputSchema: parameters }) => {
    if (type === 'function') return { type, function: Object.fromEntries(present({ name, description, parameters })) };
    warnings.push({ type: 'unsupported', feature: `tool ${name}`, details: 'Only function tools can be called.' });
    return [];
  });
  const { temperature, topK, topP, presencePenalty, frequencyPenalty, seed, responseFormat, toolChoice } = call;
  const { schema, description } = responseFormat ?? {};
  const format = schema ? { type: 'json_schema', schema, description } : { type: 'json_object' };
  const request = Object.fromEntries([
    ['describeSchema', true],
    ...known(settings, 'options'),
    ...present({ temperature, topK, topP, presencePenalty, frequencyPenalty, seed }),
    ...present({
      messages: readPrompt(call.prompt),
      stop: call.stopSequences?.filter(Boolean),
      reasoningEffort: call.reasoning === 'provider-default' ? undefined : call.reasoning,
      response_format: responseFormat?.type === 'json' ? format : undefined,
      tools: tools.length > 0 ? tools : undefined,
      toolChoice,
    }),
    ...known(call.providerOptions?.[PROVIDER] ?? {}, `providerOptions.${PROVIDER}`),
  ]);
  // An effort replaces the default's switch and its limit, and keeps its tags.
  if (request.reasoningEffort && request.reasoning === defaults.reasoning) {
    request.reasoning = Object.fromEntries(present({ ...Object(request.reasoning), maxTokens: undefined }));
  }
  // Under this name, so that a refusal spells it as the caller does.
  const { maxOutputTokens } = call;
  return maxOutputTokens === undefined ? request : Object.assign(request, { maxTokens: undefined, maxOutputTokens });
}
