/**
 * Any text that holds none of many words, as a term: the automaton of Aho and Corasick (1975). A state is the longest
 * end of the text that could still become a word. Derivatives would get there too, at the price of all the words in
 * every state.
 */

import { ANY_CHAR } from './char-set.ts';
import type { Edges, Term, Terms } from './terms.ts';

interface Prefix {
  readonly id: number;
  readonly children: Map<number, Prefix>;
  suffix: Prefix | undefined;
  endsInWord: boolean;
}

const PREFIX_MEMORY_BYTES = 250;

let nextPrefixId = 0;
const starts = new WeakMap<Term, Term>();

/** For a state of a word filter, its start. After a few characters, both are nearly always in the same state. */
export function filterStartOf(term: Term): Term | undefined {
  return starts.get(term);
}

function childOf(from: Prefix | undefined, char: number): Prefix | undefined {
  let prefix = from;
  while (prefix && !prefix.children.has(char)) prefix = prefix.suffix;
  return prefix?.children.get(char);
}

export function wordFilter(terms: Terms, words: readonly string[]): Term {
  const newPrefix = (): Prefix => {
    terms.spend(4);
    terms.memoryBytes += PREFIX_MEMORY_BYTES;
    return { id: nextPrefixId++, children: new Map(), suffix: undefined, endsInWord: false };
  };
  const root = newPrefix();
  for (const word of words) {
    let prefix = root;
    for (const text of word) {
      const char = text.codePointAt(0) as number;
      if (!prefix.children.has(char)) prefix.children.set(char, newPrefix());
      prefix = prefix.children.get(char) as Prefix;
    }
    prefix.endsInWord = true;
  }
  const queue = [root];
  for (const prefix of queue) {
    for (const [char, child] of prefix.children) {
      child.suffix = childOf(prefix.suffix, char) ?? root;
      child.endsInWord ||= child.suffix.endsInWord;
      queue.push(child);
    }
  }

  const edgesAt = (prefix: Prefix): Edges => {
    const boundaries = new Set(ANY_CHAR);
    for (let end: Prefix | undefined = prefix; end; end = end.suffix)
      for (const char of end.children.keys()) boundaries.add(char).add(char + 1);
    const edges: Edges = { starts: [], targets: [] };
    for (const char of Int32Array.from(boundaries).sort()) {
      const isChar = char < ANY_CHAR[1] || (char >= ANY_CHAR[2] && char < ANY_CHAR[3]);
      const target = isChar ? termAt(childOf(prefix, char) ?? root) : terms.never;
      if (target === edges.targets.at(-1)) continue;
      edges.starts.push(char);
      edges.targets.push(target);
    }
    return edges;
  };
  const termAt = (prefix: Prefix): Term =>
    prefix.endsInWord
      ? terms.never
      : terms.state(`w${prefix.id}`, (term) => {
          term.nullable = true;
          term.maxChars = Infinity;
          term.open = () => edgesAt(prefix);
          if (prefix !== root) starts.set(term, termAt(root));
        });
  return termAt(root);
}
