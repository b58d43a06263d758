/** A text of a few characters cannot tell a large count from an endless one, so many terms read it alike. */

import { type CharSet, isSubset } from './char-set.ts';
import { factors, type Term, type Terms } from './terms.ts';

export interface Relaxed {
  /** Matches at least what the original does, and up to `chars` characters is alive and nullable just where that is. */
  readonly term: Term;
  /** How much longer the original's short match can be, after the same text. */
  readonly lostBytes: number;
}

/** Only for a simple term. In an intersection, a count decides what is alive long before it runs out. */
export function relaxCounts(terms: Terms, term: Term, chars: number): Relaxed {
  if (term.countedChars <= chars) return { term, lostBytes: 0 };
  if (term.kind === 'or' || term.kind === 'concat') {
    const parts = (term.kind === 'or' ? term.parts : factors(term)).map((part) => relaxCounts(terms, part, chars));
    const relaxed = parts.map((part) => part.term);
    return term.kind === 'or'
      ? { term: terms.or(relaxed), lostBytes: parts.reduce((most, part) => Math.max(most, part.lostBytes), 0) }
      : { term: terms.sequence(relaxed), lostBytes: parts.reduce((sum, part) => sum + part.lostBytes, 0) };
  }
  if (term.kind !== 'repeat' || term.max * Math.max(1, term.parts[0].minChars) <= chars) return { term, lostBytes: 0 };
  const body = relaxCounts(terms, term.parts[0], chars);
  const min = Math.min(term.min, chars + 1);
  const lostBytes = (term.min - min) * term.parts[0].sampleBytes + (min + 1) * body.lostBytes;
  return { term: terms.repeat(body.term, min, Infinity), lostBytes };
}

/** Whether every text of a simple term is made of these characters. */
export function keepsTo(term: Term, set: CharSet): boolean {
  if (term.kind === 'chars') return isSubset(term.set, set);
  return (
    term.kind !== 'state' && (term.kind === 'concat' ? factors(term) : term.parts).every((part) => keepsTo(part, set))
  );
}
