/** The options that name a constraint. */

import { existsSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import type { CompileOptions, ConstraintSource } from '../engine/index.ts';
import { readConstraint } from '../request/index.ts';
import { type Arguments, type Options, usageError } from './arguments.ts';
import { readChoices } from './constraint/choices.ts';
import type { ConstraintInput } from './constraint/refusal.ts';
import { slipsIn } from './constraint/slips.ts';
import { EXIT, Failure } from './failure.ts';
import { displayName, readText } from './files.ts';
import { JsonFile } from './json-file.ts';
import type { Io } from './terminal.ts';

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
    help: 'A JSON Schema or a saved request, as a file or inline; - is standard input',
  },
  regex: { value: 'pattern', short: 'r', help: 'A regex for the whole text' },
  choice: { value: 'text', short: 'c', multiple: true, help: 'One allowed text; repeat it for each' },
  choices: { value: 'file', help: 'The allowed texts: one a line, or a JSON array' },
  grammar: { value: 'file', short: 'g', help: 'A grammar in GBNF or Lark, as a file or inline' },
  dialect: { value: 'name', help: "The grammar's: gbnf or lark. By default it is detected" },
  start: { value: 'rule', help: "The grammar's first rule. By default root in GBNF, and start in Lark" },
  substring: { value: 'file', help: 'Allow any stretch of this text, given as a file or inline' },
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

/** The options that may name a file, and how to tell a value that is itself the text from a missing file's name. */
const INLINE = {
  schema: /^\s*['"]?[{[]/,
  choices: /^\s*\[/,
  grammar: /::=|:\s|\n|:["/([]/,
  substring: /^(?!-$|[^\n]*\.[a-z]\w{0,4}$|\S*[/\\]\S*$)/i,
};

type FileOption = keyof typeof INLINE;

const KINDS = ['schema', 'regex', 'choice', 'choices', 'grammar', 'substring'];
const GRAMMAR_FILE = /\.(gbnf|ebnf|bnf|lark)$/i;

export const NO_CONSTRAINT = 'Give a schema file, --regex, --choice, --choices, --grammar or --substring.';

export const namesConstraint = (args: Arguments) => KINDS.some((name) => args.has(name));

/** Every value that may be read as a file. */
export const inputPaths = (args: Arguments) => [...Object.keys(INLINE), 'document'].flatMap((name) => args.list(name));

async function readGiven(option: FileOption, value: string, io: Io): Promise<{ name: string; text: string }> {
  if (INLINE[option].test(value) && !existsSync(value)) return { name: `--${option}`, text: value };
  return { name: displayName(value), text: await readText(value, io) };
}

/** @param path A schema or a grammar that was given without its option. */
export async function readInput(args: Arguments, io: Io, path?: string): Promise<ConstraintInput | undefined> {
  const [kind = path && (GRAMMAR_FILE.test(path) ? 'grammar' : 'schema'), other] = KINDS.filter((name) =>
    args.has(name),
  );
  if (other || (path && namesConstraint(args))) usageError(NO_CONSTRAINT.replace('Give', 'Give only one of'));
  const options = readCompileOptions(args);
  const grammarOptions = { dialect: args.oneOf('dialect', ['gbnf', 'lark']), start: args.string('start') };
  const given = path ?? args.string(kind ?? '') ?? '';
  const input = kind ? await readSource(kind, given, args, options, io) : undefined;
  if (input && 'grammar' in input.source) {
    Object.assign(input.source, Object.fromEntries(Object.entries(grammarOptions).filter(([, value]) => value)));
  } else if (args.has('dialect') || args.has('start')) usageError('--dialect and --start go with --grammar.');
  return input;
}

async function readSource(
  kind: string,
  given: string,
  args: Arguments,
  options: CompileOptions,
  io: Io,
): Promise<ConstraintInput> {
  if (kind === 'regex' || kind === 'choice') {
    const source = { ...(kind === 'regex' ? { regex: given } : { choice: args.list(kind) }), ...options };
    return { source, slips: slipsIn(source, false) };
  }
  if (given === '') usageError(`--${kind} is empty.`);
  const { name, text } = await readGiven(kind as FileOption, given, io);
  if (kind === 'substring') return { source: { substring: text }, name };
  if (kind === 'choices') {
    const { choice, isJson } = readChoices(name, text);
    return { source: { choice }, name, slips: isJson ? [] : slipsIn({ choice }, true) };
  }

  const file = kind === 'schema' ? new JsonFile(name, text) : undefined;
  for (const documentPath of args.list('document')) {
    const document = new JsonFile(displayName(documentPath), await readText(documentPath, io)).value as {
      $id?: unknown;
    };
    const folder = name.startsWith('--') ? '.' : dirname(given);
    for (const key of [relative(folder, documentPath).replaceAll(sep, '/'), document?.$id])
      if (typeof key === 'string') options.documents = { ...options.documents, [key]: document };
  }
  if (!file) return { source: { grammar: text, ...options }, name };
  const source = readConstraint({ ...asRequest(file.value), ...options } as ConstraintSource);
  if (!source) throw new Failure(EXIT.refused, `${name} asks for free text, not for a constraint.`);
  return { source, name, file };
}

const REQUEST_FIELDS =
  /^(response_?format|response_?schema|json_?schema|structured_outputs|output_(format|config)|generation_?config|guided_.*|grammar|structural_?tag|messages|input)$/i;

/** Read as a schema, a saved request would be all unknown keywords, which allow anything. */
function asRequest(value: unknown): object {
  const fields = Object(value);
  if (['json_schema', 'json_object', 'regex', 'grammar', 'structural_tag'].includes(fields.type)) return fields;
  const isSchema = ['type', 'properties', '$schema', '$ref', 'anyOf', 'oneOf', 'allOf', 'enum'].some(
    (key) => key in fields,
  );
  if (!isSchema && 'structures' in fields) return { structural_tag: fields };
  if (!isSchema && 'schema' in fields) return { type: 'json_schema', schema: fields.schema };
  if (!isSchema && Object.keys(fields).some((key) => REQUEST_FIELDS.test(key))) return fields;
  return { type: 'json_schema', schema: value };
}
