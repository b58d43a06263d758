/** Finds the constraint in a request, however it is spelled. What it cannot read is an error, never free text. */

import { ConstraintError, type ConstraintErrorCode } from '../../fsm/errors.ts';
import type { CompileOptions, Constraint, ConstraintSource } from '../engine/index.ts';
import type { ConstraintFields, ResponseFormat } from './fields.ts';
import { camelCase, type Fields, fromGemini, isRecord } from './gemini.ts';
import { structuralTagFrame } from './structural-tag.ts';

/** How deep `json_object` may nest, unless `maxDepth` is given. */
const JSON_OBJECT_DEPTH = 10;
const ANY_OBJECT = { jsonSchema: { type: 'object' } };
const NO_CONSTRAINT = {};

/**
 * The constraint that `request` asks for, with its compile options, or `undefined` for free text.
 * It takes a whole request, a response format or a source; a compiled constraint comes back as it is.
 * The `path` of its errors points into the request.
 */
export function readConstraint(
  request: ConstraintSource | ResponseFormat | (ConstraintFields & CompileOptions & { constraint?: ConstraintSource }),
): ConstraintSource | undefined;
export function readConstraint(request: object): ConstraintSource | Constraint | undefined;
export function readConstraint(request: object): unknown {
  const found: [path: string, source: Fields][] = [];
  const options: Fields = {};
  const grammarOptions: Fields = {};
  /** Fields that are pointless without a constraint. */
  let needsOne: string | undefined;
  let wantsJson: string | undefined;

  const add = (path: string, kind: string, value: unknown) => {
    if (kind === 'jsonSchema' && typeof value === 'string') {
      try {
        value = JSON.parse(value);
      } catch {
        fail(path, 'expected a JSON Schema, or its JSON text');
      }
    }
    found.push([path, { [kind]: value ?? fail(path, `the ${kind === 'jsonSchema' ? 'schema' : kind} is missing`) }]);
  };

  /** A text, or OpenAI's `{ syntax, definition }`. */
  const addGrammar = (path: string, value: unknown) => {
    const { syntax, definition = value } = Object(value);
    if (typeof definition !== 'string') fail(path, 'expected the text of a grammar, in GBNF or Lark');
    if (syntax === 'regex') add(path, syntax, definition);
    else found.push([path, { grammar: definition, ...(syntax && { dialect: syntax }) }]);
  };

  const readGrammarOptions = (fields: Fields) => {
    for (const name of ['dialect', 'start']) if (fields[name] != null) grammarOptions[name] = fields[name];
  };

  const readFormat = (format: unknown, path: string) => {
    const fields = record(format, path);
    const { type, schema, json_schema: inner, regex, grammar, structural_tag: tag } = fields;
    const isWrapper =
      isRecord(inner) &&
      !isStandardSchema(inner) &&
      ('schema' in inner || (!inner.type && ('name' in inner || 'strict' in inner)));
    const given = schema ?? (isWrapper ? inner.schema : inner);
    if (type === 'text' && (given ?? regex ?? grammar ?? tag) == null) found.push([path, NO_CONSTRAINT]);
    else if (type === 'json_object' && given == null) found.push([path, ANY_OBJECT]);
    else if (type === 'json_object' || type === 'json_schema') add(path, 'jsonSchema', given);
    else if (type === 'regex') add(path, 'regex', isRecord(regex) && !(regex instanceof RegExp) ? regex.regex : regex);
    else if (type === 'grammar') addGrammar(path, grammar ?? fields);
    else if (type === 'structural_tag')
      add(path, 'frame', structuralTagFrame(tag ?? fields, tag ? `${path}/${type}` : path));
    else {
      const types = 'json_schema, json_object, regex, grammar, structural_tag, or text alone';
      fail(`${path}/type`, `got ${JSON.stringify(type)}; use ${types}`);
    }
    readGrammarOptions(fields);
  };

  /** One field of vLLM's `structured_outputs`. */
  const readVllm = (name: string, value: unknown, path: string) => {
    if (value == null || (value === false && name !== 'json')) return;
    if (name === 'json') add(path, 'jsonSchema', value);
    else if (name === 'regex' || name === 'choice') add(path, name, value);
    else if (name === 'grammar' || name === 'ebnf') addGrammar(path, value);
    else if (name === 'structural_tag') add(path, 'frame', structuralTagFrame(value, path));
    else if (name === 'json_object') found.push([path, ANY_OBJECT]);
    else if (name === 'whitespace_pattern') {
      options.whitespace = typeof value === 'string' ? value : fail(path, 'expected a regex');
    } else if (name === 'disable_any_whitespace') options.whitespace ??= 'compact';
    else if (!/^(disable_(fallback|additional_properties)|decoding_backend)$/.test(name)) unsupported(path);
  };

  const read = (input: unknown, at: string, depth: number) => {
    if (isStandardSchema(input)) return add(at, 'jsonSchema', input);
    const fields = record(input, at);
    if (typeof fields.matcher === 'function') return void found.push([at, fields]);
    const isFormat = fields.type != null;
    if (isFormat) readFormat(fields, at);
    readGrammarOptions(fields);
    const mimeType = fields.responseMimeType ?? fields.response_mime_type;

    for (const [spelling, value] of Object.entries(fields)) {
      const key = camelCase(spelling);
      const path = `${at}/${spelling}`;
      if (/^(maxDepth|keyOrder|extraProperties|whitespace|onUnsupported|documents)$/.test(spelling) && value != null) {
        // An option beside its source wins over one further out.
        if (depth > 0 || !(key in options)) options[key] = value;
      } else if (value == null || (isFormat && isOwnField(fields.type, spelling))) continue;
      else if (/^(jsonSchema|regex|choice|substring|frame)$/.test(key)) add(path, key, value);
      else if (key === 'responseFormat' || key === 'outputFormat') readFormat(value, path);
      else if (key === 'text' || key === 'outputConfig') {
        const { format } = record(value, path);
        if (format != null) readFormat(format, `${path}/format`);
      } else if (key === 'structuredOutputs') {
        needsOne = path;
        for (const [name, field] of Object.entries(record(value, path))) readVllm(name, field, `${path}/${name}`);
      } else if (spelling.startsWith('guided_')) readVllm(spelling.slice(7), value, path);
      else if (key === 'format') {
        if (value === 'json') found.push([path, ANY_OBJECT]);
        else if (value !== '') add(path, 'jsonSchema', value);
      } else if (key === 'responseSchema' || key === 'responseJsonSchema') {
        if (mimeType === 'text/x.enum') add(path, 'choice', record(value, path).enum);
        else add(path, 'jsonSchema', key === 'responseSchema' ? fromGemini(value) : value);
      } else if (key === 'responseMimeType') {
        if (value === 'application/json') wantsJson = path;
        else if (value === 'text/x.enum') needsOne = path;
        else if (value !== 'text/plain') unsupported(path);
      } else if (key === 'grammar' || key === 'ebnf') {
        // llama.cpp's clients send an empty one for none.
        if (value !== '') addGrammar(path, value);
      } else if (key === 'structuralTag') readVllm('structural_tag', value, path);
      else if (key === 'grammarLazy' && value) fail(path, 'use a structural tag, which has triggers', 'unsupported');
      else if (/^(constraint|config|generationConfig|extraBody)$/.test(key)) {
        if (depth > 3) fail(path, 'it is nested too deeply');
        const before = found.length;
        read(value, path, depth + 1);
        if (key === 'constraint' && found.length === before) needsOne = path;
      }
    }
  };

  read(request, '#', 0);
  const asked = found.filter(([, source]) => source !== NO_CONSTRAINT);
  // A schema for an object only narrows `json_object`, so the two agree.
  const [path, source] =
    asked.find(([, each]) => each !== ANY_OBJECT && (each.jsonSchema as Fields)?.type === 'object') ??
    asked[0] ??
    (wantsJson ? [wantsJson, ANY_OBJECT] : []);
  if (!source) return needsOne && fail(needsOne, 'it names no constraint; give a schema, regex, choice or grammar');
  for (const [otherPath, other] of asked) {
    const narrowed = other === ANY_OBJECT && (source.jsonSchema as Fields)?.type === 'object';
    if (other !== source && !narrowed && (other.matcher || source.matcher || spell(other) !== spell(source))) {
      fail(otherPath, `it conflicts with the one at ${path}; give only one`);
    }
  }
  if (wantsJson && !('jsonSchema' in source)) fail(wantsJson, `it conflicts with the one at ${path}; give only one`);
  if (source.matcher) return source;
  if (source.frame) return { frame: withOptions(source.frame, options) };
  if (source !== ANY_OBJECT) return { ...('grammar' in source && grammarOptions), ...source, ...options };
  return { jsonSchema: { type: 'object' }, maxDepth: JSON_OBJECT_DEPTH, ...options };
}

/** A frame's options are those of each schema in it. */
function withOptions(frame: unknown, options: Fields): unknown {
  if (!isRecord(frame)) return frame;
  if (frame.jsonSchema !== undefined || frame.grammar) return { ...options, ...frame };
  const inner = (member: unknown) => withOptions(member, options);
  const name = ['sequence', 'anyOf', 'repeat'].find((each) => frame[each]);
  return name ? { ...frame, [name]: Array.isArray(frame[name]) ? frame[name].map(inner) : inner(frame[name]) } : frame;
}

const isOwnField = (type: unknown, name: string) =>
  name === type || name === 'json_schema' || name === 'regex' || (name === 'format' && type === 'structural_tag');

const isStandardSchema = (value: unknown) => Object(value)['~standard'] !== undefined;

const spell = (source: Fields) => JSON.stringify(source, (_, value) => (value instanceof RegExp ? `${value}` : value));

const record = (value: unknown, path: string) => (isRecord(value) ? value : fail(path, 'expected an object'));

const unsupported = (path: string) => fail(path, 'use a schema, regex, choice or grammar', 'unsupported');

function fail(path: string, problem: string, code: ConstraintErrorCode = 'invalid'): never {
  const what = code === 'invalid' ? 'Invalid' : 'Unsupported';
  throw new ConstraintError(code, path, `${what} constraint at ${path}: ${problem}.`);
}
