/** A schema and its options, checked, in their one spelling as JSON text. A default is never written. */

import { ConstraintError } from '../../../fsm/errors.ts';
import { faultOf, type Spelling } from '../../schema/lexemes/spelling.ts';
import type { CompileOptions } from '../../schema/options.ts';
import { isObject } from '../../schema/read/references.ts';
import { snapshot } from '../../schema/read/snapshot.ts';
import { regexParts } from './checks.ts';
import { plainSchema } from './standard-schema.ts';

/** A JSON Schema, or a Zod, Valibot or ArkType schema that offers Standard JSON Schema. */
export type JsonSchema = boolean | object;

export interface SchemaFrame extends CompileOptions {
  readonly jsonSchema: JsonSchema;
  readonly path?: string;
  /** The schema is a tool's parameters, which are taken as they come. */
  readonly isTool?: boolean;
  readonly spelling?: Spelling;
  /** Those of a RegExp that has been through JSON. */
  readonly whitespaceFlags?: string;
}

const MAX_DEPTH = 10_000;

export function schemaText(frame: SchemaFrame, options: CompileOptions): string {
  const { path = '#' } = frame;
  const maxDepth = options.maxDepth ?? frame.maxDepth;
  const extraProperties = options.extraProperties ?? frame.extraProperties ?? false;
  const keyOrder = options.keyOrder ?? frame.keyOrder ?? (frame.isTool ? 'any' : 'declared');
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
  if (keyOrder !== (frame.isTool ? 'any' : 'declared')) {
    check(keyOrder === 'any' || keyOrder === 'declared', 'keyOrder', "'declared' or 'any'");
    text += `,"keyOrder":"${keyOrder}"`;
  }
  if (frame.isTool) text += ',"isTool":true';
  if (frame.spelling) {
    const fault = faultOf(frame.spelling);
    if (fault) throw new ConstraintError('invalid', path, `Invalid spelling: ${fault}.`);
    text += `,"spelling":${snapshot(frame.spelling, '#/spelling')}`;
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
