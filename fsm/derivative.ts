/**
 * Brzozowski derivatives: what remains of a term after one character. A term's edges are its row in a lazy DFA.
 * A lookahead that is passed becomes an obligation on the rest of the text, and is derived along with it.
 */
import { type CharSet, hasChar, locate } from './char-set.ts';
import type { Edges, Term, Terms } from './terms.ts';

/** What the remaining text must match for `term` to match no characters here. */
function guardOf(terms: Terms, term: Term): Term {
  if (term.simple) return term.nullable ? terms.anything : terms.never;
  if (term.least > 0) return terms.never;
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

/** Adds the derivative of `term`, followed by `tail`, as alternatives: a union before a tail would hide equal states. */
function deriveInto(terms: Terms, term: Term, char: number, tail: Term, out: Term[]): void {
  terms.spend(1);
  const { parts } = term;
  if (term.kind === 'chars') {
    if (hasChar(term.set, char)) out.push(tail);
  } else if (term.kind === 'or') {
    for (const part of parts) deriveInto(terms, part, char, tail, out);
  } else if (term.kind === 'and') {
    out.push(terms.and(parts.map((part) => derive(terms, part, char))));
  } else if (term.kind === 'not') {
    out.push(terms.not(derive(terms, parts[0], char)));
  } else if (term.kind === 'repeat') {
    const [body] = parts;
    const onward = (min: number, max: number): Term => terms.concat(terms.repeat(body, Math.max(min, 0), max), tail);
    if (body.kind === 'chars' && !hasChar(body.set, char)) return;
    deriveInto(terms, body, char, onward(term.min - 1, term.max - 1), out);
    // Where the body can match nothing, required rounds may be spent here before one takes the character.
    if (term.min > 1 && body.least === 0) {
      const from = out.length;
      deriveInto(terms, body, char, onward(0, term.max - 2), out);
      impose(terms, derive(terms, guardOf(terms, body), char), out, from);
    }
  } else if (term.kind === 'concat') {
    let rest = term;
    let owed = terms.anything;
    while (owed !== terms.never) {
      const isLast = rest.kind !== 'concat';
      const part = isLast ? rest : rest.parts[0];
      const from = out.length;
      if (part.kind !== 'chars' || hasChar(part.set, char)) {
        deriveInto(terms, part, char, isLast ? tail : terms.concat(rest.parts[1], tail), out);
      }
      impose(terms, owed, out, from);
      if (isLast || part.least > 0) break;
      if (!part.simple) owed = terms.and([owed, derive(terms, guardOf(terms, part), char)]);
      rest = rest.parts[1];
    }
  }
}

function impose(terms: Terms, owed: Term, out: Term[], from: number): void {
  if (owed === terms.anything) return;
  for (let i = from; i < out.length; i++) out[i] = terms.concat(terms.look(owed), out[i]);
}

function derive(terms: Terms, term: Term, char: number): Term {
  if (term.edges) return term.edges.targets[locate(term.edges.starts, char)];
  const options: Term[] = [];
  deriveInto(terms, term, char, terms.empty, options);
  return options.length === 1 ? whole(terms, options[0]) : terms.or(options.map((option) => whole(terms, option)));
}

/** As all the remaining text, a term that opens with a lookahead is an intersection, which simplifies further. */
export function whole(terms: Terms, term: Term): Term {
  const first = term.kind === 'concat' ? term.parts[0] : term;
  return first.kind === 'look' ? terms.and([first.parts[0], first === term ? terms.empty : term.parts[1]]) : term;
}

/** The sets that can decide a term's next step. */
function firstSets(term: Term): CharSet[] {
  const sets: CharSet[] = [];
  const reached = new Set([term]);
  for (const { kind, parts, set } of reached) {
    if (kind === 'chars') sets.push(set);
    else if (kind === 'concat' && parts[0].least > 0) reached.add(parts[0]);
    else for (const part of parts) reached.add(part);
  }
  return sets;
}

export function edgesOf(terms: Terms, term: Term): Edges {
  if (term.edges) return term.edges;
  const sets = firstSets(term);
  const boundaries = [...new Set([0, 0xd800, 0xe000, 0x110000, ...sets.flat()])].sort((a, b) => a - b);
  terms.spend((boundaries.length * sets.length) >> 3);
  const byMembership = new Map<string, Term>();
  const edges: Edges = { starts: [], targets: [] };
  for (const char of boundaries) {
    let target: Term | undefined = terms.never;
    if (char !== 0xd800 && char !== 0x110000) {
      let membership = '';
      for (let i = 0; i < sets.length; i++) if (hasChar(sets[i], char)) membership += `${i},`;
      target = byMembership.get(membership) ?? derive(terms, term, char);
      byMembership.set(membership, target);
    }
    if (target === edges.targets.at(-1)) continue;
    edges.starts.push(char);
    edges.targets.push(target);
  }
  terms.bytes += 400 + 16 * edges.starts.length;
  term.edges = edges;
  return edges;
}

export function stepTerm(terms: Terms, term: Term, char: number): Term {
  const { starts, targets } = edgesOf(terms, term);
  return targets[locate(starts, char)];
}

/** The characters that lead from `term` to `target`. */
export function charsTo(terms: Terms, term: Term, target: Term): CharSet {
  const { starts, targets } = edgesOf(terms, term);
  return targets.flatMap((to, i) => (to === target ? [starts[i], starts[i + 1]] : []));
}

export function matches(terms: Terms, term: Term, text: string): boolean {
  let rest = term;
  for (const char of text) {
    if (rest === terms.never || rest === terms.anything) break;
    rest = stepTerm(terms, rest, char.codePointAt(0) as number);
  }
  return rest.nullable;
}
