/** Finds where a schema is valid and plainly misses its aim. These are warnings: the schema is enforced as it is. */

import { type ConstraintWarning, pointerTo } from '../options.ts';
import { KEYWORDS } from './keywords.ts';
import type { JsonObject } from './references.ts';

/** Common keys that assert nothing. Some are one letter from a keyword. */
const ANNOTATIONS = /^(?:\$.*|x-.*|id|title|description|default|examples?|definitions|then|else|nullable|note|name)$/;
/** Too many words are one letter from `if` and `not`. */
const LONG_KEYWORDS = /* @__PURE__ */ new Map(
  [...KEYWORDS.keys()].filter(({ length }) => length > 3).map((keyword) => [keyword.toLowerCase(), keyword]),
);
const NO_SLIPS: readonly ConstraintWarning[] = [];

/** Whether one letter added, dropped or changed, or two swapped, make the texts equal. */
function isOneEditApart(a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > 1) return false;
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && a.slice(at + 2) === b.slice(at + 2);
  return (
    isSwap || a.slice(at + 1) === b.slice(at + 1) || a.slice(at + 1) === b.slice(at) || a.slice(at) === b.slice(at + 1)
  );
}

function keywordMeantBy(name: string): string | undefined {
  const written = name.toLowerCase().replace(/[-_]/g, '');
  if (LONG_KEYWORDS.has(written)) return LONG_KEYWORDS.get(written);
  for (const [lowerCase, keyword] of LONG_KEYWORDS) if (isOneEditApart(lowerCase, written)) return keyword;
  return undefined;
}

function hasType(value: unknown, type: unknown): boolean {
  if (type === 'integer') return Number.isInteger(value);
  return type === (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
}

/** Where `type` and `enum` each allow something that the other rules out. */
function enumSlip({ type, nullable, enum: values }: JsonObject): string | undefined {
  if (type === undefined || !Array.isArray(values)) return undefined;
  const types = [type, nullable === true ? 'null' : []].flat();
  if (types.includes('null') && !values.includes(null))
    return 'null is never generated, since the enum lacks it. Add null to the enum';
  const stray = values.findIndex((value) => !types.some((name) => hasType(value, name)));
  return stray < 0
    ? undefined
    : `its value at index ${stray} is never generated, since type rules it out. Widen the type`;
}

export function likelySlips(schema: JsonObject, pathOf: () => string): readonly ConstraintWarning[] {
  let slips = NO_SLIPS;
  for (const name in schema) {
    let why: string | undefined;
    if (name === 'enum') why = enumSlip(schema);
    else if (!KEYWORDS.has(name) && !ANNOTATIONS.test(name)) {
      const meant = keywordMeantBy(name);
      if (meant && !(meant in schema))
        why = `${JSON.stringify(name)} is no keyword, so it is ignored. Did you mean ${meant}?`;
    }
    if (why === undefined) continue;
    const path = pointerTo(pathOf(), name);
    slips = [...slips, { code: 'invalid', path, message: `Check ${path}: ${why}${why.endsWith('?') ? '' : '.'}` }];
  }
  return slips;
}
