/** The one error that a refused constraint raises. It lives here so that every layer above can throw it. */

export type ConstraintErrorCode = 'recursive' | 'unconstrained' | 'unsupported' | 'unsatisfiable' | 'invalid' | 'limit';

export class ConstraintError extends Error {
  override readonly name = 'ConstraintError';
  readonly code: ConstraintErrorCode;
  /** A JSON pointer into a schema, such as `#/properties/age`, or an offset into a regex. */
  readonly path: string | number;

  constructor(code: ConstraintErrorCode, path: string | number, message: string) {
    super(message);
    this.code = code;
    this.path = path;
  }
}

/** The error for work that outgrew a limit, where no one place in the source is to blame. */
export function tooComplex(what: string, path: string | number = '#'): ConstraintError {
  return new ConstraintError('limit', path, `Constraint too complex at ${path}: ${what}. Simplify or split it.`);
}
