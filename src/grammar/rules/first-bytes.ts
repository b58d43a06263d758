/** The bytes that can start what follows each symbol. Only by them can a token leave a lexeme. */

import type { Graph } from '../../../fsm/graph/graph.ts';
import { nextBytes, stateBefore } from '../../../fsm/graph/state.ts';
import { type ByteMask, bytesTakenBy, maskOfBytes } from '../../../fsm/lexer/byte-mask.ts';
import type { Terminal } from './table.ts';

export function firstBytesOf(graph: Graph, terminal: Terminal | undefined): ByteMask {
  if (terminal?.part) return maskOfBytes(nextBytes(graph, stateBefore(terminal.part(graph.end))));
  return terminal?.lexer ? bytesTakenBy(terminal.lexer) : 0n;
}
