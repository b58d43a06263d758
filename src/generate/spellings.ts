/** Reads the settings of a request that was written for another API, and words errors as that request spells them. */

import { ConstraintError } from '../../fsm/errors.ts';
import type { ConstraintWarning } from '../engine/index.ts';
import { definitionOf } from '../frames/tools.ts';
import { camelCase, type Fields, isRecord } from '../request/gemini.ts';
import { EFFORTS } from '../request/settings-fields.ts';
import type { Model } from './model.ts';
import { RequestError } from './request-error.ts';
import type { GenerateRequest } from './types.ts';

/** Each field, then its other names. All are also read in snake case, and the first that is set wins. */
const NAMES = [
  'maxTokens maxCompletionTokens maxOutputTokens maxNewTokens numPredict',
  'repetitionPenalty repeatPenalty',
  'stop stopSequences',
  'templateVariables chatTemplateKwargs',
  'system instructions systemInstruction',
  'reasoning think',
  ...`temperature topK topP minP seed doSample presencePenalty frequencyPenalty logitBias logprobs topLogprobs n
    toolChoice parallelToolCalls reasoningEffort thinking continueFinalMessage addGenerationPrompt describeSchema
    maxDepth keyOrder extraProperties onUnsupported`.split(/\s+/),
].map((names) => names.split(' '));
/** Where Gemini, Ollama and OpenAI's Python client keep settings. */
const HOLDERS = ['config', 'generationConfig', 'generation_config', 'options', 'extra_body', 'extraBody'];
const COMPILE_OPTIONS = ['maxDepth', 'keyOrder', 'extraProperties', 'whitespace', 'onUnsupported', 'documents'];

export interface Settings {
  /** Under the names that `generate` reads. */
  request: GenerateRequest;
  /** The request's own name for each field that it spelled in another way. */
  spellings: Map<string, string>;
  warnings: ConstraintWarning[];
}

export function readSettings(given: GenerateRequest, model: Model): Settings {
  const found = new Map<string, [spelling: string, value: unknown]>();
  for (const holder of [given, ...HOLDERS.map((name) => (given as Fields)[name])].filter(isRecord)) {
    for (const [spelling, value] of Object.entries(holder)) {
      const name = camelCase(spelling);
      if (value != null && (!found.has(name) || (holder === given && name === spelling)))
        found.set(name, [spelling, value]);
    }
  }
  // As in OpenAI's API, the newer name wins.
  if (found.get('maxTokens')?.[0] === 'max_tokens' && found.has('maxCompletionTokens')) found.delete('maxTokens');
  const fields: Fields = { ...given };
  const spellings = new Map<string, string>();
  for (const names of NAMES) {
    const [spelling, value] = names.map((name) => found.get(name)).find(Boolean) ?? [names[0]];
    fields[names[0]] = value;
    if (spelling !== names[0]) spellings.set(names[0], spelling);
  }

  const request = fields as GenerateRequest;
  const warnings: ConstraintWarning[] = [];
  const warn = (field: string, message: string) => warnings.push({ code: 'unsupported', path: `#/${field}`, message });
  // vLLM and Ollama turn these off with -1.
  for (const name of ['topK', 'maxTokens']) if (spellings.has(name) && fields[name] === -1) fields[name] = undefined;
  if (fields.doSample !== undefined) request.temperature = fields.doSample ? (request.temperature ?? 1) : 0;
  if (fields.logprobs || fields.topLogprobs) request.confidence ??= { alternatives: fields.topLogprobs as number };
  if ((fields.n as number) > 1) warn('n', 'n is ignored, as generate gives one output. Call it once for each.');
  if (request.sampling != null && !recommendSampling(request, model)) {
    warn('sampling', 'The model has no generation config that recommends any sampling. Set temperature yourself.');
  }

  if (typeof fields.system === 'string' && Array.isArray(request.messages)) {
    request.messages = [{ role: 'system', content: fields.system }, ...request.messages];
  } else if (fields.system)
    warn(spellings.get('system') ?? 'system', 'It is ignored. Give messages, with a system message.');
  request.continue_final_message = !!fields.continueFinalMessage;
  if (fields.addGenerationPrompt === false) {
    request.templateVariables = { add_generation_prompt: false, ...request.templateVariables };
  }
  const format = Object(given.response_format ?? given.text?.format);
  request.schemaPurpose ??= purposeOf(format);
  readReasoning(request, fields);
  readToolChoice(request);
  const shared = COMPILE_OPTIONS.filter((name) => fields[name] != null).map((name) => [name, fields[name]]);
  request.toolOptions = { ...Object.fromEntries(shared), ...request.toolOptions };
  return { request, spellings, warnings };
}

/** The description that a response format has beside its schema. */
export function purposeOf(format: Fields | undefined): unknown {
  const wrapper = isRecord(format?.json_schema) ? format.json_schema : format;
  return wrapper?.schema === undefined ? undefined : wrapper.description;
}

/** Fills in what the request leaves unsaid, and says whether the model recommends anything. */
function recommendSampling(request: GenerateRequest, { generationConfig: config = {} }: Model): boolean {
  if (request.sampling !== 'recommended') throw new RequestError('sampling', "expected 'recommended'");
  const [temperature, topK, topP, minP, penalty] = ['temperature', 'top_k', 'top_p', 'min_p', 'repetition_penalty'].map(
    (name) => (typeof config[name] === 'number' ? config[name] : undefined),
  );
  const samples = config.do_sample ?? (temperature ?? topK ?? topP ?? minP) !== undefined;
  request.temperature ??= samples ? (temperature ?? 1) : 0;
  request.topK ??= topK && Math.max(topK, 0);
  request.topP ??= topP;
  request.minP ??= minP;
  request.repetitionPenalty ??= penalty;
  return !!samples || (config.do_sample ?? penalty) !== undefined;
}

/** OpenAI's and OpenRouter's `reasoning` and `reasoning_effort`, and Anthropic's `thinking`. */
function readReasoning(request: GenerateRequest, { reasoning, reasoningEffort, thinking }: Fields): void {
  if (reasoning !== undefined && !isRecord(reasoning)) return;
  const { type, budget_tokens: budget } = Object(thinking);
  const effort = reasoning?.effort ?? reasoningEffort;
  if (effort != null && !Object.hasOwn(EFFORTS, effort as string)) {
    throw new RequestError(
      reasoning?.effort ? 'reasoning' : 'reasoning_effort',
      `use an effort of ${Object.keys(EFFORTS).join(', ')}`,
    );
  }
  const maxTokens = reasoning?.max_tokens ?? budget ?? EFFORTS[effort as keyof typeof EFFORTS];
  if (effort === 'none' || type === 'disabled' || reasoning?.enabled === false) request.reasoning = false;
  else if (effort || type || maxTokens != null) request.reasoning = { maxTokens, ...reasoning };
}

/** The shapes of the Responses API and of Anthropic's. */
function readToolChoice(request: GenerateRequest): void {
  const choice: unknown = request.toolChoice;
  const isToolNamedAny =
    Array.isArray(request.tools) && request.tools.some((tool) => definitionOf(tool)?.name === 'any');
  if (choice === 'any' && !isToolNamedAny) request.toolChoice = 'required';
  if (!isRecord(choice) || choice.function) return;
  if (choice.disable_parallel_tool_use) request.parallelToolCalls ??= false;
  const { mode, tools } = Object(choice.allowed_tools ?? choice);
  const name = choice.name ?? choice.toolName;
  if (typeof name === 'string') request.toolChoice = { type: 'function', function: { name } };
  else if (choice.type === 'allowed_tools' && Array.isArray(tools) && Array.isArray(request.tools)) {
    const names = new Set(tools.map((tool) => definitionOf(tool)?.name));
    request.tools = request.tools.filter((tool) => names.has(definitionOf(tool)?.name));
    request.toolChoice = mode;
  } else if (/^(auto|any|required|none)$/.test(`${choice.type}`)) {
    request.toolChoice = choice.type === 'any' ? 'required' : (choice.type as string);
  }
}

/** The same refusal, with each option under the name that this request uses, or must use. */
export function asSpelled(error: unknown, spellings: Settings['spellings']): unknown {
  if (!(error instanceof ConstraintError || error instanceof RangeError)) return error;
  const respell = (text: string) => text.replace(/\b[a-z]+[A-Z]\w*/g, (name) => spellings.get(name) ?? name);
  let message = respell(error.message);
  if (error instanceof ConstraintError) {
    if (`${error.path}`.startsWith('#/tools/')) {
      message = message.replace(/(?<![/"])\b(maxDepth|keyOrder|extraProperties|onUnsupported)\b/g, 'toolOptions.$1');
    }
    const path = error.path === '#/toolChoice' ? respell(error.path) : error.path;
    return message === error.message ? error : new ConstraintError(error.code, path, message);
  }
  const param = error instanceof RequestError && spellings.get(error.param);
  if (param) return new RequestError(param, message.slice(message.indexOf(': ') + 2, -1));
  return Object.assign(error, { message });
}
