/**
 * Brzozowski derivatives: what remains of a term after one character. A term's edges are its row in a lazy DFA.
 * A lookahead that is passed becomes an obligation on the rest of the text, and is derived along with it.
 */

import { mapped } from '../steady.ts';
import { type CharSet, hasChar, locate } from './char-set.ts';
import { NO_CLASS, type Partition, partitionBy } from './partition.ts';
import type { Edges, Term, Terms } from './terms.ts';

/** A few milliseconds. */
const WORK_AHEAD = 10_000;
const NO_TERMS: readonly Term[] = [];

/** What the remaining text must match for `term` to match no characters here. */
function guardOf(terms: Terms, term: Term): Term {
  if (term.simple) return term.nullable ? terms.anything : terms.never;
  if (term.minChars > 0) return terms.never;
  if (!term.guard) {
    if (term.kind === 'look') term.guard = term.parts[0];
    else if (term.kind === 'repeat' && term.min === 0) term.guard = terms.anything;
    else {
      const guards = term.parts.map((part) => guardOf(terms, part));
      term.guard = term.kind === 'or' ? terms.or(guards) : terms.and(guards);
    }
  }
  return term.guard;
}

/** The derivative of `term`, followed by `tail`, as alternatives: a union before a tail would hide equal states. */
function derivatives(terms: Terms, term: Term, char: number, tail: Term): readonly Term[] {
  terms.spend(1);
  const { parts } = term;
  switch (term.kind) {
    case 'empty':
    case 'look':
      return NO_TERMS;
    case 'chars':
      return hasChar(term.set, char) ? [tail] : NO_TERMS;
    case 'or': {
      const options: Term[] = [];
      for (const part of parts) for (const option of derivatives(terms, part, char, tail)) options.push(option);
      return options;
    }
    case 'and':
      return [terms.and(parts.map((part) => derive(terms, part, char)))];
    case 'not':
      return [terms.not(derive(terms, parts[0], char))];
    case 'state': {
      const next = stepTerm(terms, term, char);
      return next === terms.never ? NO_TERMS : [terms.concat(next, tail)];
    }
    case 'repeat':
      return repeatDerivatives(terms, term, char, tail);
    case 'concat':
      return concatDerivatives(terms, term, char, tail);
  }
}

function repeatDerivatives(terms: Terms, term: Term, char: number, tail: Term): readonly Term[] {
  const [body] = term.parts;
  if (body.kind === 'chars' && !hasChar(body.set, char)) return NO_TERMS;
  const onward = (min: number, max: number): Term => terms.concat(terms.repeat(body, Math.max(min, 0), max), tail);
  const options = derivatives(terms, body, char, onward(term.min - 1, term.max - 1));
  if (term.min <= 1 || body.minChars > 0) return options;
  // Where the body can match nothing, required rounds may be spent here before one takes the character.
  const afterEmptyRounds = derivatives(terms, body, char, onward(0, term.max - 2));
  return options.concat(owing(terms, derive(terms, guardOf(terms, body), char), afterEmptyRounds));
}

function concatDerivatives(terms: Terms, term: Term, char: number, tail: Term): readonly Term[] {
  const options: Term[] = [];
  let rest = term;
  let owed = terms.anything;
  while (owed !== terms.never) {
    const isLast = rest.kind !== 'concat';
    const part = isLast ? rest : rest.parts[0];
    if (part.kind !== 'chars' || hasChar(part.set, char)) {
      const found = derivatives(terms, part, char, isLast ? tail : terms.concat(rest.parts[1], tail));
      for (const option of owing(terms, owed, found)) options.push(option);
    }
    if (isLast || part.minChars > 0) break;
    if (!part.simple) owed = terms.and([owed, derive(terms, guardOf(terms, part), char)]);
    rest = rest.parts[1];
  }
  return options;
}

/** The options, where the remaining text must also match `owed`. */
function owing(terms: Terms, owed: Term, options: readonly Term[]): readonly Term[] {
  return owed === terms.anything ? options : options.map((option) => terms.concat(terms.look(owed), option));
}

function derive(terms: Terms, term: Term, char: number): Term {
  if (term.edges) return term.edges.targets[locate(term.edges.starts, char)];
  const options = derivatives(terms, term, char, terms.empty);
  return options.length === 1 ? whole(terms, options[0]) : terms.or(options.map((option) => whole(terms, option)));
}

/** As all the remaining text, a term that opens with a lookahead is an intersection, which simplifies further. */
export function whole(terms: Terms, term: Term): Term {
  const first = term.kind === 'concat' ? term.parts[0] : term;
  return first.kind === 'look' ? terms.and([first.parts[0], first === term ? terms.empty : term.parts[1]]) : term;
}

/** By the sets that can decide a term's next step. */
function partitionOf(terms: Terms, term: Term): Partition {
  const sets: CharSet[] = [];
  let key = '';
  const reached = new Set([term]);
  for (const first of reached) {
    const { kind, parts, set } = first;
    if (kind === 'chars' || kind === 'state') key += `${first.id} `;
    if (kind === 'chars') sets.push(set);
    else if (kind === 'state') for (const taken of setsByTarget(terms, first).values()) sets.push(taken);
    else if (kind === 'concat' && parts[0].minChars > 0) reached.add(parts[0]);
    else for (const part of parts) reached.add(part);
  }
  let partition = terms.partitions.get(key);
  if (!partition) {
    partition = partitionBy(sets);
    terms.partitions.set(key, partition);
    terms.memoryBytes += 300 + key.length + 16 * partition.starts.length;
  }
  terms.spend((partition.starts.length * sets.length) >> 3);
  return partition;
}

export function edgesOf(terms: Terms, term: Term): Edges {
  if (term.edges) return term.edges;
  term.edges = term.open ? term.open() : derivedEdges(terms, term);
  terms.memoryBytes += 400 + 16 * term.edges.starts.length;
  terms.hold(term);
  return term.edges;
}

/** Works out the edges of the terms, and of those that they lead to, nearest first and up to a small allowance. */
export function deriveAhead(terms: Terms, starts: Iterable<Term>): void {
  const reached = new Set(starts);
  for (const term of reached) {
    if (terms.spent > WORK_AHEAD) return;
    for (const target of edgesOf(terms, term).targets) reached.add(target);
  }
}

function derivedEdges(terms: Terms, term: Term): Edges {
  const [front, rest] = term.kind === 'concat' ? term.parts : [term, terms.empty];
  // Every state of a literal is of this form.
  if (front.kind === 'chars' && front.set[0] > 0 && rest.simple) {
    const starts = [0, ...front.set];
    return { starts, targets: mapped(starts, (_, i) => (i & 1 ? rest : terms.never)) };
  }
  const { starts, classes, members } = partitionOf(terms, term);
  const derived = mapped(members, (char) => derive(terms, term, char));
  const edges: Edges = { starts: [], targets: [] };
  let previous: Term | undefined;
  for (let i = 0; i < starts.length; i++) {
    const target = classes[i] === NO_CLASS ? terms.never : derived[classes[i]];
    if (target === previous) continue;
    edges.starts.push(starts[i]);
    edges.targets.push(target);
    previous = target;
  }
  return edges;
}

/** The characters that lead to each of a term's derivatives but `never`. */
export function setsByTarget(terms: Terms, term: Term): Map<Term, number[]> {
  const { starts, targets } = edgesOf(terms, term);
  const sets = new Map<Term, number[]>();
  for (const [i, target] of targets.entries()) {
    if (target === terms.never || sets.get(target)?.push(starts[i], starts[i + 1])) continue;
    sets.set(target, [starts[i], starts[i + 1]]);
  }
  return sets;
}

export function stepTerm(terms: Terms, term: Term, char: number): Term {
  const { starts, targets } = edgesOf(terms, term);
  return targets[locate(starts, char)];
}

/** The characters that lead from `term` to `target`. */
export function charsTo(terms: Terms, term: Term, target: Term): CharSet {
  const { starts, targets } = edgesOf(terms, term);
  const set: number[] = [];
  for (let i = 0; i < targets.length; i++) if (targets[i] === target) set.push(starts[i], starts[i + 1]);
  return set;
}

export function matches(terms: Terms, term: Term, text: string): boolean {
  let rest = term;
  for (const char of text) {
    if (rest === terms.never || rest === terms.anything) break;
    rest = stepTerm(terms, rest, char.codePointAt(0) as number);
  }
  return rest.nullable;
}
