/**
 * A grammar as plain productions in flat arrays. Rules and terminals are symbols, and a position is a dot in a
 * production. No terminal matches the empty text, and no production is kept that cannot end.
 */

import { UTF8 } from '../../../fsm/lexer/char-encoding.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { textState } from '../../../fsm/lexer/text-state.ts';
import { enclosed, nonEmpty, shortest } from '../../../fsm/terms/compose.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import {
  alternativesOf,
  type Expression,
  type GrammarHost,
  itemsOf,
  type Mention,
  type Part,
  type Refuse,
  type Rule,
  type TermExpression,
} from '../syntax.ts';

/** The terminal after the start rule. */
export const END = 0;
/** In `symbolAt`, after a production's last symbol. */
export const COMPLETE = -1;
const MAX_POSITIONS = 100_000;

export interface Terminal extends Mention {
  /** The cost of its short text. */
  readonly bytes: number;
  readonly term?: Term;
  readonly lexer?: LexerState;
  readonly isLazy?: boolean;
  readonly part?: Part;
  /** The part is `%json`, beside which nothing is ignored. */
  readonly isSchema?: boolean;
}

export class Table {
  /** By position. The first production is the start rule and `END`. */
  readonly symbolAt: number[] = [];
  readonly ruleAt: number[] = [];
  /** By symbol: a terminal has no productions, and a rule has no entry in `terminals`. */
  readonly productions: number[][] = [[]];
  readonly terminals: (Terminal | undefined)[] = [{ at: 0, name: 'the end', bytes: 0 }];
  readonly mentions = new Map<number, Mention>();
  /** The empty rules that stand for a named EOS token. */
  readonly eosSymbols: number[] = [];
  readonly ignored: number[];
  readonly #host: GrammarHost;
  readonly #symbols = new Map<unknown, number>();

  constructor(host: GrammarHost, rules: Map<string, Rule>, start: string, ignored: TermExpression[], refuse: Refuse) {
    this.#host = host;
    this.#define(this.#newSymbol(), [[this.#ruleNamed(start), END]]);
    // Rules are added to the map as they are met.
    for (const [name, symbol] of this.#symbols) {
      const rule = typeof name === 'string' && rules.get(name);
      if (!rule) continue;
      this.mentions.set(symbol, rule);
      this.#define(symbol, this.#bodies(rule.body));
      if (this.symbolAt.length > MAX_POSITIONS)
        throw refuse('limit', rule.at, `its rules have over ${MAX_POSITIONS} items. Move some into terminals`);
    }
    this.ignored = ignored.map((text) => this.addTerminal(this.#terminalOf(text)));
  }

  addTerminal(terminal: Terminal): number {
    const symbol = this.#newSymbol();
    this.terminals[symbol] = terminal;
    return symbol;
  }

  #newSymbol(): number {
    this.terminals.push(undefined);
    return this.productions.push([]) - 1;
  }

  #once(key: unknown, make: () => number): number {
    if (!this.#symbols.has(key)) this.#symbols.set(key, make());
    return this.#symbols.get(key) as number;
  }

  #ruleNamed(name: string): number {
    return this.#once(name, () => this.#newSymbol());
  }

  #define(rule: number, bodies: number[][]): number {
    for (const body of bodies) {
      this.#host.terms.spend(body.length);
      this.productions[rule].push(this.symbolAt.length);
      for (const symbol of [...body, COMPLETE]) {
        this.symbolAt.push(symbol);
        this.ruleAt.push(rule);
      }
    }
    return rule;
  }

  #anyOf(...bodies: number[][]): number {
    return this.#once(`(${bodies.join('|')}`, () => this.#define(this.#newSymbol(), bodies));
  }

  #bodies(expression: Expression): number[][] {
    return alternativesOf(expression).map((option) => itemsOf(option).flatMap((item) => this.#symbolsOf(item)));
  }

  #terminalOf({ at, name, term: written, isLazy }: TermExpression): Terminal {
    const { terms } = this.#host;
    const filled = nonEmpty(terms, enclosed(terms, written));
    const term = isLazy ? shortest(terms, filled) : filled;
    const lexer = textState(terms, UTF8, term) ?? undefined;
    return { at, name, term, lexer, isLazy, bytes: lexer?.bytesToFinish ?? Infinity };
  }

  #symbolsOf(expression: Expression): number[] {
    switch (expression.kind) {
      case 'rule':
        return [this.#ruleNamed(expression.name)];
      case 'term': {
        const { term, isLazy } = expression;
        if (term === this.#host.terms.empty) return [];
        const symbol = this.#once(isLazy ? -term.id : term.id, () => this.addTerminal(this.#terminalOf(expression)));
        return [term.nullable ? this.#anyOf([], [symbol]) : symbol];
      }
      case 'part': {
        const { part } = expression;
        const { end } = this.#host.graph;
        return [this.#once(part, () => this.addTerminal({ ...expression, bytes: part(end).bytesToFinish }))];
      }
      case 'eos': {
        const symbol = this.#define(this.#newSymbol(), [[]]);
        this.mentions.set(symbol, expression);
        this.eosSymbols.push(symbol);
        return [symbol];
      }
      case 'repeat':
        return this.#repeated(this.#bodies(expression.parts[0]), expression.min, expression.max);
      case 'sequence':
        return expression.parts.flatMap((part) => this.#symbolsOf(part));
      default:
        return [this.#define(this.#newSymbol(), this.#bodies(expression))];
    }
  }

  /** Counts are built by halving, so they take few rules however large they are, and each has one parse. */
  #repeated(bodies: number[][], min: number, max: number): number[] {
    if (max === 0) return [];
    const once = bodies.length === 1 && bodies[0].length === 1 ? bodies[0][0] : this.#anyOf(...bodies);
    const exactly = (count: number): number[] => {
      if (count < 4) return Array(count).fill(once);
      const half = exactly(count >> 1);
      return [this.#anyOf([...half, ...half, ...exactly(count & 1)])];
    };
    const atMost = (count: number): number[] => {
      if (count === 0) return [];
      const half = Math.ceil(count / 2);
      const make = (): number => this.#anyOf(atMost(half - 1), [...exactly(half), ...atMost(count - half)]);
      return [this.#once(`${once}≤${count}`, make)];
    };
    if (max < Infinity) return [...exactly(min), ...atMost(max - min)];
    const first = min > 0 ? [once] : [];
    const loop = this.#once(`${once}*${first}`, () => {
      const symbol = this.#newSymbol();
      return this.#define(symbol, [first, [symbol, once]]);
    });
    return [...exactly(Math.max(0, min - 1)), loop];
  }
}
