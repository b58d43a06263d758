/**
 * The tokens that a constraint forces, as the tokenizer itself would split them. The tail is held back wherever an
 * allowed token could run on past the forced text, since the split would then differ.
 */

import { SPACE, symbolOfSpecial } from '../../fsm/bytes.ts';
import { canEnd, nextBytes, type State, stepState } from '../../fsm/graph/state.ts';
import { CHILDREN_END, PREFIX_INTS, ROOT_PREFIX } from '../../wasm/trie/layout.ts';
import type { Automaton } from './automaton.ts';

const MAX_FORCED_BYTES = 1024;
const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true, fatal: true });

/** @param recent The last few tokens, oldest first: where the split starts depends on them. */
export function forcedTokens(automaton: Automaton, from: State, recent: readonly number[]): number[] {
  const { graph, specials } = automaton;
  // A tokenizer whose decoder drops the first space writes one.
  const dropsSpace = from.node.kind === 'dropSpace';
  const bytes = dropsSpace ? [SPACE] : [];
  let state = dropsSpace ? automaton.text : from;
  while (bytes.length < MAX_FORCED_BYTES && !canEnd(state)) {
    const special = specials.filter((token) => stepState(graph, state, symbolOfSpecial(token)));
    const options = nextBytes(graph, state, 2);
    if (special.length === 1 && options.length === 0 && bytes.length === +dropsSpace) {
      return special;
    }
    if (special.length > 0 || options.length !== 1) break;
    bytes.push(options[0]);
    state = stepState(graph, state, options[0]) as State;
  }
  if (bytes.length === +dropsSpace) return [];

  // The real split has a boundary at the end of the forced bytes, or where a token starts that runs past it.
  const ends = bytes.map((_, start) => start).filter((start) => runsPast(automaton, bytes, start, state));
  let agreed = splitAfter(automaton, recent, bytes);
  for (const end of ends) {
    const other = splitAfter(automaton, recent, bytes.slice(0, end));
    const differs = agreed.findIndex((token, i) => token !== other[i]);
    if (differs >= 0) agreed = agreed.slice(0, differs);
  }
  return agreed;
}

/** Whether some allowed token starts at `start` and is longer than the rest of the bytes. */
function runsPast({ graph, tables }: Automaton, bytes: readonly number[], start: number, after: State): boolean {
  const { trie } = tables.scanner.root;
  const hasTokenBelow = (prefix: number, state: State): boolean => {
    const first = trie.open(prefix);
    const { prefixes } = trie;
    for (let child = first; child < prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
      const next = stepState(graph, state, prefixes[child]);
      if (next && (trie.tokenAt(child) >= 0 || hasTokenBelow(child, next))) return true;
    }
    return false;
  };
  let prefix = ROOT_PREFIX;
  for (let i = start; i < bytes.length && prefix >= 0; i++) prefix = trie.child(prefix, bytes[i]);
  return prefix >= 0 && hasTokenBelow(prefix, after);
}

/** The tokenizer's split of the bytes, after as many of the recent tokens as it would have split the same way. */
function splitAfter(automaton: Automaton, recent: readonly number[], bytes: readonly number[]): number[] {
  const { vocabulary } = automaton.tables;
  for (let skipped = 0; skipped <= recent.length; skipped++) {
    const context = recent.slice(skipped);
    const text = wholeCharacters([...context.flatMap((token) => [...vocabulary.tokenBytes(token)]), ...bytes]);
    const tokens = text === undefined ? undefined : vocabulary.split(text);
    if (tokens && context.every((token, i) => token === tokens[i])) return tokens.slice(context.length);
  }
  return longestMatches(automaton, bytes);
}

/** The text of the bytes without an unfinished last character, or undefined if they start inside one. */
function wholeCharacters(bytes: number[]): string | undefined {
  for (let cut = 0; cut < 4 && cut <= bytes.length; cut++) {
    try {
      return decoder.decode(Uint8Array.from(bytes.slice(0, bytes.length - cut)));
    } catch {
      // Try without the last byte.
    }
  }
  return undefined;
}

/** For a vocabulary that has no encoder. */
function longestMatches({ tables }: Automaton, bytes: readonly number[]): number[] {
  const { trie } = tables.scanner.root;
  const tokens: number[] = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    let token = -1;
    for (
      let i = start, prefix = trie.child(ROOT_PREFIX, bytes[i]);
      prefix >= 0;
      prefix = trie.child(prefix, bytes[++i] ?? -1)
    ) {
      if (trie.tokenAt(prefix) >= 0) [token, end] = [trie.tokenAt(prefix), i + 1];
    }
    if (token < 0) break;
    tokens.push(token);
  }
  return tokens;
}
