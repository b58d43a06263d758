/** What a caller can say about how a schema is enforced, and what we say back. */
import { ConstraintError, type ConstraintErrorCode } from '../../fsm/errors.ts';

export interface CompileOptions {
  /** Allows recursive schemas and any-values, as far as this many arrays and objects deep in the output. */
  maxDepth?: number;
  /** Reads a schema as the specification does: undeclared keys, and without `type` any type. Needs `maxDepth`. */
  extraProperties?: boolean;
  /** Whether keys come in the schema's order, which is the default for answers, or in any, as for tool arguments. */
  keyOrder?: 'declared' | 'any';
  /** What may stand between JSON tokens: `'flexible'` (the default), `'compact'`, or a regex. */
  whitespace?: 'flexible' | 'compact' | RegExp | (string & Record<never, never>);
  /** With `'warn'`, a keyword that cannot be enforced is skipped and listed in `constraint.warnings`. */
  onUnsupported?: 'error' | 'warn';
  /** Other schema documents for `$ref`, by URI. Nothing is ever fetched. */
  documents?: Readonly<Record<string, unknown>>;
}

export interface ConstraintWarning {
  readonly code: ConstraintErrorCode;
  readonly path: string;
  readonly message: string;
}

const TITLES: Record<ConstraintErrorCode, string> = {
  recursive: 'Recursive schema',
  unconstrained: 'Unconstrained schema',
  unsupported: 'Unsupported schema',
  unsatisfiable: 'Unsatisfiable schema',
  invalid: 'Invalid schema',
  limit: 'Schema too large',
};

export function refusal(code: ConstraintErrorCode, path: string, why: string): ConstraintError {
  return new ConstraintError(code, path, `${TITLES[code]} at ${path}: ${why}.`);
}

/** Refuses a keyword that cannot be enforced, or notes that it is skipped. */
export type Unsupported = (path: string, why: string) => void;

export function pointerTo(path: string, key: string | number): string {
  return `${path}/${String(key).replaceAll('~', '~0').replaceAll('/', '~1')}`;
}
