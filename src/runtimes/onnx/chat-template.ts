/** A tokenizer's Jinja chat template, as a model's `renderChat`. */

import { Template } from '@huggingface/jinja';
import type { Model } from '../../generate/model.ts';
import { asConfig, type Config } from '../model-config.ts';

/** The text of `bos_token`, `eos_token` and the like. A config writes each as a string or as an added token. */
export function namedTokens(tokenizerConfig: Config): Record<string, string> {
  const entries = Object.entries(tokenizerConfig)
    .map(([name, token]) => [name, asConfig(token).content ?? token] as const)
    .filter(([name, text]) => name.endsWith('_token') && typeof text === 'string');
  return Object.fromEntries(entries) as Record<string, string>;
}

/** `templates` is one template or a list of named ones. Undefined when there is none. */
export function chatRenderer(templates: unknown, tokenizerConfig: Config): Model['renderChat'] {
  const named = new Map<string, string>(
    Array.isArray(templates) ? templates.map(({ name, template }) => [name, template]) : [],
  );
  const standard = typeof templates === 'string' ? templates : (named.get('default') ?? [...named.values()][0]);
  if (!standard) return undefined;
  const tokens = namedTokens(tokenizerConfig);
  // Parsed on first use, so that a template we cannot read does not stop plain prompts.
  const parsed = new Map<string, Template>();
  return (messages, { tools, variables } = {}) => {
    const source = (tools?.length ? named.get('tool_use') : undefined) ?? standard;
    const template = parsed.get(source) ?? new Template(source);
    parsed.set(source, template);
    return template.render({ ...tokens, add_generation_prompt: true, ...variables, messages, ...(tools && { tools }) });
  };
}
