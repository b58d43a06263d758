/** A constraint in words, for the prompt. A model that sees the keys and their descriptions means what the masks allow. */

import type { Constraint } from '../../engine/index.ts';

/** What schema libraries add, and tells a model nothing. */
function isNoise(key: string, value: unknown): boolean {
  if (key === '$schema' || key === '$comment') return typeof value === 'string';
  if (key === 'minimum' || key === 'maximum') return Math.abs(value as number) === Number.MAX_SAFE_INTEGER;
  return key === 'additionalProperties' && value === false;
}

const compact = (schema: unknown) => JSON.stringify(schema, (key, value) => (isNoise(key, value) ? undefined : value));

/** @param purpose The description that a response format has beside its schema. */
export function describeAnswer({ source, kind }: Constraint, hasTools: boolean, purpose: unknown): string | undefined {
  const answer = hasTools ? 'Unless you call a tool, answer' : 'Answer';
  if (kind === 'frame') return undefined;
  if ('choice' in source) return `${answer} with one of these, without its quotes: ${JSON.stringify(source.choice)}`;
  if ('regex' in source) return `${answer} with text that matches this regular expression: ${source.regex}`;
  if ('grammar' in source) return `${answer} with text that follows this grammar:\n${source.grammar}`;
  if ('substring' in source) return `${answer} with an exact quotation from the text.`;
  if (!('jsonSchema' in source)) return undefined;
  const lines = [`${answer} with JSON that follows this schema:`, compact(source.jsonSchema)];
  if (source.documents) lines.push(`It refers to: ${compact(source.documents)}`);
  if (typeof purpose === 'string') lines.push(purpose);
  return lines.join('\n');
}
