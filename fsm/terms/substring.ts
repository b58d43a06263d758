/**
 * Any stretch of a text, as a term. Listing the stretches takes quadratic space; a suffix automaton (Blumer et al.,
 * 1985) has under two states for each piece of the text, and is built in linear time. A state becomes a term only when
 * it is visited.
 */

import { isBroken } from '../bytes.ts';
import { tooComplex } from '../errors.ts';
import type { Edges, Term, Terms } from './terms.ts';

const MAX_PIECES = 500_000;
const PIECE_MEMORY_BYTES = 40;

let nextAutomatonId = 0;

/** The edges of a state are a linked list, from `lastEdge[state]` through `previousEdge`, to -1. */
interface SuffixAutomaton {
  readonly lastEdge: Int32Array;
  readonly previousEdge: Int32Array;
  readonly symbolOfEdge: Int32Array;
  readonly targetOfEdge: Int32Array;
  /** How many symbols of the text have passed when the state is first reached. */
  readonly firstEnd: Int32Array;
}

function suffixAutomaton(symbols: readonly number[], symbolCount: number): SuffixAutomaton {
  const perSymbol = (count: number): Int32Array => new Int32Array(count * symbols.length + 1);
  const [lastEdge, link, longest, firstEnd] = [2, 2, 2, 2].map(perSymbol);
  const [previousEdge, symbolOfEdge, targetOfEdge] = [3, 3, 3].map(perSymbol);
  const edges = new Map<number, number>();
  const edgeOf = (state: number, symbol: number): number => edges.get(state * symbolCount + symbol) ?? -1;
  const addEdge = (state: number, symbol: number, target: number): void => {
    const edge = edges.size;
    edges.set(state * symbolCount + symbol, edge);
    previousEdge[edge] = lastEdge[state];
    symbolOfEdge[edge] = symbol;
    targetOfEdge[edge] = target;
    lastEdge[state] = edge;
  };
  lastEdge.fill(-1);
  link[0] = -1;
  let stateCount = 1;
  let whole = 0;
  for (const symbol of symbols) {
    let suffix = whole;
    whole = stateCount++;
    longest[whole] = firstEnd[whole] = longest[suffix] + 1;
    for (; suffix >= 0 && edgeOf(suffix, symbol) < 0; suffix = link[suffix]) addEdge(suffix, symbol, whole);
    if (suffix < 0) continue;
    const known = targetOfEdge[edgeOf(suffix, symbol)];
    link[whole] = known;
    if (longest[known] === longest[suffix] + 1) continue;
    // Only the shorter texts of that state occur here too, so they move to a copy.
    const copy = stateCount++;
    [longest[copy], firstEnd[copy], link[copy]] = [longest[suffix] + 1, firstEnd[known], link[known]];
    link[known] = link[whole] = copy;
    for (let edge = lastEdge[known]; edge >= 0; edge = previousEdge[edge])
      addEdge(copy, symbolOfEdge[edge], targetOfEdge[edge]);
    for (; suffix >= 0 && targetOfEdge[edgeOf(suffix, symbol)] === known; suffix = link[suffix])
      targetOfEdge[edgeOf(suffix, symbol)] = copy;
  }
  return { lastEdge, previousEdge, symbolOfEdge, targetOfEdge, firstEnd };
}

function edgesByChar(terms: Terms, options: Map<number, Term[]>): Edges {
  const targets = new Map([[0, terms.never]]);
  for (const char of [...options.keys()].sort((a, b) => a - b))
    targets.set(char, terms.or(options.get(char) as Term[])).set(char + 1, terms.never);
  return { starts: [...targets.keys()], targets: [...targets.values()] };
}

/**
 * Any run of adjacent pieces, the empty one included. Each call builds its own automaton.
 * @param text A string's pieces are its characters.
 */
export function substringTerm(terms: Terms, text: string | readonly string[]): Term {
  const symbolOfPiece = new Map<string, number>();
  const symbols: number[] = [];
  for (const piece of text) {
    if (piece === '') continue;
    if (!symbolOfPiece.has(piece)) symbolOfPiece.set(piece, symbolOfPiece.size);
    if (symbols.push(symbolOfPiece.get(piece) as number) > MAX_PIECES)
      throw tooComplex(`the text of a substring has over ${MAX_PIECES} characters`);
  }
  const pieces = [...symbolOfPiece.keys()];
  const longestPiece = typeof text === 'string' ? 1 : pieces.reduce((most, { length }) => Math.max(most, length), 0);
  const { lastEdge, previousEdge, symbolOfEdge, targetOfEdge, firstEnd } = suffixAutomaton(symbols, pieces.length);
  const id = nextAutomatonId++;
  terms.memoryBytes += PIECE_MEMORY_BYTES * symbols.length;

  const edgesAt = (state: number): Edges => {
    const options = new Map<number, Term[]>();
    for (let edge = lastEdge[state]; edge >= 0; edge = previousEdge[edge]) {
      const piece = pieces[symbolOfEdge[edge]];
      if (isBroken(piece)) continue;
      const char = piece.codePointAt(0) as number;
      const option = terms.concat(terms.text(piece.slice(char > 0xffff ? 2 : 1)), termAt(targetOfEdge[edge]));
      if (!options.get(char)?.push(option)) options.set(char, [option]);
    }
    return edgesByChar(terms, options);
  };
  const termAt = (state: number): Term =>
    terms.state(`${id}:${state}`, (term) => {
      term.nullable = true;
      term.maxChars = longestPiece * (symbols.length - firstEnd[state]);
      term.open = () => edgesAt(state);
    });
  return termAt(0);
}
