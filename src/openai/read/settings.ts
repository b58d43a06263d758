/** Reads what all endpoints spell alike: the constraint, sampling and reasoning. */

import { ConstraintError } from '../../../fsm/errors.ts';
import type { CompileOptions } from '../../engine/index.ts';
import type { GenerateRequest, Model } from '../../generate/index.ts';
import { mayThink } from '../../generate/prompt/chat.ts';
import { purposeOf } from '../../generate/spellings.ts';
import { readConstraint } from '../../request/index.ts';
import { EFFORTS } from '../../request/settings-fields.ts';
import { ApiError, badRequest } from '../errors.ts';
import type { HandlerOptions } from '../options.ts';
import type { Fields } from './fields.ts';
import { withoutAbsent } from './messages.ts';
import { readTools } from './tools.ts';

const EFFORT_NAMES = Object.keys(EFFORTS) as (keyof typeof EFFORTS)[];

export function readSettings(body: Fields, model: Model, options: HandlerOptions): GenerateRequest {
  const own = withoutAbsent<CompileOptions>({
    maxDepth: body.integer('maxDepth', 0) ?? body.integer('max_depth', 0),
    extraProperties: body.boolean('extraProperties') ?? body.boolean('extra_properties'),
    keyOrder: body.oneOf('keyOrder', ['declared', 'any']) ?? body.oneOf('key_order', ['declared', 'any']),
    whitespace: body.string('whitespace'),
    onUnsupported: body.oneOf('onUnsupported', ['error', 'warn']) ?? body.oneOf('on_unsupported', ['error', 'warn']),
  });
  const topK = body.integer('top_k', -1);
  return withoutAbsent({
    ...readTools(body),
    ...readReasoning(body, model, options.defaults),
    constraint: readSource({ ...options.compileOptions, ...body.raw, ...own }),
    toolOptions: { ...options.compileOptions, ...own },
    temperature: body.number('temperature', 0, 2),
    topP: body.number('top_p', 0, 1),
    // vLLM turns it off with 0 or -1.
    topK: topK && Math.max(topK, 0),
    minP: body.number('min_p', 0, 1) ?? body.number('minP', 0, 1),
    repetitionPenalty: readPenalty(body),
    presence_penalty: body.number('presence_penalty', -2, 2),
    frequency_penalty: body.number('frequency_penalty', -2, 2),
    logit_bias: readBias(body),
    sampling: body.oneOf('sampling', ['recommended']),
    healing: body.boolean('healing'),
    describeSchema: body.boolean('describe_schema') ?? body.boolean('describeSchema'),
    schemaPurpose: purposeOf(Object(body.raw.response_format ?? Object(body.raw.text).format)),
    continue_final_message: body.boolean('continue_final_message'),
    add_generation_prompt: body.boolean('add_generation_prompt'),
    seed: body.integer('seed'),
    stop: readStop(body),
  });
}

function readSource(body: object) {
  try {
    return readConstraint(body);
  } catch (error) {
    if (!(error instanceof ConstraintError)) throw error;
    const param = String(error.path).slice(2).replaceAll('/', '.') || undefined;
    throw new ApiError(400, error.message, { param, code: error.code, path: error.path });
  }
}

function readStop(body: Fields): string[] | undefined {
  if (!body.has('stop')) return undefined;
  const stop = [body.raw.stop].flat();
  if (stop.length > 64 || !stop.every((each) => typeof each === 'string')) {
    badRequest('stop', 'expected a string, or up to 64 of them');
  }
  return stop.filter((each) => each !== '');
}

function readReasoning(body: Fields, model: Model, defaults: HandlerOptions['defaults'] = {}): GenerateRequest {
  const reasoning = body.object('reasoning');
  const effort = body.oneOf('reasoning_effort', EFFORT_NAMES) ?? reasoning?.oneOf('effort', EFFORT_NAMES);
  const maxTokens = reasoning?.integer('max_tokens', 0) ?? (effort && EFFORTS[effort]);
  const asked = effort !== undefined || maxTokens !== undefined;
  const templateVariables: Record<string, unknown> = {
    ...defaults.templateVariables,
    ...(asked && { enable_thinking: maxTokens !== 0 }),
    ...body.object('chat_template_kwargs')?.raw,
  };
  if (templateVariables.enable_thinking === false) return { templateVariables, reasoning: false };
  if (asked) {
    const tags = typeof defaults.reasoning === 'object' ? defaults.reasoning : {};
    return { templateVariables, reasoning: { ...tags, maxTokens } };
  }
  if (defaults.reasoning !== undefined) return { templateVariables, reasoning: defaults.reasoning };
  // Its thoughts must not pass for the answer, but whether it thinks unasked stays the template's choice.
  return { templateVariables, reasoning: mayThink(model) ? { isImplied: true } : undefined };
}

function readBias(body: Fields): Record<string, number> | undefined {
  const given = body.object('logit_bias');
  return given && Object.fromEntries(Object.keys(given.raw).map((id) => [id, given.number(id, -100, 100) ?? 0]));
}

function readPenalty(body: Fields): number | undefined {
  const name = ['repetition_penalty', 'repetitionPenalty', 'repeat_penalty'].find((each) => body.has(each));
  const penalty = name === undefined ? undefined : body.number(name, 0, 100);
  return penalty === 0 ? badRequest(name as string, 'expected a number above 0; 1 is no penalty') : penalty;
}
