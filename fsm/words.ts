/** The node for a choice of words that all lead to the same place. */
import type { Graph, Node } from './graph.ts';
import type { WordHead } from './word-head.ts';

export function wordsNode(graph: Graph, words: WordHead, next: Node): Node {
  return graph.words(words, words.shortest + next.size, {
    first: 0,
    last: words.words.length - 1,
    worst: words.longest + next.size,
    admits: () => true,
    after: () => next,
  });
}
