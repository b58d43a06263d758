/** Runs a value through its schema library's own validation, so that refinements and transforms apply. */

import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { GenerateResult } from '../types.ts';

/** The output fits the JSON Schema, but fails a check that only the schema's library knows, such as a refinement. */
export class ValidationError extends Error {
  override readonly name = 'ValidationError';
  readonly issues: readonly StandardSchemaV1.Issue[];
  /** What was generated. The value that failed is there as plain JSON. */
  readonly result: GenerateResult;

  constructor(subject: string, issues: readonly StandardSchemaV1.Issue[], result: GenerateResult) {
    const problems = Array.from(issues, ({ path = [], message }) => {
      const keys = Array.from(path, (step) => `/${String(typeof step === 'object' ? step.key : step)}`);
      return `#${keys.join('')}: ${message}`;
    });
    super(`${subject} failed a check that JSON Schema cannot state (${problems.join('; ')}). See error.result.`);
    this.issues = issues;
    this.result = result;
  }
}

/** A plain JSON Schema has no validation of its own, and lets the value through. */
export async function validate(schema: unknown, value: unknown, subject: string, result: GenerateResult) {
  const checked = await (schema as Partial<StandardSchemaV1> | undefined)?.['~standard']?.validate?.(value);
  if (checked?.issues) throw new ValidationError(subject, checked.issues, result);
  return checked ? checked.value : value;
}
