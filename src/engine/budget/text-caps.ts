/**
 * Counts the tokens of capped free text. States know bytes and not tokens, so the matcher carries the count: it notes
 * where each block begins, and from `closeAt` tokens on allows only the block's closing.
 */

import { SPACE } from '../../../fsm/bytes.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import { nodeAfter, type TextCap } from '../../../fsm/graph/node.ts';
import { type State, stepState, threadsOf } from '../../../fsm/graph/state.ts';

export interface OpenBlock {
  /** Undefined once the block has closed. */
  readonly cap: TextCap | undefined;
  /** The number of tokens of the whole output at which the block must close. */
  readonly closeAt: number;
}

const AFTER_BLOCK: OpenBlock = { cap: undefined, closeAt: Infinity };

/** The cap of the block that some thread is in the middle of. */
function capInside(state: State): TextCap | undefined {
  for (const { node, lexer } of threadsOf(state)) {
    // A text that a special token closes is complete at every point, and still open.
    if (lexer && node.kind === 'lexeme' && node.cap && (!lexer.accepting || node.next.kind === 'special'))
      return node.cap;
  }
  return undefined;
}

/** The cap of the block that must come next, where nothing else can. */
function capAhead(graph: Graph, { node, lexer, others }: State): TextCap | undefined {
  const isSpent = lexer && node.kind === 'words' && lexer.bytesToFinish === 0 && node.lexer.words.length === 1;
  let next = others ? undefined : !lexer ? node : isSpent ? nodeAfter(node, lexer) : undefined;
  while (next?.kind === 'dropSpace' || (next?.kind === 'fork' && graph.optionsOf(next).length === 1))
    next = next.kind === 'fork' ? graph.optionsOf(next)[0] : next.next;
  return next?.kind === 'lexeme' ? next.cap : undefined;
}

function opened(cap: TextCap, tokensBefore: number, previous: OpenBlock | undefined): OpenBlock {
  return { cap, closeAt: cap.maxTokens + (cap.countsOpening && !previous ? 0 : tokensBefore) };
}

export function blockAtStart(graph: Graph, start: State): OpenBlock | undefined {
  const cap = capAhead(graph, start);
  return cap && opened(cap, 0, undefined);
}

/**
 * The block after a token. It goes symbol by symbol, since one token can close a block and open the next.
 * @param tokensBefore How many tokens came before this one.
 */
export function blockAfter(
  graph: Graph,
  from: State,
  previous: OpenBlock | undefined,
  symbols: Iterable<number>,
  tokensBefore: number,
): OpenBlock | undefined {
  let block = previous;
  let state = from;
  for (const symbol of symbols) {
    const wasDropped = state.node.kind === 'dropSpace' && symbol === SPACE;
    state = stepState(graph, state, symbol) as State;
    const cap = capInside(state);
    if (wasDropped || cap === block?.cap) continue;
    block = cap ? opened(cap, tokensBefore, block) : block && AFTER_BLOCK;
  }
  const ahead = block?.cap ? undefined : capAhead(graph, state);
  return ahead ? opened(ahead, tokensBefore + 1, block) : block;
}
