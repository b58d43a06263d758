/** Between the editor's text and a constraint: reads the one as the other, and finds a refusal's place in the text. */

import { type Node, type ParseError, parse, parseTree, printParseErrorCode } from 'jsonc-parser';
import { type ConstraintError, type ConstraintSource, readConstraint } from 'tokenrail';

export type Kind = 'jsonSchema' | 'regex' | 'choice' | 'grammar' | 'substring';

export interface Place {
  offset: number;
  length: number;
}

export interface Settings {
  maxDepth?: number;
  dialect?: 'gbnf' | 'lark';
  start?: string;
}

/** `note` says what was left out of the text, or is likely a slip. */
export type Reading = { source: ConstraintSource; note?: string } | { message: string; place?: Place };

const LENIENT = { allowTrailingComma: true };
const SCHEMA_KEYS = ['type', 'properties', '$schema', '$ref', 'anyOf', 'oneOf', 'allOf', 'enum', 'const'];

export function readSource(kind: Kind, text: string, { maxDepth, dialect, start }: Settings): Reading {
  if (kind === 'regex') return readRegex(text);
  if (kind === 'grammar') return { source: { grammar: text, dialect, start, maxDepth } };
  if (kind === 'substring') return { source: { substring: text } };
  if (kind === 'choice') {
    const choice = text.split('\n').flatMap((line) => line.trim() || []);
    const isJoined = choice.length === 1 && choice[0].includes(',');
    return { source: { choice }, note: isJoined ? 'This is one choice: write each on its own line.' : undefined };
  }
  const errors: ParseError[] = [];
  const value = parse(withoutFieldName(text), errors, LENIENT);
  if (errors.length > 0) {
    const problem = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, ' $&');
    return { message: `Not JSON: ${problem.toLowerCase()}.`, place: errors[0] };
  }
  try {
    const request = asRequest(value);
    const source = request && (readConstraint({ ...request, ...(maxDepth && { maxDepth }) }) as ConstraintSource);
    if (!source && Object(value).type === 'text') return { message: 'This asks for free text, not for a constraint.' };
    return { source: source ?? { jsonSchema: value, maxDepth } };
  } catch (error) {
    const { message, path } = error as ConstraintError;
    return { message, place: firstLineOf(text, nodeAt(withoutFieldName(text), keysOf(String(path)))) };
  }
}

function readRegex(text: string): Reading {
  let regex = text.trim();
  // The space of a final `\ ` is meant.
  if (/(?<!\\)(\\\\)*\\$/.test(regex) && text.trimStart()[regex.length] === ' ') regex += ' ';
  const notes = [
    regex !== text && 'Whitespace around the regex is left out; write [ ] or \\n to keep it.',
    /^\/.+\/[a-z]*$/.test(regex) && 'The slashes are part of the regex.',
  ];
  return { source: { regex }, note: notes.filter(Boolean).join(' ') };
}

/** A paste from code may start with `response_format:` and end in a comma. Spaces keep the offsets. */
const withoutFieldName = (text: string) =>
  text.replace(/^\s*["']?response_?format["']?\s*[:=]|(?<=\})[,;](?=\s*$)/gi, (found) => ' '.repeat(found.length));

/** The value, if it is a response format or a request, and not a bare schema. */
function asRequest(value: unknown): object | undefined {
  const fields = Object(value);
  if (/^(json_schema|json_object|regex|grammar|structural_tag)$/.test(fields.type)) return fields;
  if (SCHEMA_KEYS.some((key) => key in fields) || Array.isArray(fields) || typeof fields.format === 'string')
    return undefined;
  return 'schema' in fields ? { type: 'json_schema', schema: fields.schema } : fields;
}

const keysOf = (pointer: string) =>
  pointer
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));

/** The keys that lead from a pasted request to the schema in it. */
function keysTo(value: unknown, schemaJson: string): string[] | undefined {
  if (JSON.stringify(value) === schemaJson) return [];
  for (const [key, member] of typeof value === 'object' ? Object.entries(value ?? {}) : []) {
    const rest = keysTo(member, schemaJson);
    if (rest) return [key, ...rest];
  }
  return undefined;
}

/** The value at these keys, or its nearest ancestor that is there. */
function nodeAt(json: string, keys: string[]): Node | undefined {
  let node = parseTree(json, [], LENIENT);
  for (const key of keys) {
    const child =
      node?.type === 'array'
        ? node.children?.[Number(key)]
        : node?.children?.findLast((member) => member.children?.[0].value === key)?.children?.[1];
    if (!child) break;
    node = child;
  }
  return node;
}

/** Where an output's value is written. */
export function placeOfValue(output: string, pointer: string): Place {
  return (pointer && nodeAt(output, keysOf(pointer))) || { offset: 0, length: output.length };
}

function firstLineOf(text: string, node: Node | undefined): Place | undefined {
  if (!node) return undefined;
  const { offset, length } = node.parent?.type === 'property' ? node.parent : node;
  return { offset, length: text.slice(offset, offset + length).split('\n', 1)[0].length };
}

/** The deepest part of the text that a refusal's path reaches, up to the end of its first line. */
export function placeOf(kind: Kind, text: string, source: ConstraintSource, path: unknown): Place | undefined {
  if (typeof path === 'number') {
    if (kind === 'regex') return { offset: path + text.length - text.trimStart().length, length: 1 };
    return kind === 'grammar' ? { offset: path, length: /^[\w-]*/.exec(text.slice(path))?.[0].length ?? 1 } : undefined;
  }
  if (kind !== 'jsonSchema' || typeof path !== 'string') return undefined;
  const json = withoutFieldName(text);
  const root = 'jsonSchema' in source ? keysTo(parse(json, [], LENIENT), JSON.stringify(source.jsonSchema)) : [];
  return root && firstLineOf(text, nodeAt(json, [...root, ...keysOf(path)]));
}
