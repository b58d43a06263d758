/** Constraints that compile, and likely mean something other than what was wanted. */

import type { ConstraintSource, ConstraintWarning } from '../../engine/index.ts';

const SHOWN_CHARS = 60;

const shown = (text: string) => JSON.stringify(text.length > SHOWN_CHARS ? `${text.slice(0, SHOWN_CHARS)}…` : text);
const slip = (message: string): ConstraintWarning[] => [{ code: 'invalid', path: '#', message }];

export function slipsIn(source: ConstraintSource, isFromFile: boolean): ConstraintWarning[] {
  if ('regex' in source) {
    const [, flags] = /^\/.+(?<!\\)\/([dgimsuvy]*)$/s.exec(String(source.regex)) ?? [];
    if (flags === undefined) return [];
    const wayOut = flags.includes('i') ? 'Leave them out, and start with (?i) to ignore case' : 'Leave them out';
    return slip(`The slashes around the regex are part of it, so the text must have them. ${wayOut}, or write \\/.`);
  }
  if (!('choice' in source)) return [];
  const { choice } = source;
  // Among several choices, `Paris, France` and `1,000` are what they seem.
  const separator = choice.length === 1 ? /[,;|\t]/ : /\D,\S|,[^\s\d]|\t|[,;]$/;
  const joined = choice.find((each) => separator.test(each));
  if (joined !== undefined) {
    const wayOut = isFromFile ? 'write one on each line' : 'repeat --choice for each';
    return slip(`${shown(joined)} is one choice: commas and the like do not separate choices. For several, ${wayOut}.`);
  }
  const quoted = isFromFile ? choice.find((each) => /^".*"$/.test(each)) : undefined;
  return quoted
    ? slip(`The quotes of ${quoted.slice(0, SHOWN_CHARS)} are part of that choice. Remove them, or use a JSON array.`)
    : [];
}
