/** Operations on terms that grammars need, where terms stand side by side. */

import { edgesOf } from './derivative.ts';
import { isLive } from './sample.ts';
import { factors, type Term, type Terms } from './terms.ts';
import { wordFilter } from './word-filter.ts';

/** Words of this length in all are written as a plain term, which is equal for equal words, and so shares its scans. */
const FEW_WORD_CHARS = 100;
const FEW_OPTIONS = 4;
const MAX_FACTORED_DEPTH = 100;

/** The same texts, as a term that may stand before another: its intersections speak of its own text only. */
export function enclosed(terms: Terms, inner: Term): Term {
  if (inner.simple) return inner;
  if (!isLive(terms, inner)) return terms.never;
  return terms.state(`(${inner.id}`, (term) => {
    const { nullable, minChars, maxChars, sampleChars, first, onward } = inner;
    Object.assign(term, { nullable, maxChars, sampleChars, first, onward, estimatedBytes: inner.sampleBytes });
    term.minChars = Math.max(minChars, Number(!nullable));
    term.open = () => {
      const { starts, targets } = edgesOf(terms, inner);
      return { starts, targets: targets.map((target) => enclosed(terms, target)) };
    };
  });
}

/** `terms.or` of simple terms, with shared starts written once, so that a step among many words meets few of them. */
export function factored(terms: Terms, options: readonly Term[], depth = 0): Term {
  if (options.length <= FEW_OPTIONS || depth > MAX_FACTORED_DEPTH) return terms.or(options);
  const rests = new Map<Term, Term[]>();
  for (const option of options) {
    const [front, rest] = option.kind === 'concat' ? option.parts : [option, terms.empty];
    if (!rests.get(front)?.push(rest)) rests.set(front, [rest]);
  }
  const branchOf = ([front, all]: [Term, Term[]]): Term =>
    front === terms.empty ? front : terms.concat(front, factored(terms, all, depth + 1));
  return terms.or([...rests].map(branchOf));
}

/** The texts of a simple term, but for the empty one. */
export function nonEmpty(terms: Terms, term: Term): Term {
  if (!term.nullable) return term;
  const [body] = term.parts;
  switch (term.kind) {
    case 'or':
      return terms.or(term.parts.map((part) => nonEmpty(terms, part)));
    case 'repeat':
      return body.nullable
        ? terms.concat(nonEmpty(terms, body), terms.repeat(body, 0, term.max - 1))
        : terms.repeat(body, 1, term.max);
    case 'concat': {
      const options: Term[] = [];
      let rest = term;
      for (const part of factors(term)) {
        rest = rest.kind === 'concat' ? rest.parts[1] : terms.empty;
        options.push(terms.concat(nonEmpty(terms, part), rest));
      }
      return terms.or(options);
    }
    default:
      return enclosed(terms, terms.and([term, terms.not(terms.empty)]));
  }
}

/** The texts of a simple term that have no shorter one as a prefix. */
export function shortest(terms: Terms, term: Term): Term {
  return enclosed(terms, terms.and([term, terms.not(terms.sequence([term, terms.anyChar, terms.anything]))]));
}

/** The texts that end in one of the words. */
export function endingIn(terms: Terms, words: readonly string[]): Term {
  return terms.concat(terms.anything, terms.or(words.map((word) => terms.text(word))));
}

export function textWithout(terms: Terms, words: readonly string[]): Term {
  if (words.join('').length > FEW_WORD_CHARS) return wordFilter(terms, words);
  return terms.not(terms.concat(endingIn(terms, words), terms.anything));
}
