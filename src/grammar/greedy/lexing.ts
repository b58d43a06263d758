/** What all the places of one grammar with greedy lexing share: its parser, and the lexer set that each row starts. */

import type { Graph } from '../../../fsm/graph/graph.ts';
import type { ByteMask } from '../../../fsm/lexer/byte-mask.ts';
import { type LexerSet, LexerSets, type Member } from '../../../fsm/lexer/lexer-set.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { mapped } from '../../../fsm/steady.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import { Parser, type Row } from '../parse/earley.ts';
import type { Prediction } from '../parse/kernels.ts';
import type { Distances } from '../rules/distances.ts';
import { firstBytesOf } from '../rules/first-bytes.ts';
import { firstAndFollow } from '../rules/follow.ts';
import type { Terminal } from '../rules/table.ts';
import type { GrammarHost } from '../syntax.ts';
import { alphabetOf } from './outlasting.ts';
import { Separation } from './separation.ts';
import { type Conflict, markUnsure, UNSURE } from './sure.ts';

const WIDE_CHARS = 20;

/** Whether the term can be long, and takes many characters or has no end, as whitespace and numbers do. */
function isWide(term: Term): boolean {
  if (term.maxChars <= 3 || term.minChars === term.maxChars) return false;
  return (
    term.maxChars === Infinity ||
    alphabetOf(term).reduce((sum, char, i) => sum + (i & 1 ? char : -char), 0) > WIDE_CHARS
  );
}

export class Lexing {
  readonly graph: Graph;
  readonly parser: Parser;
  readonly separation: Separation;
  readonly conflicts: readonly Conflict[];
  /** With the gaps between its lexemes, a short text is at most this many times as long. */
  readonly stretch: number;
  /** The bytes that the grammar's parts can start with. */
  readonly partBytes: ByteMask;
  /** The ignored terminals after which no lexeme can start, as a comment that never ends. */
  readonly endless: readonly number[];
  readonly #sets: LexerSets;
  readonly #ignored: number[];
  readonly #parts: number[];
  readonly #followBytes: ByteMask[];
  readonly #members = new Map<number, Member>();
  readonly #starts = new Map<Prediction, Map<number | string, LexerSet>>();

  constructor({ graph, terms }: GrammarHost, plain: Distances) {
    const { terminals, ignored } = plain.table;
    this.graph = graph;
    this.#sets = new LexerSets(graph);
    const trialSets = new LexerSets(graph);
    graph.onForget(() => {
      this.#sets.forget();
      trialSets.forget();
    });
    this.separation = new Separation(terms, plain, trialSets);
    const [distances, conflicts] = markUnsure(terms, plain, this.separation);
    this.conflicts = conflicts;
    this.stretch = 1 + this.separation.gapBytes;
    this.parser = new Parser(graph, distances);
    this.#ignored = ignored.filter((symbol) => terminals[symbol]?.lexer);
    this.#parts = [...terminals.keys()].filter((symbol) => terminals[symbol]?.part);
    this.endless = this.#ignored.filter((symbol) => this.separation.isHopeless(symbol));
    const first = terminals.map((terminal) => firstBytesOf(graph, terminal));
    const lexed = first.map((bytes, symbol) => (terminals[symbol]?.part ? 0n : bytes));
    const unite = (masks: ByteMask[]): ByteMask => masks.reduce((a, b) => a | b, 0n);
    const ignoredBytes = unite(ignored.map((symbol) => first[symbol]));
    this.partBytes = unite(first.filter((_, symbol) => terminals[symbol]?.part));
    this.#followBytes = firstAndFollow(terms, distances, lexed)[1].map((bytes) => bytes | ignoredBytes);
    for (const symbol of ignored) this.#followBytes[symbol] = unite(lexed);
  }

  terminal(symbol: number): Terminal {
    return this.parser.distances.table.terminals[symbol] as Terminal;
  }

  /** The terminal that the shortest way from the row starts with. */
  nearestTerminal(row: Row): number {
    return this.parser.distances.firstTerminal(row.nearest);
  }

  /** From the end of a lexeme that starts at the row to the end of the text. */
  bytesAfter(row: Row, { terminal }: Member): number {
    return terminal.isIgnored ? row.bytesToFinish : this.parser.bytesAfter(row, terminal.symbol);
  }

  /** @param mayIgnore Ignored text may come if a terminal can follow it. */
  startOf(row: Row, mayIgnore: boolean): LexerSet {
    const { prediction } = row;
    const known = this.#starts.get(prediction) ?? this.graph.keep(this.#starts, prediction, new Map());
    const nearest = row.bytesToFinish < UNSURE ? this.nearestTerminal(row) : -1;
    const far = row.maxBytesAfter < UNSURE ? undefined : this.#farTerminals(row);
    const key = far ? `${[mayIgnore, nearest, ...far]}` : 2 * nearest + Number(mayIgnore);
    let start = known.get(key);
    if (!start) {
      start = this.#newStart(prediction, mayIgnore, nearest, far);
      known.set(key, start);
    }
    return start;
  }

  /** The symbols that may come next and are not lexed. */
  partsOf({ prediction }: Row): readonly number[] {
    return this.#parts.length === 0 ? this.#parts : this.#parts.filter((symbol) => prediction.symbols.has(symbol));
  }

  #newStart({ terminals }: Prediction, mayIgnore: boolean, nearest: number, far: Set<number> | undefined): LexerSet {
    const members = mapped(
      terminals.filter((symbol) => this.terminal(symbol).lexer),
      (symbol) => this.#member(symbol, this.terminal(symbol).bytes < UNSURE && !far?.has(symbol)),
    );
    const ignores = mayIgnore && terminals.some((symbol) => !this.terminal(symbol).isSchema);
    for (const symbol of ignores ? this.#ignored : [])
      members.push(this.#member(symbol, nearest >= 0 && this.separation.isSure(symbol, nearest, false)));
    return this.#sets.of(members);
  }

  /** Those after which no way to the end is sure. */
  #farTerminals(row: Row): Set<number> {
    return new Set(row.prediction.terminals.filter((symbol) => this.parser.bytesAfter(row, symbol) >= UNSURE));
  }

  #member(symbol: number, isSure: boolean): Member {
    const key = isSure ? symbol : -symbol;
    let member = this.#members.get(key);
    if (!member) {
      const { lexer, term, isLazy = false } = this.terminal(symbol);
      const [isIgnored, follow] = [this.#ignored.includes(symbol), this.#followBytes[symbol]];
      const terminal = { symbol, isLazy, isIgnored, isWide: isWide(term as Term), isSure, follow };
      member = { terminal, state: lexer as LexerState };
      this.#members.set(key, member);
    }
    return member;
  }
}
