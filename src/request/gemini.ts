/** Rewrites Gemini's OpenAPI dialect as JSON Schema. Only schema positions change, never names or literal values. */

import { ConstraintError } from '../../fsm/errors.ts';

export type Fields = Record<string, unknown>;

const MAX_NESTING = 500;

export const isRecord = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const camelCase = (name: string) => name.replace(/(?<=[a-z])_([a-z])/g, (_, letter) => letter.toUpperCase());

export function fromGemini(input: unknown, depth = 0): unknown {
  if (depth > MAX_NESTING) {
    throw new ConstraintError('limit', '#', `The schema nests over ${MAX_NESTING} levels deep. Flatten it.`);
  }
  const convert = (child: unknown) => fromGemini(child, depth + 1);
  if (Array.isArray(input)) return input.map(convert);
  if (!isRecord(input) || '~standard' in input) return input;

  const fields: Fields = Object.create(null);
  for (const [spelling, value] of Object.entries(input)) {
    const key = spelling === 'ref' ? '$ref' : camelCase(spelling);
    // Protobuf writes an unset field as null, and a 64-bit count as a string.
    if ((value === null && key !== 'const') || (key === 'type' && value === 'TYPE_UNSPECIFIED')) continue;
    if (key === 'type') fields.type = Array.isArray(value) ? value.map(lowerCase) : lowerCase(value);
    else if (/^(min|max)[A-Z]/.test(key)) fields[key] = unquote(value);
    else if (/^(items|prefixItems|additionalProperties|not|(any|one|all)Of)$/.test(key)) fields[key] = convert(value);
    else if (/^(properties|\$?defs|definitions)$/.test(key) && isRecord(value)) {
      const order = (key === 'properties' && (input.propertyOrdering ?? input.property_ordering)) || [];
      const names = [order, Object.keys(value)].flat().filter((name) => Object.hasOwn(value, name as string));
      fields[key] = Object.fromEntries([...new Set(names)].map((name) => [name, convert(value[name as string])]));
    } else fields[key] = value;
  }

  const { nullable, propertyOrdering: _, ...schema } = fields;
  if (Array.isArray(schema.enum) && (schema.type === 'integer' || schema.type === 'number')) {
    schema.enum = schema.enum.map(unquote);
  }
  if (nullable !== true) return schema;
  if (!schema.type || ['$ref', 'const', 'not', 'anyOf', 'oneOf', 'allOf'].some((key) => key in schema)) {
    // Definitions stay where references expect them.
    const { defs, $defs, definitions, ...rest } = schema;
    const kept = Object.entries({ defs, $defs, definitions }).filter(([, value]) => value);
    return { anyOf: [rest, { type: 'null' }], ...Object.fromEntries(kept) };
  }
  schema.type = [...new Set([schema.type, 'null'].flat())];
  if (Array.isArray(schema.enum)) schema.enum = [...new Set([...schema.enum, null])];
  return schema;
}

const lowerCase = (value: unknown) => (typeof value === 'string' ? value.toLowerCase() : value);

const unquote = (value: unknown) => (typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value) ? +value : value);
