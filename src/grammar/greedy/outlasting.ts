/**
 * Few rivals can take a byte that a terminal, once complete, does not take itself. `"if"` cannot outlast `NAME`, which
 * takes every letter; `"SUM("` can. Leaving out the others keeps the sets to explore from growing with the keywords.
 */

import { FIRST_WIDE_BYTE } from '../../../fsm/bytes.ts';
import { setOfMask } from '../../../fsm/lexer/byte-mask.ts';
import type { LexerSet } from '../../../fsm/lexer/lexer-set.ts';
import { ANY_CHAR, type CharSet, intersect, isSubset, unite } from '../../../fsm/terms/char-set.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import type { Terminal } from '../rules/table.ts';

const ASCII: CharSet = [0, FIRST_WIDE_BYTE];

/** Whether two terms are known to differ within the plain characters that both start with. */
export function differEarly(first: Term, second: Term): boolean {
  for (let a = first, b = second; ; a = a.parts[1], b = b.parts[1]) {
    const own = a.kind === 'concat' ? a.parts[0] : a;
    const other = b.kind === 'concat' ? b.parts[0] : b;
    if (own.kind !== 'chars' || other.kind !== 'chars') return false;
    if (own !== other && !overlap(own.set, other.set)) return true;
    if (own === a || other === b) return false;
  }
}

function overlap(a: CharSet, b: CharSet): boolean {
  return a[0] < b[b.length - 1] && b[0] < a[a.length - 1] && intersect(a, b).length > 0;
}

export function alphabetOf(term: Term): CharSet {
  const reached = new Set([term]);
  for (const { parts } of reached) for (const part of parts) reached.add(part);
  return unite([...reached].map(({ kind, set }) => (kind === 'state' ? ANY_CHAR : set)));
}

export class Outlasting {
  readonly #alphabets = new Map<Terminal, CharSet>();

  alphabetOf(terminal: Terminal): CharSet {
    if (!this.#alphabets.has(terminal)) this.#alphabets.set(terminal, alphabetOf(terminal.term as Term));
    return this.#alphabets.get(terminal) as CharSet;
  }

  /**
   * A test of whether a rival might outlast the terminal.
   * @param isAscii Only ASCII is to be written after it.
   * @param endings Gives the sets at which the terminal alone is complete.
   */
  of(terminal: Terminal, isAscii: boolean, endings: () => LexerSet[] | undefined): (rival: Terminal) => boolean {
    const own = terminal.term as Term;
    const always = own.maxChars === Infinity && endings()?.reduce((mask, set) => mask & set.taken, (1n << 128n) - 1n);
    const taken = setOfMask(always || 0n);
    return (rival) => {
      const term = rival.term as Term;
      if (term.maxChars <= own.minChars || differEarly(own, term)) return false;
      const alphabet = this.alphabetOf(rival);
      return !isSubset(isAscii ? intersect(alphabet, ASCII) : alphabet, taken);
    };
  }
}
