/** A tokenizer's Jinja chat template, as a model's `renderChat`. */

import type { Model, Tool } from '../generate/model.ts';
import { asConfig, type Config } from './model-config.ts';
import { parseTemplate } from './python-jinja.ts';

/** What the common model families open a turn with. */
const CHAT_TOKEN =
  /^(\[INST\]|<(start_of_turn|\|turn|\|(im_start|start_header_id|header_start|start_of_role|start|user|START_OF_TURN_TOKEN)\||｜(User|begin▁of▁sentence)｜)>)$/;

/** The text of `bos_token`, `eos_token` and the like. A config writes each as a string or as an added token. */
export function namedTokens(tokenizerConfig: Config): Record<string, string> {
  const entries = Object.entries(tokenizerConfig)
    .map(([name, token]) => [name, asConfig(token).content ?? token] as const)
    .filter(([name, text]) => name.endsWith('_token') && typeof text === 'string');
  return Object.fromEntries(entries) as Record<string, string>;
}

export function checkChatTemplate(option: unknown): void {
  if (option == null || typeof option === 'string' || Array.isArray(option)) return;
  throw new TypeError("chatTemplate must be a Jinja template's text, such as the content of chat_template.jinja.");
}

/** OpenAI's API lets a tool leave out what some templates take for granted. */
function completed(tool: Tool): Tool {
  const { description = '', parameters } = tool.function;
  const object = { type: 'object', properties: {}, ...parameters };
  return { ...tool, function: { ...tool.function, description, parameters: object } };
}

/** `templates` is one template, or several by name, in a list or an object. Undefined when there is none. */
export function chatRenderer(templates: unknown, tokenizerConfig: Config): Model['renderChat'] {
  const named = new Map<string, string>(
    Array.isArray(templates)
      ? templates.map(({ name, template }) => [name, template])
      : (Object.entries(asConfig(templates)) as [string, string][]),
  );
  const standard = typeof templates === 'string' ? templates : (named.get('default') ?? [...named.values()][0]);
  if (!standard) return undefined;

  const defaults = { ...namedTokens(tokenizerConfig), add_generation_prompt: true };
  // Parsed on first use, so that a template we cannot read does not stop plain prompts.
  const parsed = new Map<string, ReturnType<typeof parseTemplate>>();
  return (messages, { tools, variables } = {}) => {
    const source = (tools?.length ? named.get('tool_use') : undefined) ?? standard;
    const render = parsed.get(source) ?? parseTemplate(source);
    parsed.set(source, render);
    const given = { ...defaults, ...variables, messages };
    try {
      // Python's apply_chat_template passes None for what is absent, and templates test for that.
      return render({ tools: null, documents: null, ...given, ...(tools && { tools }) });
    } catch {
      // Others only ask whether tools are defined, or need more of each.
      return render({ ...given, ...(tools && { tools: tools.map(completed) }) });
    }
  };
}

/** A chat model answers badly, and without any error, in turns that it was not trained on. */
export function warnOfMissingTemplate({ renderChat, vocabulary }: Pick<Model, 'renderChat' | 'vocabulary'>): void {
  const token = !renderChat && [...vocabulary.specialTokens.keys()].find((text) => CHAT_TOKEN.test(text));
  if (!token) return;
  console.warn(
    `tokenrail: this model has the chat token ${token} but no chat template, so messages get a plain one that it ` +
      'was not trained on. Pass the text of its chat_template.jinja as the chatTemplate option.',
  );
}
