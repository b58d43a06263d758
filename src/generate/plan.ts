/** Everything that comes before the first model step: the request is checked, its prompt encoded, its constraint compiled. */

import { ConstraintError } from '../../fsm/errors.ts';
import { type Constraint, type ConstraintSource, compilerFor } from '../engine/index.ts';
import { frameOf, type OutputFormat, readOutputFormat } from '../frames/output-frame.ts';
import { type Reasoning, readReasoning } from '../frames/reasoning.ts';
import { TokenText } from '../frames/token-text.ts';
import { readConstraint } from '../request/index.ts';
import { renderMessages, toolSupportOf } from './chat.ts';
import type { Model } from './model.ts';
import { RequestError } from './request-error.ts';
import type { GenerateRequest } from './types.ts';

/** The room above the shortest output when neither the request nor the model sets a limit. */
const DEFAULT_ROOM = 32_768;
const MAX_ALTERNATIVES = 1000;

export interface Plan {
  prompt: number[];
  outputFormat: OutputFormat;
  /** What the whole output is held to. */
  constraint?: Constraint;
  budget: number;
  stops: readonly string[];
  /** How many alternatives to report for each token, or `undefined` for no confidence at all. */
  alternatives?: number;
}

export async function planRequest(model: Model, request: GenerateRequest): Promise<Plan> {
  const { vocabulary } = model;
  const { confidence } = request;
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

  const toolFormat = request.toolFormat ?? (request.tools ? toolSupportOf(model).format : undefined);
  const outputFormat = readOutputFormat({ ...request, answer, toolFormat });
  const prompt = encodePrompt(model, request, outputFormat);

  // The chat template may have opened the reasoning block, or written an empty one.
  const tags = outputFormat.reasoning ?? (readReasoning(true) as Reasoning);
  const tokenText = new TokenText(vocabulary);
  const spelled = prompt.slice(-8 - 4 * (tags.open + tags.close).length).map((token) => tokenText.spell(token));
  const ending = spelled.join('').trimEnd();
  if (tags.opened === undefined && answer?.kind !== 'frame') {
    if (ending.endsWith(tags.open.trim())) {
      if (request.reasoning === false) prompt.push(...model.encode(`${tags.close}\n\n`, { addSpecialTokens: false }));
      else outputFormat.reasoning = { ...tags, opened: true };
    } else if (ending.endsWith(tags.close.trim())) outputFormat.reasoning = undefined;
  }

  const constraint =
    outputFormat.reasoning || outputFormat.toolSet ? await compile({ frame: frameOf(outputFormat) }) : answer;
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
    prompt,
    outputFormat,
    constraint,
    budget: limit < Infinity ? limit : least + DEFAULT_ROOM,
    stops,
    alternatives,
  };
}

function encodePrompt(model: Model, request: GenerateRequest, outputFormat: OutputFormat): number[] {
  const { prompt, messages, reasoning, toolFormat } = request;
  const { size } = model.vocabulary;
  const param = messages ? 'messages' : 'prompt';
  if ((prompt == null) === (messages == null)) throw new RequestError(param, 'give either prompt or messages');

  let tokens: number[];
  if (messages) {
    const thinking = reasoning == null ? {} : { enable_thinking: !!reasoning };
    const variables = { ...thinking, ...request.templateVariables };
    const text = renderMessages(model, messages, { tools: outputFormat.toolSet?.tools, toolFormat, variables });
    // A chat template writes its own BOS.
    tokens = encode(model, text, !model.renderChat, param);
  } else if (typeof prompt === 'string') tokens = encode(model, prompt, true, param);
  else tokens = Array.from(prompt ?? []);

  if (!tokens.length) throw new RequestError(param, 'expected text or token ids, and at least one token');
  const stray = tokens.findIndex((token) => !(Number.isInteger(token) && token >= 0 && token < size));
  if (stray >= 0)
    throw new RequestError(param, `it holds token ${tokens[stray]}, and the model's ids end at ${size - 1}`);
  return tokens;
}

/** Encoding is slow, so text that is far too long is refused without it. */
function encode(model: Model, text: string, addSpecialTokens: boolean, param: string): number[] {
  const context = model.contextLength ?? Infinity;
  if (text.length > 1e5 + 64 * context) {
    const problem = `the prompt has ${text.length} characters and the model's context holds ${context} tokens; shorten it`;
    throw new RequestError(param, problem);
  }
  return Array.from(model.encode(text, { addSpecialTokens }));
}
