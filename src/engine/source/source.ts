/** What can be compiled, and its one spelling as JSON text: the key of the cache and the body of a serialized constraint. */
import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { ConstraintError } from '../../../fsm/errors.ts';
import type { CompileOptions } from '../../schema/options.ts';
import { isObject } from '../../schema/read/references.ts';
import { snapshot } from '../../schema/read/snapshot.ts';

/** A JSON Schema, or a Zod, Valibot or ArkType schema that offers Standard JSON Schema. */
export type JsonSchema = boolean | object;

export type ConstraintSource =
  | ({ readonly jsonSchema: JsonSchema } & CompileOptions)
  | { readonly regex: string | RegExp }
  | { readonly choice: readonly string[] }
  | { readonly frame: Frame };

/** An output made of parts, as reasoning and tool calls are. */
export type Frame =
  | ({
      readonly jsonSchema: JsonSchema;
      /** @internal Stands for `#` in its errors. */
      readonly path?: string;
    } & CompileOptions)
  | {
      readonly regex: string | RegExp;
      /** @internal Those of a RegExp that has been through JSON. */
      readonly flags?: string;
    }
  | { readonly choice: readonly string[] }
  /** The text of a special token stands for that token. */
  | { readonly text: string }
  | { readonly sequence: readonly Frame[] }
  | { readonly anyOf: readonly Frame[] }
  | { readonly repeat: Frame; readonly min?: number; readonly max?: number }
  /** Any text that holds none of `without`; or any text up to the first `until`, closed after `maxTokens` tokens of output. */
  | {
      readonly freeText: { readonly without?: readonly string[]; readonly until?: string; readonly maxTokens?: number };
    };

export type SourceKind = 'jsonSchema' | 'regex' | 'choice' | 'frame';

export const MAX_DEPTH = 10_000;
export const MAX_CHOICES = 100_000;

const KINDS: readonly SourceKind[] = ['jsonSchema', 'regex', 'choice', 'frame'];
const converted = new WeakMap<object, unknown>();

function invalid(path: string, why: string): ConstraintError {
  return new ConstraintError('invalid', path, `Invalid constraint at ${path}: ${why}.`);
}

export function kindOf(source: ConstraintSource): SourceKind {
  const kinds = KINDS.filter((kind) => (source as Record<string, unknown> | undefined)?.[kind] !== undefined);
  if (kinds.length !== 1) throw invalid('#', 'give exactly one of { jsonSchema }, { regex } and { choice }');
  return kinds[0];
}

export function standardSchemaOf(schema: unknown): StandardSchemaV1 | undefined {
  const standard = (schema as Partial<StandardSchemaV1> | undefined)?.['~standard'];
  return typeof standard?.validate === 'function' ? (schema as StandardSchemaV1) : undefined;
}

function plainSchema(schema: unknown, path: string): unknown {
  const standard = (schema as Partial<StandardJSONSchemaV1> | undefined)?.['~standard'];
  if (!standardSchemaOf(schema) && typeof standard?.jsonSchema?.input !== 'function') return schema;
  if (!standard?.jsonSchema) {
    const advice =
      standard?.vendor === 'valibot'
        ? 'Wrap it in toStandardJsonSchema() of @valibot/to-json-schema'
        : 'Use Zod 4.2 or later, or convert it yourself';
    throw invalid(path, `this ${standard?.vendor} schema does not offer Standard JSON Schema. ${advice}`);
  }
  // What z.toJSONSchema returns is a schema already, and may have been edited since.
  if (Object.hasOwn(schema as object, '$schema')) return schema;
  try {
    // The model writes what the schema takes in; transforms run afterwards.
    if (!converted.has(schema as object))
      converted.set(schema as object, standard.jsonSchema.input({ target: 'draft-2020-12' }));
    return converted.get(schema as object);
  } catch (error) {
    const why = `${standard.vendor} cannot write it as JSON Schema (${(error as Error).message}). Use types that JSON has`;
    throw new ConstraintError('unsupported', path, `Unsupported schema at ${path}: ${why}.`);
  }
}

function regexParts(regex: string | RegExp, flags = ''): [string, string] {
  if (regex instanceof RegExp) return regexParts(regex.source, regex.flags);
  if (typeof regex !== 'string') throw invalid('#', 'a regex must be a string or a RegExp');
  if (flags.includes('v'))
    throw new ConstraintError('unsupported', 0, 'Unsupported regex at offset 0: the flag v is not supported. Use u.');
  return [regex, flags.replace(/[^isu]/g, '')];
}

function schemaText(
  frame: Extract<Frame, { jsonSchema: unknown }> & { whitespaceFlags?: string },
  options: CompileOptions,
): string {
  const { path = '#' } = frame;
  const maxDepth = options.maxDepth ?? frame.maxDepth;
  const extraProperties = options.extraProperties ?? frame.extraProperties ?? false;
  const whitespace = options.whitespace ?? frame.whitespace ?? 'flexible';
  const onUnsupported = options.onUnsupported ?? frame.onUnsupported ?? 'error';
  const documents = options.documents ?? frame.documents;
  const check = (isValid: boolean, name: string, expected: string): void => {
    if (!isValid) throw new ConstraintError('invalid', path, `Invalid option ${name}: expected ${expected}.`);
  };
  let text = `{"jsonSchema":${snapshot(plainSchema(frame.jsonSchema, path), path)}`;
  if (maxDepth !== undefined) {
    check(Number.isInteger(maxDepth) && maxDepth >= 0, 'maxDepth', 'a whole number, 0 or more');
    if (maxDepth > MAX_DEPTH)
      throw new ConstraintError('limit', path, `The option maxDepth is over ${MAX_DEPTH}. Lower it.`);
    text += `,"maxDepth":${maxDepth}`;
  }
  if (extraProperties !== false) {
    check(extraProperties === true, 'extraProperties', 'true or false');
    text += ',"extraProperties":true';
  }
  if (whitespace !== 'flexible') {
    check(
      typeof whitespace === 'string' || whitespace instanceof RegExp,
      'whitespace',
      "'flexible', 'compact' or a regex",
    );
    const [source, flags] = regexParts(whitespace, frame.whitespaceFlags);
    text += `,"whitespace":${JSON.stringify(source)}${flags && `,"whitespaceFlags":"${flags}"`}`;
  }
  if (onUnsupported !== 'error') {
    check(onUnsupported === 'warn', 'onUnsupported', "'error' or 'warn'");
    text += ',"onUnsupported":"warn"';
  }
  if (documents !== undefined) {
    check(isObject(documents), 'documents', 'an object of schemas by URI');
    text += `,"documents":${snapshot(documents, '#/documents')}`;
  }
  return path === '#' ? `${text}}` : `${text},"path":${JSON.stringify(path)}}`;
}

function frameText(frame: Frame, options: CompileOptions): string {
  if (!isObject(frame as unknown)) throw invalid('#', 'a frame must be an object');
  const part = frame as unknown as Record<string, never>;
  const list = (name: string): string => {
    if (!Array.isArray(part[name])) throw invalid('#', `${name} must be an array of frames`);
    return `{"${name}":[${(part[name] as Frame[]).map((member) => frameText(member, options))}]}`;
  };
  if (part.jsonSchema !== undefined) return schemaText(frame as Extract<Frame, { jsonSchema: unknown }>, options);
  if (part.regex !== undefined) {
    const [regex, flags] = regexParts(part.regex, part.flags);
    return JSON.stringify({ regex, flags: flags || undefined });
  }
  if (part.choice !== undefined) {
    const choice: unknown[] = part.choice;
    if (!Array.isArray(choice)) throw invalid('#', 'choice must be an array of strings');
    if (choice.length > MAX_CHOICES)
      throw new ConstraintError('limit', '#', `There are over ${MAX_CHOICES} choices. Use fewer, or a regex.`);
    const stray = choice.findIndex((option) => typeof option !== 'string');
    if (stray >= 0) throw invalid(`#/${stray}`, 'each choice must be a string');
    return `{"choice":${snapshot(choice, '#')}}`;
  }
  if (part.sequence || part.anyOf) return list(part.sequence ? 'sequence' : 'anyOf');
  if (part.repeat) {
    const { min = 0, max = Infinity } = frame as { min?: number; max?: number };
    if (!(Number.isInteger(min) && min >= 0 && max >= min && Math.floor(max) === max))
      throw invalid('#', 'repeat needs whole numbers min ≤ max');
    return `{"repeat":${frameText(part.repeat, options)},"min":${min}${max < Infinity ? `,"max":${max}` : ''}}`;
  }
  if (typeof part.text === 'string') return JSON.stringify({ text: part.text });
  if (isObject(part.freeText)) return `{"freeText":${snapshot(part.freeText, '#')}}`;
  throw invalid('#', 'a frame needs one of jsonSchema, regex, choice, text, sequence, anyOf, repeat and freeText');
}

/** The source as one member, `{"<kind>":…}` with its options; a frame is wrapped so that its kind is kept. */
export function sourceText(source: ConstraintSource, kind: SourceKind, options: CompileOptions): string {
  return 'frame' in source && kind === 'frame'
    ? `{"frame":${frameText(source.frame, options)}}`
    : frameText(source as Frame, options);
}

export function frameOfText(text: string): Frame {
  const source = JSON.parse(text);
  return source.frame ?? source;
}
