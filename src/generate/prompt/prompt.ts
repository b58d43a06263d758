/** A request's prompt as tokens, and what the prompt settles about reasoning. */

import { syntaxOf } from '../../frames/calls/formats.ts';
import { ANALYSIS, MESSAGE_START } from '../../frames/channels.ts';
import type { OutputFormat } from '../../frames/output-frame.ts';
import { canStartWith, notStartingWith, type Reasoning, readReasoning, THINK } from '../../frames/reasoning.ts';
import { TokenText } from '../../frames/token-text.ts';
import type { Model } from '../model.ts';
import { RequestError } from '../request-error.ts';
import type { GenerateRequest } from '../types.ts';
import { renderMessages } from './chat.ts';
import { describeAnswer } from './describe-schema.ts';
import { reasoningSupportOf } from './reasoning-support.ts';

type Warn = (message: string) => void;

/** It sets the reasoning and the channels of `outputFormat` to what the output after this prompt can hold. */
export function buildPrompt(model: Model, request: GenerateRequest, outputFormat: OutputFormat, warn: Warn): number[] {
  const { answer, toolSet } = outputFormat;
  const { markers } = reasoningSupportOf(model);
  const tags = outputFormat.reasoning ?? (readReasoning({ isImplied: true }, markers) as Reasoning);
  const isAsked = request.reasoning != null && !outputFormat.reasoning?.isImplied;
  const variables = { ...(isAsked && { enable_thinking: !!request.reasoning }), ...request.templateVariables };
  const encodeWith = (more: object) => encodePrompt(model, request, outputFormat, { ...variables, ...more }, warn);
  const prompt = encodeWith({});
  if (answer?.kind === 'frame' && !outputFormat.reasoning) return prompt;

  // The chat template, or a message to be continued, may have opened the reasoning block, or written an empty one.
  const isContinued = !!request.messages && request.continue_final_message;
  const tokenText = new TokenText(model.vocabulary);
  const spelled = prompt.slice(-8 - 4 * (tags.open + tags.close).length).map((token) => tokenText.spell(token));
  const ending = spelled.join('').trimEnd();
  const continued = isContinued ? JSON.stringify(request.messages?.at(-1)?.content ?? '') : '';
  const isOpened =
    tags.opened ??
    (ending.endsWith(tags.open.trim()) || continued.lastIndexOf(tags.open) > continued.lastIndexOf(tags.close));
  if (isContinued) outputFormat.hasChannels = false;
  else if (markers === ANALYSIS && answer?.kind !== 'frame')
    outputFormat.hasChannels ||= isOpened || ending.endsWith(MESSAGE_START);
  if (tags.opened !== undefined) return prompt;
  if (isOpened) {
    const close = tags.close + (tags.close === THINK.close ? '\n\n' : '');
    if (request.reasoning === false) prompt.push(...model.encode(close, { addSpecialTokens: false }));
    else outputFormat.reasoning = { ...tags, opened: true, isImplied: false };
    return prompt;
  }
  const isOff = isAsked ? !request.reasoning : variables.enable_thinking === false;
  if (outputFormat.hasChannels) {
    // These models think before everything, and their template has no switch.
    if (isAsked || isOff) return prompt;
    outputFormat.isUnframed = !answer && !toolSet && !outputFormat.reasoning;
    outputFormat.reasoning = tags;
  } else if (isContinued || ending.endsWith(tags.close.trim())) outputFormat.reasoning = undefined;
  // Not every template with other markers has a switch.
  else if (isOff && !answer && tags.open !== THINK.open) outputFormat.banned = tags.open;
  else if (!isAsked && variables.enable_thinking !== false) {
    const mayPrecede = !answer || outputFormat.reasoning || variables.enable_thinking;
    if (!(mayPrecede || request.messages) || !(outputFormat.reasoning || markers)) return prompt;
    const wouldBeForced =
      answer && mayPrecede && canStartWith(answer, tags.open) && !notStartingWith(answer, tags.open);
    if (!mayPrecede || wouldBeForced) {
      // The model would open a block that the constraint masks.
      outputFormat.reasoning = undefined;
      return request.messages ? encodeWith({ enable_thinking: false }) : prompt;
    }
    outputFormat.isUnframed = !answer && !toolSet && !outputFormat.reasoning;
    outputFormat.reasoning = tags;
  }
  return prompt;
}

function encodePrompt(
  model: Model,
  request: GenerateRequest,
  { answer, toolSet }: OutputFormat,
  variables: Record<string, unknown>,
  warn: Warn,
): number[] {
  const { prompt, messages, toolFormat } = request;
  const { size } = model.vocabulary;
  const param = messages ? 'messages' : 'prompt';
  if ((prompt == null) === (messages == null)) throw new RequestError(param, 'give either prompt or messages');
  const guide =
    request.describeSchema && answer ? describeAnswer(answer, !!toolSet?.calls, request.schemaPurpose) : undefined;

  let tokens: number[];
  if (messages) {
    const isContinued = request.continue_final_message;
    const syntax = toolFormat ? syntaxOf(toolFormat) : undefined;
    const text = renderMessages(model, messages, {
      tools: toolSet?.tools,
      syntax,
      variables,
      guide,
      isContinued,
      warn,
    });
    // A chat template writes its own BOS.
    tokens = encode(model, text, !model.renderChat, param);
  } else if (typeof prompt === 'string') tokens = encode(model, guide ? `${guide}\n\n${prompt}` : prompt, true, param);
  else if (guide) throw new RequestError('describeSchema', 'it cannot add to token ids; give the prompt as text');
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
