/** The labelled grammars: their texts, and walks under a budget that another recogniser judges. */

import { type GrammarEntry, loadGrammars } from '../grammars/corpus.ts';
import { tokenize } from '../support/tokenize.ts';

type Select = <Entry extends { id: string }>(cases: Entry[]) => Entry[];

function caseOf({ id, grammar, dialect, start, accept, reject }: GrammarEntry) {
  return {
    id: `${dialect}/${id}`,
    schema: grammar,
    // The dialect is left for the engine to find.
    source: { grammar, start },
    tests: [...accept.map((text) => ({ valid: true, text })), ...reject.map((text) => ({ valid: false, text }))],
  };
}

export function grammarCases(data: string, select: Select, dialect: GrammarEntry['dialect']) {
  const entries = loadGrammars(data).filter((entry) => entry.dialect === dialect);
  return tokenize(select(entries.map(caseOf)));
}

/** A Lark grammar is walked only if llguidance can judge it. */
export function grammarWalkCases(data: string, select: Select) {
  const entries = loadGrammars(data).filter(
    ({ dialect, confirmedBy }) => dialect === 'gbnf' || confirmedBy.includes('llguidance'),
  );
  return select(entries.map(caseOf)).map((entry) => ({ ...entry, tests: [] }));
}
