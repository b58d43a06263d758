/** Everything that comes before the first model step: the request is checked, its prompt encoded, its constraint compiled. */

import { ConstraintError } from '../../fsm/errors.ts';
import { type Constraint, type ConstraintSource, compilerFor } from '../engine/index.ts';
import { frameOf, type OutputFormat, readOutputFormat } from '../frames/output-frame.ts';

import { readConstraint } from '../request/index.ts';
import { Sampler } from '../sampler/index.ts';
import type { PenaltyOptions } from '../sampler/penalties.ts';
import type { Model } from './model.ts';
import { buildPrompt } from './prompt/prompt.ts';
import { reasoningSupportOf } from './prompt/reasoning-support.ts';
import { toolSupportOf } from './prompt/tool-support.ts';
import { RequestError } from './request-error.ts';
import { asSpelled, readSettings, type Settings } from './spellings.ts';
import type { GenerateRequest } from './types.ts';

/** The room above the shortest output when neither the request nor the model sets a limit. */
const DEFAULT_ROOM = 32_768;
const MAX_ALTERNATIVES = 1000;
const BANNING_BIAS = -100;

export interface Plan {
  /** Under the names that `generate` reads. */
  request: GenerateRequest;
  warnings: Settings['warnings'];
  sampler: Sampler;
  penalties?: PenaltyOptions;
  prompt: number[];
  outputFormat: OutputFormat;
  /** What the whole output is held to. */
  constraint?: Constraint;
  budget: number;
  stops: readonly string[];
  /** How many alternatives to report for each token, or `undefined` for no confidence at all. */
  alternatives?: number;
}

export async function planRequest(model: Model, given: GenerateRequest): Promise<Plan> {
  const settings = readSettings(given, model);
  try {
    const plan = await planSettings(model, settings);
    // Too small a budget is refused here, where the refusal can be reworded.
    plan.constraint?.matcher({ maxTokens: plan.budget });
    return plan;
  } catch (error) {
    throw asSpelled(error, settings.spellings);
  }
}

async function planSettings(model: Model, { request, warnings }: Settings): Promise<Plan> {
  const { vocabulary } = model;
  const { confidence } = request;
  const sampler = new Sampler({ ...request, temperature: request.temperature ?? 0 });
  const penalties = readPenalties(request, vocabulary);
  const maxTokens = request.maxTokens ?? Infinity;
  if (!(maxTokens >= 0 && Math.floor(maxTokens) === maxTokens)) {
    throw new RequestError('maxTokens', 'expected a whole number, 0 or more');
  }
  const stops = [request.stop ?? []].flat();
  if (stops.some((stop) => !stop || typeof stop !== 'string')) {
    throw new RequestError('stop', 'expected strings that are not empty');
  }
  const alternatives = confidence ? ((confidence as { alternatives?: number }).alternatives ?? 0) : undefined;
  if (alternatives && !(Number.isInteger(alternatives) && alternatives > 0 && alternatives <= MAX_ALTERNATIVES)) {
    throw new RequestError('confidence', `alternatives must be a whole number from 0 to ${MAX_ALTERNATIVES}`);
  }

  const compiler = request.compiler ?? compilerFor(vocabulary);
  const compile = (source: ConstraintSource) =>
    request.compiler ? compiler.compileStored(source) : compiler.compile(source);
  const source = readConstraint(request);
  const answer = source && ('matcher' in source ? source : await compile(source));
  for (const [param, owner] of Object.entries({ compiler, constraint: answer })) {
    if (owner && owner.vocabulary !== vocabulary && owner.vocabulary.fingerprint !== vocabulary.fingerprint) {
      throw new RequestError(param, 'it was made for another vocabulary; use new Compiler(model.vocabulary)');
    }
  }

  const { syntax, doubt } = request.tools && !request.toolFormat ? toolSupportOf(model) : ({} as never);
  const outputFormat = readOutputFormat({ ...request, answer }, { syntax, markers: reasoningSupportOf(model).markers });
  const warn = (message: string) => void warnings.push({ code: 'unsupported', path: '#/toolFormat', message });
  if (doubt && outputFormat.toolSet)
    warn(`The chat template ${doubt}, so calls are in the format ${syntax.name}. Set toolFormat to choose.`);
  const prompt = buildPrompt(model, request, outputFormat, warn);
  const { reasoning, toolSet, hasChannels, banned, isUnframed } = outputFormat;
  const isFramed = (reasoning || toolSet || hasChannels || banned) && !isUnframed;
  const constraint = isFramed ? await compile({ frame: frameOf(outputFormat) }) : answer;
  const least = constraint?.minTokens ?? 0;
  const context = model.contextLength ?? Infinity;
  const room = context - prompt.length;
  const param = request.messages ? 'messages' : 'prompt';
  const fit = `the prompt has ${prompt.length} tokens and the model's context holds ${context}`;
  if (room < 1) throw new RequestError(param, `${fit}; shorten it`);
  if (room < least) {
    const message = `The output needs at least ${least} tokens, but ${fit}, which leaves ${room}. Shorten the prompt.`;
    throw new ConstraintError('limit', '#', message);
  }
  const limit = Math.min(maxTokens, room);
  return {
    request,
    warnings,
    sampler,
    penalties,
    prompt,
    outputFormat,
    constraint,
    budget: limit < Infinity ? limit : least + DEFAULT_ROOM,
    stops,
    alternatives,
  };
}

function readPenalties(request: GenerateRequest, { size }: Model['vocabulary']): PenaltyOptions | undefined {
  const { repetitionPenalty: repetition = 1, presencePenalty: presence = 0, frequencyPenalty: frequency = 0 } = request;
  if (!Number.isFinite(presence)) throw new RequestError('presencePenalty', 'expected a number');
  if (!Number.isFinite(frequency)) throw new RequestError('frequencyPenalty', 'expected a number');
  const bias = Object.entries(request.logitBias ?? {}).map(([key, shift]) => {
    if (!/^\d+$/.test(key) || +key >= size || typeof shift !== 'number' || !(shift < Infinity)) {
      throw new RequestError('logitBias', `expected numbers under this model's token ids, from 0 to ${size - 1}`);
    }
    // Healing must not bring a banned token back.
    return [+key, shift <= BANNING_BIAS ? -Infinity : shift] as const;
  });
  return repetition !== 1 || presence || frequency || bias.length
    ? { repetition, presence, frequency, bias }
    : undefined;
}
