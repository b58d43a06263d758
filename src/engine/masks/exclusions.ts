/**
 * "Any string but these" would need a scan of its own for each list of words. It takes the scan of any string, and
 * looks at the few prefixes of the trie that lie along the words.
 */

import { BACKSLASH, type Bytes, FIRST_WIDE_BYTE, QUOTE } from '../../../fsm/bytes.ts';
import type { CaptureState } from '../../../fsm/lexer/capture-state.ts';
import { DONE, type LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState, TextState } from '../../../fsm/lexer/text-state.ts';
import { ExceptState } from '../../../fsm/lexer/word-state.ts';
import { GROUP_OF_ASCII } from '../../../tokenizer/byte-groups.ts';
import type { TokenTrie } from '../../../tokenizer/trie.ts';
import { BYTES_BELOW, GROUPS_BELOW_HIGH } from '../../../wasm/trie/layout.ts';
import type { TokenSuffixes } from './token-suffixes.ts';

const QUOTE_BIT = 1 << GROUP_OF_ASCII[QUOTE];
/** What it can take to make a free string differ from every word. */
const SIDESTEP_BYTES = 6;

export interface Exclusions {
  /** Prefixes whose tokens the base's scan must leave out. */
  readonly excluded: number[];
  /** The lexer's `bytesToFinish` along the words, at most. */
  maxBytesToFinish: number;
}

export interface WatchedExclusions extends Exclusions {
  /** Prefixes short of a closing quote at which the lexer dies. A scan could not skip subtrees if it had to find them. */
  readonly doomed: number[];
  /** The excluded prefixes that finish a watched text which is not refused. */
  readonly arrivals: [prefix: number, text: Bytes][];
}

/** Whether the lexer is a string that can always differ from every word, after any token of this length. */
export function isRoomy(lexer: LexerState, tokenBytes: number): boolean {
  if (lexer instanceof ExceptState) return isRoomy(lexer.base, tokenBytes);
  if (lexer instanceof CountedState) return lexer.max > tokenBytes + SIDESTEP_BYTES && isRoomy(lexer.base, tokenBytes);
  return lexer instanceof TextState && lexer.term === lexer.terms.anything;
}

/** A roomy string can be stopped only at its closing quote, so subtrees without one need no search. */
function isHarmless({ prefixes }: TokenTrie, prefix: number, base: LexerState): boolean {
  const byte = prefixes[prefix];
  if (byte === QUOTE || byte === BACKSLASH || byte >= FIRST_WIDE_BYTE) return false;
  return !(prefixes[prefix + GROUPS_BELOW_HIGH] & QUOTE_BIT) && isRoomy(base, 1 + prefixes[prefix + BYTES_BELOW]);
}

/** The prefixes at which the lexer dies and its base does not. */
export function exclusionsOf({ trie, prefix: root }: TokenSuffixes, start: ExceptState): Exclusions {
  const found: Exclusions = { excluded: [], maxBytesToFinish: 0 };
  const search = (prefix: number, lexer: ExceptState): void => {
    for (const { byte } of lexer.words.children) {
      const child = trie.child(prefix, byte);
      if (child < 0) continue;
      if (isHarmless(trie, child, lexer.base)) {
        found.maxBytesToFinish = Math.max(found.maxBytesToFinish, lexer.base.bytesToFinish + SIDESTEP_BYTES);
        continue;
      }
      const onward = lexer.step(byte);
      if (onward) {
        found.maxBytesToFinish = Math.max(found.maxBytesToFinish, onward.bytesToFinish);
        search(child, onward as ExceptState);
      } else if (lexer.base.step(byte)) found.excluded.push(child);
    }
  };
  search(root, start);
  return found;
}

/** The prefixes at which a string's capture differs from its base. */
export function watchedExclusionsOf({ trie, prefix: root }: TokenSuffixes, start: CaptureState): WatchedExclusions {
  const found: WatchedExclusions = { excluded: [], maxBytesToFinish: 0, doomed: [], arrivals: [] };
  const search = (prefix: number, lexer: CaptureState): void => {
    for (const [i, words] of lexer.watched.entries()) {
      for (const { byte } of words.children) {
        const child = trie.child(prefix, byte);
        if (child < 0) continue;
        if (isHarmless(trie, child, lexer.base)) {
          found.maxBytesToFinish = Math.max(found.maxBytesToFinish, lexer.base.bytesToFinish + SIDESTEP_BYTES);
          continue;
        }
        const base = lexer.base.step(byte);
        if (!base || lexer.watched.some((earlier, j) => j < i && earlier.step(byte))) continue;
        const onward = lexer.step(byte);
        if (base === DONE) {
          found.excluded.push(child);
          if (onward) found.arrivals.push([child, onward.text]);
        } else if (onward) {
          found.maxBytesToFinish = Math.max(found.maxBytesToFinish, onward.bytesToFinish);
          search(child, onward);
        } else found.doomed.push(child);
      }
    }
  };
  search(root, start);
  return found;
}
