/** Refusals and warnings, placed in the file, regex or grammar that they came from. */

import { ConstraintError } from '../../../fsm/errors.ts';
import type { Compiler, Constraint, ConstraintSource, ConstraintWarning } from '../../engine/index.ts';
import { EXIT, Failure } from '../failure.ts';
import type { JsonFile } from '../json-file.ts';
import { excerpt, position, type Terminal } from '../terminal.ts';

export interface ConstraintInput {
  source: ConstraintSource;
  /** The file that it was read from. */
  name?: string;
  /** The JSON that held it. */
  file?: JsonFile;
  /** Likely mistakes in how it was given. */
  slips?: ConstraintWarning[];
}

/** Compiles, and prints the warnings. */
export function compileInput(compiler: Compiler, input: ConstraintInput, terminal: Terminal): Constraint {
  for (const { message } of input.slips ?? []) terminal.warn(`Warning: ${message}`);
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

function locate(path: Problem['path'], { source, name, file }: ConstraintInput) {
  if ('grammar' in source) {
    // In a saved request, the grammar's lines are not the file's.
    return typeof path === 'number' ? { name: file ? undefined : name, text: source.grammar, offset: path } : undefined;
  }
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
  'another in start': '--start',
  'Set temperature': '--temperature',
};

/** The library's messages name its options; this adds how each is spelled here. */
export function inFlags(message: string): string {
  const named = Object.entries(FLAGS).filter(([option]) => message.includes(option));
  return named.length > 0 ? `${message} (Here: ${named.map(([, flag]) => flag).join(', ')}.)` : message;
}
