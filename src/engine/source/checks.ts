/** What the readers of all kinds of source share. */
import { ConstraintError } from '../../../fsm/errors.ts';

export function invalidSource(path: string, why: string): ConstraintError {
  return new ConstraintError('invalid', path, `Invalid constraint at ${path}: ${why}.`);
}

/** The source and the flags that matter. */
export function regexParts(regex: string | RegExp, flags = ''): [string, string] {
  if (regex instanceof RegExp) return regexParts(regex.source, regex.flags);
  if (typeof regex !== 'string') throw invalidSource('#', 'a regex must be a string or a RegExp');
  if (flags.includes('v'))
    throw new ConstraintError('unsupported', 0, 'Unsupported regex at offset 0: the flag v is not supported. Use u.');
  return [regex, flags.replace(/[^isu]/g, '')];
}
