/**
 * A grammar without a lexer, as GBNF is, as nodes. A row is a fork with a lexeme for each terminal that may come, and
 * each of them is its own thread. Rows that threads reach at the same byte are united, as Earley's are.
 */

import type { Follow, Node, RowReader } from '../../../fsm/graph/node.ts';
import { setOfMask } from '../../../fsm/lexer/byte-mask.ts';
import { deriveAhead } from '../../../fsm/terms/derivative.ts';
import type { Distances } from '../rules/distances.ts';
import { firstBytesOf } from '../rules/first-bytes.ts';
import { firstAndFollow } from '../rules/follow.ts';
import { END, type Terminal } from '../rules/table.ts';
import type { GrammarHost, Part } from '../syntax.ts';
import { Parser, type Row } from './earley.ts';

/** Stands for `END` among the bytes. */
const END_BIT = 1n << 256n;

export function exactGrammar({ graph, terms }: GrammarHost, distances: Distances): Part {
  const { terminals } = distances.table;
  const parser = new Parser(graph, distances);
  const own = terminals.map((terminal, symbol) => (symbol === END ? END_BIT : firstBytesOf(graph, terminal)));
  const [, followBytes] = firstAndFollow(terms, distances, own);
  // A small grammar, such as that of chess moves, then has its whole automaton before the first step.
  deriveAhead(
    terms,
    terminals.flatMap((terminal) => terminal?.term ?? []),
  );

  return (next) => {
    const nodes = new Map<Row, Node>();
    const follows: Follow[] = [];
    const followOf = (symbol: number): Follow => {
      const mask = followBytes[symbol];
      follows[symbol] ??= { bytes: setOfMask(mask & ~END_BIT), beyond: mask & END_BIT ? next : undefined };
      return follows[symbol];
    };
    const optionsOf = (row: Row): Node[] => [
      ...(row.bytesToFinish === 0 ? [next] : []),
      ...row.prediction.terminals.map((symbol) => {
        const { lexer, part } = terminals[symbol] as Terminal;
        // Most terminals are never read to their end, so the row after each waits until one is.
        const bytesToFinish = parser.bytesAfter(row, symbol) + next.bytesToFinish;
        const after = graph.lazy(bytesToFinish, () => [nodeOf(parser.advance(row, [symbol]))]);
        if (!lexer) return (part as Part)(after);
        const node = graph.lexeme(lexer, after);
        node.follow = followOf(symbol);
        return node;
      }),
    ];
    const reader: RowReader = { unite: (rows) => nodeOf(parser.union(rows as Row[])) };
    const nodeOf = (row: Row): Node =>
      graph.remember(nodes, row, () =>
        graph.row(row.bytesToFinish + next.bytesToFinish, () => optionsOf(row), { reader, row }),
      );
    return nodeOf(parser.start);
  };
}
