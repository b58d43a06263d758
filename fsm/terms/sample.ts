/**
 * Whether a term matches anything, shown by finding one short match. A simple term knows its own from construction;
 * an intersection or complement needs a search, whose results stay on the terms that it passed.
 */

import { charsTo, edgesOf, stepTerm } from './derivative.ts';
import { cheapest, factors, type Term, type Terms } from './terms.ts';

interface Visit {
  readonly term: Term;
  readonly from: Visit | undefined;
}

export function isLive(terms: Terms, term: Term): boolean {
  if (!term.settled) search(terms, term);
  return term.sampleBytes < Infinity;
}

/** Best first by estimated bytes, and breadth first among equals. */
function search(terms: Terms, start: Term): void {
  const reached = new Set([start]);
  const queues = new Map([[start.estimatedBytes, { visits: [{ term: start, from: undefined } as Visit], next: 0 }]]);
  while (queues.size > 0) {
    let least = Infinity;
    for (const bytes of queues.keys()) least = Math.min(least, bytes);
    terms.spend(1 + (queues.size >> 4));
    const queue = queues.get(least) as { visits: Visit[]; next: number };
    const visit = queue.visits[queue.next++];
    if (queue.next === queue.visits.length) queues.delete(least);
    if (visit.term.settled || visit.term.nullable) {
      settle(terms, visit);
      return;
    }
    for (const term of edgesOf(terms, visit.term).targets) {
      if (term.sampleBytes === Infinity || reached.has(term)) continue;
      reached.add(term);
      const bytes = term.nullable ? 0 : term.settled ? term.sampleBytes : term.estimatedBytes;
      if (!queues.has(bytes)) queues.set(bytes, { visits: [], next: 0 });
      queues.get(bytes)?.visits.push({ term, from: visit });
    }
  }
  for (const term of reached) {
    term.settled = true;
    term.sampleBytes = Infinity;
  }
}

function settle(terms: Terms, goal: Visit): void {
  if (!goal.term.settled) goal.term.sampleChars = goal.term.sampleBytes = 0;
  goal.term.settled = true;
  for (let { term: onward, from } = goal; from; { term: onward, from } = from) {
    const { term } = from;
    term.first = terms.pick(charsTo(terms, term, onward));
    term.onward = onward;
    term.sampleChars = onward.sampleChars + 1;
    term.sampleBytes = onward.sampleBytes + terms.bytesOfChar(term.first);
    term.settled = true;
  }
}

function sampleOf(term: Term): string {
  let text = '';
  let rest = term;
  for (; rest.onward; rest = rest.onward) text += String.fromCodePoint(rest.first);
  if (rest.nullable) return text;
  if (rest.kind === 'chars') return text + String.fromCodePoint(rest.first);
  if (rest.kind === 'or') return text + sampleOf(cheapest(rest.parts));
  if (rest.kind === 'repeat') return text + sampleOf(rest.parts[0]).repeat(rest.min);
  return text + factors(rest).map(sampleOf).join('');
}

/** A place in the term's short match where one character can be repeated at will. */
function pumpOf(terms: Terms, term: Term): Term['pump'] {
  if (term.pump === undefined) {
    terms.spend(term.sampleChars);
    const sample = sampleOf(term);
    let pump: Term['pump'] = null;
    for (let index = 0, rest = term; !pump; ) {
      const loop = charsTo(terms, rest, rest);
      const char = sample.codePointAt(index);
      if (loop.length > 0) pump = { index, char: terms.pick(loop) };
      if (char === undefined) break;
      rest = stepTerm(terms, rest, char);
      index += char > 0xffff ? 2 : 1;
    }
    term.pump = pump;
  }
  return term.pump;
}

/** The term itself if its short match can be given a length in bounds, or else its intersection with them. */
function within(terms: Terms, term: Term, min: number, max: number): Term {
  if (min > max || term.minChars > max || term.maxChars < min || !isLive(terms, term)) return terms.never;
  if (term.sampleChars <= max && (term.sampleChars >= min || pumpOf(terms, term))) return term;
  const bounded = terms.and([term, terms.repeat(terms.anyChar, min, max)]);
  return isLive(terms, bounded) ? bounded : terms.never;
}

/** The bytes, at most, of a short match of `min` to `max` characters. Infinity if there is none. */
export function sampleBytesWithin(terms: Terms, term: Term, min: number, max: number): number {
  const { sampleBytes, sampleChars, pump } = within(terms, term, min, max);
  return sampleChars < min && pump ? sampleBytes + (min - sampleChars) * terms.bytesOfChar(pump.char) : sampleBytes;
}

/** The match that `sampleSize` measures. */
export function sampleText(terms: Terms, term: Term, min: number, max: number): string {
  const fitted = within(terms, term, min, max);
  const { sampleChars, pump } = fitted;
  const text = sampleOf(fitted);
  if (sampleChars >= min || !pump) return text;
  return text.slice(0, pump.index) + String.fromCodePoint(pump.char).repeat(min - sampleChars) + text.slice(pump.index);
}
