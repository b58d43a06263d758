import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { ConstraintError } from '../../fsm/errors.ts';
import { readConstraint } from '../../src/request/index.ts';

const schema = { type: 'object', properties: { name: { type: 'string' } }, required: ['name'] };
const anyObject = { jsonSchema: { type: 'object' }, maxDepth: 10 };

function refusal(request) {
  try {
    readConstraint(request);
  } catch (error) {
    expect(error).toBeInstanceOf(ConstraintError);
    expect(error.message).toContain(error.path);
    return error;
  }
  throw new Error('It was accepted');
}

describe('spellings', () => {
  test.each([
    { jsonSchema: schema },
    { constraint: { jsonSchema: schema } },
    { response_format: { type: 'json_schema', json_schema: { name: 'person', strict: true, schema } } },
    { response_format: { type: 'json_schema', json_schema: { schema } } },
    { response_format: { type: 'json_schema', json_schema: schema } },
    { response_format: { type: 'json_object', schema } },
    { type: 'json_schema', json_schema: schema },
    { constraint: { type: 'json_schema', json_schema: { schema } } },
    { text: { verbosity: 'low', format: { type: 'json_schema', name: 'person', schema } } },
    { structured_outputs: { json: schema, regex: null, json_object: false } },
    { structured_outputs: { json: JSON.stringify(schema) } },
    { extra_body: { structured_outputs: { json: schema } } },
    { guided_json: schema, guided_decoding_backend: 'auto' },
    { json_schema: schema },
    { output_format: { type: 'json_schema', schema } },
    { output_config: { format: { type: 'json_schema', schema } } },
    { response_schema: { type: 'OBJECT', properties: { name: { type: 'STRING' } }, required: ['name'] } },
    { generationConfig: { responseMimeType: 'application/json', responseJsonSchema: schema } },
    { format: schema },
    { response_format: { type: 'text' }, format: schema },
    { response_format: { type: 'json_object' }, guided_json: schema },
    { format: schema, guided_json: structuredClone(schema) },
  ])('a schema: %j', (request) => expect(readConstraint(request)).toEqual({ jsonSchema: schema }));

  test.each([
    [{ response_format: { type: 'json_object' } }, anyObject],
    [{ text: { format: { type: 'json_object' } } }, anyObject],
    [{ structured_outputs: { json_object: true } }, anyObject],
    [{ format: 'json' }, anyObject],
    [{ config: { response_mime_type: 'application/json' } }, anyObject],
    [
      { format: 'json', maxDepth: 2 },
      { ...anyObject, maxDepth: 2 },
    ],
    [{ response_format: { type: 'regex', regex: { regex: 'a+' } } }, { regex: 'a+' }],
    [{ type: 'regex', regex: /a+/i }, { regex: /a+/i }],
    [{ structured_outputs: { regex: '' } }, { regex: '' }],
    [{ structured_outputs: { choice: ['a', 'b'] } }, { choice: ['a', 'b'] }],
    [{ responseMimeType: 'text/x.enum', responseSchema: { type: 'STRING', enum: ['a'] } }, { choice: ['a'] }],
    [{ structured_outputs: { json: false } }, { jsonSchema: false }],
    [
      { structured_outputs: { json: schema, disable_any_whitespace: true } },
      { jsonSchema: schema, whitespace: 'compact' },
    ],
    [
      { response_format: { type: 'json_object' }, structured_outputs: { whitespace_pattern: ' ?' } },
      { ...anyObject, whitespace: ' ?' },
    ],
    [
      { maxDepth: 1, constraint: { jsonSchema: schema, maxDepth: 3 } },
      { jsonSchema: schema, maxDepth: 3 },
    ],
    [
      { constraint: { jsonSchema: schema, maxDepth: 3 }, maxDepth: 1 },
      { jsonSchema: schema, maxDepth: 3 },
    ],
  ])('%j', (request, source) => expect(readConstraint(request)).toEqual(source));

  test.each([
    {},
    { prompt: 'Hi' },
    { response_format: null },
    { response_format: { type: 'text' } },
    { format: '' },
    { text: {} },
  ])('free text: %j', (request) => expect(readConstraint(request)).toBeUndefined());

  test('a Zod schema passes through untouched, wherever it is', () => {
    const person = z.object({ name: z.string() });
    const format = { type: 'json_schema', json_schema: person };
    for (const request of [person, { constraint: person }, { format: person }, format, { response_schema: person }]) {
      expect(readConstraint(request).jsonSchema).toBe(person);
    }
  });
});

test.each([
  [{ response_format: { type: 'yaml' } }, 'invalid', '#/response_format/type'],
  [{ response_format: {} }, 'invalid', '#/response_format/type'],
  [{ response_format: schema }, 'invalid', '#/response_format/type'],
  [{ response_format: 'json' }, 'invalid', '#/response_format'],
  [{ response_format: { type: 'text', json_schema: schema } }, 'invalid', '#/response_format/type'],
  [{ response_format: { type: 'json_schema' } }, 'invalid', '#/response_format'],
  [{ response_format: { type: 'json_schema', json_schema: { name: 'a' } } }, 'invalid', '#/response_format'],
  [{ response_format: { type: 'regex', regex: {} } }, 'invalid', '#/response_format'],
  [{ text: { format: { type: 'grammar' } } }, 'invalid', '#/text/format'],
  [{ format: 'xml' }, 'invalid', '#/format'],
  [{ constraint: {} }, 'invalid', '#/constraint'],
  [{ constraint: { jsonschema: schema } }, 'invalid', '#/constraint'],
  [{ constraint: { jsonSchema: undefined } }, 'invalid', '#/constraint'],
  [{ structured_outputs: { whitespace_pattern: ' ' } }, 'invalid', '#/structured_outputs'],
  [{ structured_outputs: { grammar: 7 } }, 'invalid', '#/structured_outputs/grammar'],
  [{ response_format: { type: 'structural_tag' } }, 'invalid', '#/response_format'],
  [{ grammar: 'root ::= "a"', guided_regex: 'a' }, 'invalid', '#/guided_regex'],
  [{ grammar: 'root ::= "a"', grammar_lazy: true }, 'unsupported', '#/grammar_lazy'],
  [{ response_mime_type: 'application/xml' }, 'unsupported', '#/response_mime_type'],
  [{ structured_outputs: { regex: 'a', choice: ['a'] } }, 'invalid', '#/structured_outputs/choice'],
  [{ response_format: { type: 'json_object' }, guided_regex: 'a' }, 'invalid', '#/guided_regex'],
  [{ format: 'json', guided_json: { type: 'array' } }, 'invalid', '#/guided_json'],
  [{ regex: /a/, constraint: { regex: /b/ } }, 'invalid', '#/constraint/regex'],
  [{ response_mime_type: 'application/json', guided_regex: 'a' }, 'invalid', '#/response_mime_type'],
])('never free text: %j', (request, code, path) => expect(refusal(request)).toMatchObject({ code, path }));

describe("Gemini's dialect", () => {
  const convert = (response_schema) => readConstraint({ response_schema }).jsonSchema;

  test.each([
    [{ type: 'STRING', nullable: true }, { type: ['string', 'null'] }],
    [
      { type: 'STRING', nullable: false, enum: ['RED'] },
      { type: 'string', enum: ['RED'] },
    ],
    [
      { type: 'STRING', nullable: true, enum: ['RED'] },
      { type: ['string', 'null'], enum: ['RED', null] },
    ],
    [
      { type: 'INTEGER', enum: ['101'] },
      { type: 'integer', enum: [101] },
    ],
    [
      { type: 'ARRAY', max_items: '3', minItems: null, items: { type: 'NUMBER' } },
      { type: 'array', maxItems: 3, items: { type: 'number' } },
    ],
    [
      { any_of: [{ type: 'BOOLEAN' }], nullable: true },
      { anyOf: [{ anyOf: [{ type: 'boolean' }] }, { type: 'null' }] },
    ],
    [
      { ref: '#/defs/a', nullable: true, defs: { a: { type: 'STRING' } } },
      { anyOf: [{ $ref: '#/defs/a' }, { type: 'null' }], defs: { a: { type: 'string' } } },
    ],
    [{ const: { type: 'STRING' } }, { const: { type: 'STRING' } }],
  ])('%j', (gemini, expected) => expect(convert(gemini)).toEqual(expected));

  test('orders properties, keeps their names, and leaves the input alone', () => {
    const text = `{"type":"OBJECT","propertyOrdering":["nullable","gone"],"properties":{
      "first_name":{"type":"STRING"},"__proto__":{"type":"NULL"},"nullable":{"type":"BOOLEAN"}}}`;
    const input = JSON.parse(text);
    expect(Object.entries(convert(input).properties)).toEqual([
      ['nullable', { type: 'boolean' }],
      ['first_name', { type: 'string' }],
      ['__proto__', { type: 'null' }],
    ]);
    expect(input).toEqual(JSON.parse(text));
  });

  test('refuses an object that holds itself', () => {
    const loop = { type: 'ARRAY' };
    loop.items = loop;
    expect(() => convert(loop)).toThrow(/levels deep/);
  });
});
