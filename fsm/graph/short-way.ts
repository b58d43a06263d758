/** The short way from a node to the end, a node at a time. Its length is within the node's `bytesToFinish`. */
import type { Bytes } from '../bytes.ts';
import type { CaptureState } from '../lexer/capture-state.ts';
import type { LexerState } from '../lexer/lexer-state.ts';
import type { WordState } from '../lexer/word-state.ts';
import type { Graph } from './graph.ts';
import { admits, type EndNode, type Node, type ReadingNode, type WordMenu } from './node.ts';

/** Some bytes, and the node after them. */
export type Passage = readonly [bytes: Bytes, next: Node];

/** @param isWritable Tells the words to avoid where others are left. */
export function passNode(graph: Graph, node: Exclude<Node, EndNode>, isWritable?: (bytes: Bytes) => boolean): Passage {
  switch (node.kind) {
    case 'lexeme':
    case 'words':
    case 'capture':
      return leaveLexeme(node, node.lexer, isWritable);
    case 'fork':
      return ['', node.shortcut?.() ?? graph.optionsOf(node).reduce(nearer)];
    case 'call':
      return [String.fromCharCode(node.symbol), node.container.enter(node.next)];
    case 'greedy':
      return node.place.closing();
    case 'special':
    case 'dropSpace':
    case 'unsure':
      return ['', node.next];
  }
}

export function leaveLexeme(node: ReadingNode, lexer: LexerState, isWritable?: (bytes: Bytes) => boolean): Passage {
  switch (node.kind) {
    case 'lexeme':
      return [lexer.closing(), node.next];
    case 'words':
      return leaveWords(node.menu, lexer as WordState, isWritable);
    case 'capture': {
      const { text, closesWatched } = lexer as CaptureState;
      const bytes = lexer.closing();
      return [bytes, closesWatched ? (node.after(text + bytes) as Node) : node.plain.next];
    }
  }
}

export function nearer(best: Node, other: Node): Node {
  return other.bytesToFinish < best.bytesToFinish ? other : best;
}

function leaveWords(menu: WordMenu, lexer: WordState, isWritable?: (bytes: Bytes) => boolean): Passage {
  if (menu.nearest !== undefined && lexer.depth === 0 && !isWritable)
    return [lexer.closing(menu.nearest), menu.after(menu.nearest)];
  let best = -1;
  let leastBytes = Infinity;
  for (let i = lexer.from; i < lexer.to; i++) {
    const index = lexer.order[i];
    if (!admits(menu, index)) continue;
    const avoids = isWritable?.(lexer.closing(index)) === false;
    const bytes = avoids ? Number.MAX_VALUE : lexer.words[index].length + menu.after(index).bytesToFinish;
    if (bytes < leastBytes) [best, leastBytes] = [index, bytes];
  }
  return [lexer.closing(best), menu.after(best)];
}
