/** Free text as terms: any text up to the first end marker. */
import { endingIn, textWithout } from '../../../fsm/terms/compose.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';

/** The texts that end in one of the markers, and hold none of the words before their last character. */
export function textUntilAny(terms: Terms, markers: readonly string[], words: readonly string[]): Term {
  const before = textWithout(terms, words);
  if (before.simple) return terms.and([endingIn(terms, markers), terms.concat(before, terms.anyChar)]);
  const goesOn = terms.sequence([endingIn(terms, words), terms.anyChar, terms.anything]);
  return terms.and([endingIn(terms, markers), terms.not(goesOn)]);
}

/** The texts whose only `marker` is at their end. */
export function textUntil(terms: Terms, marker: string, without: readonly string[]): Term {
  return terms.and([textUntilAny(terms, [marker], [marker]), textWithout(terms, without)]);
}
