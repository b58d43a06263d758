/** Free text as terms: any text but for some words, or any text up to the first end marker. */
import type { Term, Terms } from '../../../fsm/terms/terms.ts';

/** The texts that end in one of the words. */
function endingIn(terms: Terms, words: readonly string[]): Term {
  return terms.concat(terms.anything, terms.or(words.map((word) => terms.text(word))));
}

export function textWithout(terms: Terms, words: readonly string[]): Term {
  return terms.not(terms.concat(endingIn(terms, words), terms.anything));
}

/** The texts whose only `marker` is at their end. */
export function textUntil(terms: Terms, marker: string, without: readonly string[]): Term {
  const ended = endingIn(terms, [marker]);
  const goesOn = terms.sequence([ended, terms.anyChar, terms.anything]);
  return terms.and([ended, terms.not(goesOn), textWithout(terms, without)]);
}
