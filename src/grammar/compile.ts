/** A grammar's text as a part of a graph. Every refusal of the grammar itself is raised here. */

import type { Node } from '../../fsm/graph/node.ts';
import { Lexing } from './greedy/lexing.ts';
import { Places } from './greedy/place.ts';
import { exactGrammar } from './parse/exact.ts';
import { readGbnf } from './read/gbnf.ts';
import { readLark } from './read/lark.ts';
import { Distances } from './rules/distances.ts';
import { firstAndFollow } from './rules/follow.ts';
import { fuse } from './rules/fuse.ts';
import { usedRules } from './rules/loops.ts';
import { END, Table } from './rules/table.ts';
import { type GrammarHost, lineAndColumn, type Mention, type Part, type Refuse, refuser } from './syntax.ts';

export type GrammarDialect = 'gbnf' | 'lark';

export interface GrammarSource {
  /** GBNF, or Lark as llguidance takes it. */
  readonly grammar: string;
  /** By default GBNF if a line opens a rule with `::=`, and Lark otherwise. */
  readonly dialect?: GrammarDialect;
  /** The rule that the whole text must match: `root` in GBNF and `start` in Lark by default. */
  readonly start?: string;
}

export const DEFAULT_START = { gbnf: 'root', lark: 'start' } as const;

const MAX_GRAMMAR_CHARS = 1_000_000;
const MAX_SHORTEST_BYTES = 2_000_000;
const MAX_WARNINGS = 10;
const POSITION_MEMORY_BYTES = 300;
const GAVE_UP =
  'A search for a way to end the grammar gave up, so some valid tokens may have been left out. ' +
  'Put separators between the terminals that greedy lexing can run together.';

export function dialectOf(grammar: string): GrammarDialect {
  // The first definition decides, so that `::=` in a comment or a string does not.
  const [, sign] = /^[ \t]*[?!]*[\w.-]+(?:\[[^\]\n]*\])?\s*(::=|:)/m.exec(grammar) ?? [];
  return (sign ? sign === '::=' : grammar.includes('::=')) ? 'gbnf' : 'lark';
}

function checkRules({ terms }: GrammarHost, distances: Distances, start: Mention, refuse: Refuse): void {
  const { table } = distances;
  const { symbolAt, productions, mentions } = table;
  if (distances.bytesOf.includes(Infinity)) {
    // A terminal that matches nothing is no fault of the rules around it.
    const { bytesOf } = new Distances(terms, table, 0);
    const trail = new Set([bytesOf.indexOf(Infinity)]);
    let [rule] = trail;
    // Follow endless rules until one comes round again, as that one is at fault.
    for (let size = 0; rule >= 0 && trail.size > size; trail.add(rule)) {
      size = trail.size;
      let [at] = productions[rule];
      while (bytesOf[symbolAt[at]] < Infinity) at++;
      rule = symbolAt[at];
    }
    const endless = [rule, ...[...trail].reverse()].map((symbol) => mentions.get(symbol)).find(Boolean);
    if (endless)
      throw refuse(
        'unsatisfiable',
        endless.at,
        `${endless.name} can never end. Give it an alternative without recursion`,
      );
  }
  const bytes = distances.bytesFrom[0];
  if (bytes === Infinity && table.terminals.some((terminal) => terminal?.bytes === Infinity)) {
    const { at, name } = table.terminals.find((terminal) => terminal?.bytes === Infinity) as Mention;
    throw refuse('unsatisfiable', at, `no text matches ${name}. Check its classes`);
  }
  if (bytes > MAX_SHORTEST_BYTES)
    throw refuse('limit', start.at, `its shortest text has over ${MAX_SHORTEST_BYTES} bytes. Lower its counts`);
  if (table.eosSymbols.length === 0) return;
  const own = table.terminals.map((terminal, symbol) => BigInt(!!terminal && symbol !== END));
  const [, follow] = firstAndFollow(terms, distances, own);
  const early = mentions.get(table.eosSymbols.find((symbol) => follow[symbol]) ?? -1);
  if (early) throw refuse('invalid', early.at, `${early.name} ends the output, so nothing can follow it. Put it last`);
}

function greedyGrammar(host: GrammarHost, distances: Distances, text: string, start: Mention, refuse: Refuse): Part {
  const lexing = new Lexing(host, distances);
  const { separation, parser } = lexing;
  const explain = (symbol: number, next?: number): string => {
    const { name } = lexing.terminal(symbol);
    const other = next === undefined ? 'what follows' : lexing.terminal(next).name;
    const advice =
      'Put a separator between them, or narrow the first: *? is read as *, and %ignore wins over a terminal';
    return `greedy lexing can never separate ${name} from ${other}. ${advice}`;
  };
  const conflicts = [...new Map(lexing.conflicts.map((pair) => [`${pair}`, pair])).values()].slice(0, MAX_WARNINGS);
  const hopeless: (readonly [number, number?])[] = [
    ...conflicts.filter(([symbol, next]) => separation.isHopeless(symbol, next)),
    ...lexing.endless.map((symbol) => [symbol] as const),
  ];
  const startPlace = lineAndColumn(text, start.at);
  const onGivingUp = (): void => host.warn(startPlace, GAVE_UP, 'limit');
  const startOf = (next: Node): Node | undefined =>
    new Places(lexing, next, onGivingUp).startOf(parser.start, false).node;
  if (!startOf(host.graph.end)) {
    const [symbol, next] = [...hopeless, ...conflicts][0];
    throw refuse('unsatisfiable', lexing.terminal(symbol).at, explain(symbol, next));
  }
  for (const [symbol, next] of hopeless) {
    const where = lineAndColumn(text, lexing.terminal(symbol).at);
    host.warn(where, `Part of the grammar is never generated. At ${where}, ${explain(symbol, next)}.`);
  }
  return (next) => startOf(next) as Node;
}

export function compileGrammar(host: GrammarHost, source: GrammarSource): Part {
  const { terms, graph } = host;
  const { grammar: text, dialect = dialectOf(text), start = DEFAULT_START[dialect] } = source;
  const refuse = refuser(text);
  if (text.length > MAX_GRAMMAR_CHARS)
    throw refuse('limit', MAX_GRAMMAR_CHARS, `it has over ${MAX_GRAMMAR_CHARS} characters. Shorten it`);
  const grammar = (dialect === 'gbnf' ? readGbnf : readLark)(host, text);
  const first = grammar.rules.get(start);
  if (!first) throw refuse('invalid', 0, `the start rule ${start} is not defined. Define it, or name another in start`);
  const rules = usedRules(grammar, first, refuse);
  if (dialect === 'gbnf') fuse(terms, rules);
  const distances = new Distances(terms, new Table(host, rules, start, grammar.ignored, refuse));
  checkRules(host, distances, first, refuse);
  graph.fixedMemoryBytes += POSITION_MEMORY_BYTES * distances.table.symbolAt.length;
  return dialect === 'gbnf' ? exactGrammar(host, distances) : greedyGrammar(host, distances, text, first, refuse);
}
