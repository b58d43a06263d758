/** Zod, Valibot and ArkType schemas as plain JSON Schemas. */

import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { ConstraintError } from '../../../fsm/errors.ts';
import { invalidSource } from './checks.ts';
import { zodAsJsonSchema } from './zod.ts';

const converted = new WeakMap<object, unknown>();

export function standardSchemaOf(schema: unknown): StandardSchemaV1 | undefined {
  const standard = (schema as Partial<StandardSchemaV1> | undefined)?.['~standard'];
  return typeof standard?.validate === 'function' ? (schema as StandardSchemaV1) : undefined;
}

export function plainSchema(schema: unknown, path: string): unknown {
  const standard = (schema as Partial<StandardJSONSchemaV1> | undefined)?.['~standard'];
  if (!standardSchemaOf(schema) && typeof standard?.jsonSchema?.input !== 'function') return schema;
  if (!standard?.jsonSchema) {
    const advice =
      standard?.vendor === 'valibot'
        ? 'Wrap it in toStandardJsonSchema() of @valibot/to-json-schema'
        : 'Use Zod 4.2 or later, or convert it yourself';
    throw invalidSource(path, `this ${standard?.vendor} schema does not offer Standard JSON Schema. ${advice}`);
  }
  // What z.toJSONSchema returns is a schema already, and may have been edited since.
  if (Object.hasOwn(schema as object, '$schema')) return schema;
  try {
    // The model writes what the schema takes in; transforms run afterwards.
    const convert = (libraryOptions?: Record<string, unknown>): unknown =>
      standard.jsonSchema.input({ target: 'draft-2020-12', libraryOptions });
    if (!converted.has(schema as object))
      converted.set(schema as object, standard.vendor === 'zod' ? zodAsJsonSchema(convert, path) : convert());
    return converted.get(schema as object);
  } catch (error) {
    if (error instanceof ConstraintError) throw error;
    const why = `${standard.vendor} cannot write it as JSON Schema (${(error as Error).message}). Use types that JSON has`;
    throw new ConstraintError('unsupported', path, `Unsupported schema at ${path}: ${why}.`);
  }
}
