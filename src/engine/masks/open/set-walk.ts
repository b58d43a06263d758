/**
 * Runs a lexer set over some suffixes. It finds where tokens leave the lexeme, which under greedy lexing is at a byte
 * that no member takes, and the tokens that stay inside its keywords, which no shared scan has.
 */

import type { LexerSet } from '../../../../fsm/lexer/lexer-set.ts';
import { kept } from '../../../../fsm/steady.ts';
import {
  CHILDREN_END,
  OWN_END,
  PREFIX_INTS,
  SUBTREE_END,
  SUBTREE_START,
  type TokenTrie,
} from '../../../../tokenizer/trie.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';
import { type Leaving, leaveBy, MAX_LEAVINGS } from './leavings.ts';
import { type ByteSet, byteSetOf, bytesAfterAll, holdsAny, mayLeave } from './subtrees.ts';

/** What is found below a prefix with fewer tokens is not worth keeping. */
const KEPT_FROM_TOKENS = 12;
const LEAVING_MEMORY_BYTES = 150;

/** A prefix of the trie, and the set that it leads to. */
export interface Stop {
  readonly prefix: number;
  readonly lexer: LexerSet;
}

interface Findings {
  readonly leavings: readonly Leaving[];
  /** The entries of the trie's `tokens` that stay inside a sure member, as boundaries of runs. */
  readonly runs: readonly number[];
  readonly maxBytesToFinish: number;
  /** Where the last sure member drops out, and others go on. */
  readonly unsure: readonly Stop[];
}

/** What walks keep on a lexer set. */
interface SetMemo {
  readonly follow: ByteSet;
  /** By their prefix, in the trie that has this root. */
  findings: Map<number, Findings> | undefined;
  root: object | undefined;
}

function memoOf(set: LexerSet): SetMemo {
  if (!set.memo) {
    let bytes = 0n;
    for (let i = 0; i < set.members.length; i++) bytes |= set.members[i].terminal.follow;
    set.memo = { follow: byteSetOf(bytes), findings: undefined, root: undefined };
  }
  return set.memo as SetMemo;
}

/** The bytes that can start the lexeme after this one, at most. */
export const followOf = (set: LexerSet): ByteSet => memoOf(set).follow;

export class SetWalk implements Findings {
  readonly leavings: Leaving[] = [];
  readonly runs: number[] = [];
  maxBytesToFinish = 0;
  readonly unsure: Stop[] = [];
  /** An estimate of what the walk left on lexer sets. */
  keptBytes = 0;
  readonly #root: TokenSuffixes;
  readonly #trie: TokenTrie;
  readonly #takesWide: boolean;

  /** @param takesWide Whether `runs` has the tokens that wide members take, too. */
  constructor(root: TokenSuffixes, takesWide: boolean) {
    this.#root = root;
    this.#trie = root.trie;
    this.#takesWide = takesWide;
  }

  get hasGivenUp(): boolean {
    return this.leavings.length > MAX_LEAVINGS;
  }

  /** @param isBegun The lexeme has some of the prefix's bytes, and so may end there. */
  below(prefix: number, set: LexerSet, isBegun: boolean): void {
    const first = this.#trie.open(prefix);
    const { prefixes } = this.#trie;
    const follow = isBegun && set.accepting ? followOf(set).has : undefined;
    const wasSure = !isBegun || set.hasSure;
    let leaving: Leaving | undefined;
    for (let child = first, last = prefixes[prefix + CHILDREN_END]; child < last; child += PREFIX_INTS) {
      const byte = prefixes[child];
      const next = set.step(byte);
      if (next) {
        if (wasSure && !next.hasSure) this.unsure.push({ prefix: child, lexer: next });
        this.#visit(prefixes, child, next, next.members.length < set.members.length);
      } else if (follow && follow[byte] === 1) leaving = leaveBy(this.leavings, leaving, prefixes, prefix, child, set);
    }
  }

  #visit(prefixes: Int32Array, prefix: number, set: LexerSet, isNarrowed: boolean): void {
    const { wide, members } = set;
    const collects = set.hasSure && (this.#takesWide || wide.length === 0);
    const ownEnd = prefixes[prefix + OWN_END];
    const end = prefixes[prefix + SUBTREE_END];
    if (collects) this.#take(prefixes[prefix + SUBTREE_START], ownEnd, set.bytesToFinish);
    if (ownEnd === end) return;
    for (let i = 0; i < wide.length; i++) {
      const bytes = bytesAfterAll(wide[i], prefixes, prefix);
      if (bytes < 0) continue;
      if (collects) this.#take(ownEnd, end, bytes);
      return;
    }
    // A keyword can outlive the wide member beside it, so only a lone member shows that nothing is left to collect.
    if (!collects && members.length === 1) {
      const follow = followOf(set);
      if (!holdsAny(prefixes, prefix, follow.low, follow.high)) return;
      if (!mayLeave(members[0].state, follow, true, prefixes, prefix)) return;
    }
    if (this.hasGivenUp) return;
    if (isNarrowed && !this.#takesWide && end - ownEnd >= KEPT_FROM_TOKENS) this.#belowShared(prefix, set);
    else this.below(prefix, set, true);
  }

  /** Sets that differ in their keywords are the same after a byte or two, and from there on need one walk for all. */
  #belowShared(prefix: number, set: LexerSet): void {
    const memo = memoOf(set);
    if (memo.root !== this.#root || !memo.findings) {
      memo.root = this.#root;
      memo.findings = new Map();
    }
    let found = memo.findings.get(prefix);
    if (!found) {
      const walk = new SetWalk(this.#root, false);
      walk.below(prefix, set, true);
      const { leavings, runs, maxBytesToFinish, unsure } = walk;
      found = { leavings: kept(leavings), runs: kept(runs), maxBytesToFinish, unsure: kept(unsure) };
      memo.findings.set(prefix, found);
      this.keptBytes += walk.keptBytes + LEAVING_MEMORY_BYTES * (2 + leavings.length + unsure.length) + 8 * runs.length;
    }
    // A walk that gave up has so many leavings that this one does too.
    for (let i = 0; i < found.leavings.length; i++) this.leavings.push(found.leavings[i]);
    for (let i = 0; i < found.runs.length; i += 2) this.#take(found.runs[i], found.runs[i + 1], found.maxBytesToFinish);
    for (let i = 0; i < found.unsure.length; i++) this.unsure.push(found.unsure[i]);
  }

  #take(start: number, end: number, bytesToFinish: number): void {
    const { runs } = this;
    if (start === end) return;
    if (runs.length > 0 && runs[runs.length - 1] === start) runs[runs.length - 1] = end;
    else runs.push(start, end);
    if (bytesToFinish > this.maxBytesToFinish) this.maxBytesToFinish = bytesToFinish;
  }
}
