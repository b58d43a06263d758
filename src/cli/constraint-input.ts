/** The options that name a constraint, and refusals placed in the file or regex that they came from. */

import { dirname, relative, sep } from 'node:path';
import { ConstraintError } from '../../fsm/errors.ts';
import type { CompileOptions, Compiler, Constraint, ConstraintSource } from '../engine/index.ts';
import { readConstraint } from '../request/index.ts';
import { type Arguments, type Options, usageError } from './arguments.ts';
import { EXIT, Failure } from './failure.ts';
import { displayName, readText } from './files.ts';
import { JsonFile } from './json-file.ts';
import { excerpt, type Io, position, type Terminal } from './terminal.ts';

export const COMPILE_OPTIONS: Options = {
  'max-depth': { value: 'n', help: 'Allow recursion and any-values to this depth' },
  'key-order': { value: 'order', help: "An object's keys: declared, or any" },
  'extra-properties': { help: 'Allow undeclared keys where the schema does; needs --max-depth' },
  whitespace: { value: 'mode', help: 'Between JSON tokens: flexible, compact, or a regex' },
  'on-unsupported': { value: 'action', help: 'For a keyword that cannot be enforced: error, or warn' },
};

export const CONSTRAINT_OPTIONS: Options = {
  schema: {
    value: 'file',
    short: 's',
    help: 'A JSON Schema, or a saved request or response format; - is standard input',
  },
  regex: { value: 'pattern', short: 'r', help: 'A regex for the whole text' },
  choice: { value: 'text', short: 'c', multiple: true, help: 'One allowed text; repeat it for each' },
  document: { value: 'file', multiple: true, help: 'A schema that $ref points to; repeat it for each' },
  ...COMPILE_OPTIONS,
};

export function readCompileOptions(args: Arguments): CompileOptions {
  const options: CompileOptions = {
    maxDepth: args.integer('max-depth', 0),
    extraProperties: args.has('extra-properties') || undefined,
    keyOrder: args.oneOf('key-order', ['declared', 'any']),
    whitespace: args.string('whitespace'),
    onUnsupported: args.oneOf('on-unsupported', ['error', 'warn']),
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

export interface ConstraintInput {
  source: ConstraintSource;
  file?: JsonFile;
}

/** `schemaPath` is a schema given without `--schema`. */
export async function readInput(args: Arguments, io: Io, schemaPath?: string): Promise<ConstraintInput | undefined> {
  const given = ['schema', 'regex', 'choice'].filter((name) => args.has(name)).length + (schemaPath ? 1 : 0);
  if (given > 1) usageError('Give only one of a schema file, --regex and --choice.');
  const options = readCompileOptions(args);
  const regex = args.string('regex');
  if (regex !== undefined) return { source: { regex, ...options } };
  if (args.has('choice')) return { source: { choice: args.list('choice'), ...options } };
  const path = schemaPath ?? args.string('schema');
  if (path === undefined) return undefined;

  const readJson = async (at: string) => new JsonFile(displayName(at), await readText(at, io));
  const file = await readJson(path);
  for (const documentPath of args.list('document')) {
    const document = (await readJson(documentPath)).value as { $id?: unknown };
    const names = [relative(dirname(path), documentPath).replaceAll(sep, '/'), document?.$id];
    for (const name of names)
      if (typeof name === 'string') options.documents = { ...options.documents, [name]: document };
  }
  const source = readConstraint({ ...asRequest(file.value), ...options } as ConstraintSource);
  if (!source) throw new Failure(EXIT.refused, `${file.name} asks for free text, not for a constraint.`);
  return { source, file };
}

const REQUEST_FIELDS =
  /^(response_?format|response_?schema|json_?schema|structured_outputs|output_(format|config)|generation_?config|guided_.*|messages|input)$/i;

/** Read as a schema, a saved request would be all unknown keywords, which allow anything. */
function asRequest(value: unknown): object {
  const fields = Object(value);
  if (['json_schema', 'json_object', 'regex'].includes(fields.type)) return fields;
  const isSchema = ['type', 'properties', '$schema', '$ref', 'anyOf', 'oneOf', 'allOf', 'enum'].some(
    (key) => key in fields,
  );
  if (!isSchema && 'schema' in fields) return { type: 'json_schema', schema: fields.schema };
  if (!isSchema && Object.keys(fields).some((key) => REQUEST_FIELDS.test(key))) return fields;
  return { type: 'json_schema', schema: value };
}

/** Compiles, and prints what `--on-unsupported warn` skipped. */
export function compileInput(compiler: Compiler, input: ConstraintInput, terminal: Terminal): Constraint {
  try {
    const constraint = compiler.compile(input.source);
    for (const warning of constraint.warnings) terminal.warn(`Warning: ${describe(warning, input)}`);
    return constraint;
  } catch (error) {
    throw error instanceof ConstraintError ? new Refusal(error, input) : error;
  }
}

type Problem = Pick<ConstraintError, 'code' | 'path' | 'message'>;

export class Refusal extends Failure {
  readonly details: Problem & { line?: number; column?: number };

  constructor({ code, path, message }: Problem, input: ConstraintInput) {
    super(EXIT.refused, describe({ code, path, message }, input));
    const place = locate(path, input);
    this.details = { code, path, message, ...(place && position(place.text, place.offset)) };
  }
}

function locate(path: Problem['path'], { source, file }: ConstraintInput) {
  if (typeof path === 'number') return 'regex' in source ? { text: String(source.regex), offset: path } : undefined;
  const offset = 'jsonSchema' in source && path.startsWith('#') ? file?.offsetOf(source.jsonSchema, path) : undefined;
  return file && offset !== undefined ? { name: file.name, text: file.text, offset } : undefined;
}

function describe({ path, message }: Problem, input: ConstraintInput): string {
  const place = locate(path, input);
  const text = inFlags(message);
  if (!place) return text;
  const { line, column } = position(place.text, place.offset);
  return `${place.name ? `${place.name}:${line}:${column}: ` : ''}${text}\n${excerpt(place.text, place.offset)}`;
}

const FLAGS = {
  maxDepth: '--max-depth',
  keyOrder: '--key-order',
  extraProperties: '--extra-properties',
  onUnsupported: '--on-unsupported',
  maxTokens: '--max-tokens',
  eosTokenIds: '--eos',
  'Set temperature': '--temperature',
};

/** The library's messages name its options; this adds how each is spelled here. */
export function inFlags(message: string): string {
  const named = Object.entries(FLAGS).filter(([option]) => message.includes(option));
  return named.length > 0 ? `${message} (Here: ${named.map(([, flag]) => flag).join(', ')}.)` : message;
}
