/** Restates what `generate` refuses in the terms of the HTTP request. */

import type { ConstraintError } from '../../fsm/errors.ts';
import { RequestError } from '../generate/request-error.ts';
import type { Exchange } from './endpoint.ts';
import { ApiError } from './errors.ts';
import type { Fields } from './read/fields.ts';
import { schemaKeyOf } from './read/tools.ts';

const CONSTRAINT_FIELD =
  /^(response_?(format|schema)|text|structured_outputs|guided_(json|regex|choice|grammar)|output_(format|config)|format|json_schema|constraint|regex|choice|grammar|ebnf|substring|structural_tag)$/i;

export function refusalOf(error: ConstraintError | RequestError, body: Fields, { params }: Exchange): ApiError {
  const { message } = error;
  // Clients shorten their history when they see this code.
  if (message.includes("the model's context holds")) {
    const text = message.replace('Invalid messages', `Invalid '${params.messages}'`);
    return new ApiError(400, text, { param: params.messages, code: 'context_length_exceeded' });
  }
  if (error instanceof RequestError) {
    const param = params[error.param as keyof typeof params] ?? error.param;
    return new ApiError(400, message.replace(error.param, `'${param}'`), { param, code: 'invalid_value' });
  }

  const { code, path } = error;
  if (code === 'limit' && /\bmaxTokens\b/.test(message)) {
    return new ApiError(400, message.replaceAll('maxTokens', params.maxTokens), { param: params.maxTokens, code });
  }
  const worded = inBodyFields(message);
  const tool = /^#\/tools\/(\d+)\/function\/parameters/.exec(String(path));
  const given = tool && body.objects('tools')?.[Number(tool[1])];
  if (tool && given) {
    const nested = given.object('function');
    const place = `#/tools/${tool[1]}${nested ? '/function' : ''}/${schemaKeyOf(nested ?? given)}`;
    const asSent = (text: string) => text.replaceAll(tool[0], place);
    return new ApiError(400, asSent(worded), { param: 'tools', code, path: asSent(String(path)) });
  }
  if (String(path).startsWith('#/tools/')) return new ApiError(400, worded, { param: 'tools', code, path });
  const holdsOne = (name: string) =>
    body.has(name) && body.raw[name] !== '' && !isFreeText(name, Object(body.raw[name]));
  const field = Object.keys(body.raw).find((name) => CONSTRAINT_FIELD.test(name) && holdsOne(name));
  // A custom tool's grammar is refused at an offset, like the answer's.
  const param = field === 'text' ? 'text.format' : (field ?? (body.has('tools') ? 'tools' : undefined));
  return new ApiError(400, worded, { param, code, path });
}

function isFreeText(field: string, value: { type?: unknown; format?: { type?: unknown } }): boolean {
  return (field === 'text' ? (value.format?.type ?? 'text') : value.type) === 'text';
}

const BODY_FIELDS = {
  maxDepth: 'max_depth',
  keyOrder: 'key_order',
  extraProperties: 'extra_properties',
  onUnsupported: 'on_unsupported',
};

/** The library's messages name its options; this adds how a request spells each. */
function inBodyFields(message: string): string {
  const named = Object.entries(BODY_FIELDS).filter(([option]) => message.includes(option));
  const fields = named.map(([, field]) => field).join(', ');
  return fields ? `${message.replaceAll('toolOptions.', '')} (At the top of the request body: ${fields}.)` : message;
}
