/**
 * Finds where tokens leave a lexeme that has no terminator. With `[a-z]+` before `(`, the token `if(` leaves after `if`.
 * A token that stays inside is allowed already, so where else it might leave is never asked. For a lexer set, the same
 * walk finds the tokens that stay inside its keywords, which no shared scan has.
 */

import { wordsOfMask } from '../../../../fsm/lexer/byte-mask.ts';
import { LexerSet } from '../../../../fsm/lexer/lexer-set.ts';
import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import {
  CHILDREN_END,
  OWN_END,
  PREFIX_INTS,
  SUBTREE_END,
  SUBTREE_START,
  type TokenTrie,
} from '../../../../tokenizer/trie.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';
import { type ByteSet, byteSetOf, bytesAfterAll, holdsAny, mayLeave } from './subtrees.ts';

/** With more places to leave than this, tokens leave nearly everywhere, and the walk gives up. */
const MAX_LEAVINGS = 3000;
/** So it does where this many tokens can both leave and go on, since each of them is read in several ways. */
const MAX_TORN_TOKENS = 2000;
/** What is found below a prefix with fewer tokens is not worth keeping. */
const KEPT_FROM_TOKENS = 12;
const MANY_CHILDREN = 12;
const LEAVING_MEMORY_BYTES = 150;

/** The children of a prefix by which tokens leave, with the state at which the lexeme ends. */
export interface Leaving {
  readonly prefix: number;
  readonly lexer: LexerState;
  readonly children: number[];
  tokenCount: number;
  /** The children as text, kept since many scans share one leaving. */
  key: string | undefined;
}

/** What a walk of a lexer set found below one prefix. */
interface Findings {
  readonly leavings: readonly Leaving[];
  readonly runs: readonly number[];
  readonly maxBytesToFinish: number;
}

/** What walks keep on a lexer set. */
interface SetMemo {
  follow: ByteSet | undefined;
  /** A bit for each byte that the set takes. */
  taken: number[] | undefined;
  /** By their prefix, in the trie that has this root. */
  findings: Map<number, Findings> | undefined;
  root: object | undefined;
}

function setMemoOf(set: LexerSet): SetMemo {
  set.memo ??= { follow: undefined, taken: undefined, findings: undefined, root: undefined };
  return set.memo as SetMemo;
}

function followOf(set: LexerSet): ByteSet {
  const memo = setMemoOf(set);
  memo.follow ??= byteSetOf(set.members.reduce((bytes, { terminal }) => bytes | terminal.follow, 0n));
  return memo.follow;
}

/** Most children of a large prefix are dead, and finding that out byte by byte asks every member each time. */
function takenOf(set: LexerSet): number[] {
  const memo = setMemoOf(set);
  memo.taken ??= wordsOfMask(set.taken & ~(set.previous?.taken ?? 0n));
  return memo.taken;
}

export class ExitWalk {
  readonly leavings: Leaving[] = [];
  /** The entries of the trie's `tokens` that stay inside a sure member, as boundaries of runs. */
  readonly runs: number[] = [];
  maxBytesToFinish = 0;
  /** Some token starts in a member that is not sure. */
  meetsUnsure = false;
  #tornTokens = 0;
  /** An estimate of what the walk left on lexer sets. */
  keptBytes = 0;
  readonly #root: TokenSuffixes;
  readonly #trie: TokenTrie;
  readonly #follow: ByteSet | undefined;
  readonly #takesWide: boolean;

  /**
   * @param follow The bytes by which tokens leave. Without it, they leave a lexer set by those that it does not take.
   * @param takesWide Whether `runs` has the tokens that wide members take, too.
   */
  constructor(root: TokenSuffixes, follow: ByteSet | undefined, takesWide: boolean) {
    this.#root = root;
    this.#trie = root.trie;
    this.#follow = follow;
    this.#takesWide = takesWide;
  }

  get hasGivenUp(): boolean {
    return this.leavings.length > MAX_LEAVINGS || this.#tornTokens > MAX_TORN_TOKENS;
  }

  below(prefix: number, lexer: LexerState, mayEnd = false): void {
    const first = this.#trie.open(prefix);
    const { prefixes } = this.#trie;
    const follow = mayEnd ? (this.#follow ?? followOf(lexer as LexerSet)).has : undefined;
    let leaving: Leaving | undefined;
    const last = prefixes[prefix + CHILDREN_END];
    const taken = last - first > MANY_CHILDREN * PREFIX_INTS && lexer instanceof LexerSet ? takenOf(lexer) : undefined;
    for (let child = first; child < last; child += PREFIX_INTS) {
      const byte = prefixes[child];
      const next = taken && ((taken[byte >> 5] >> byte) & 1) === 0 ? null : lexer.step(byte);
      const staysInside = next !== null && this.#visit(prefixes, child, next, lexer);
      if (!follow || follow[byte] === 0 || (this.#follow ? staysInside : next !== null)) continue;
      if (!leaving) {
        leaving = { prefix, lexer, children: [child], tokenCount: 0, key: undefined };
        this.leavings.push(leaving);
      } else leaving.children.push(child);
      const tokenCount = prefixes[child + SUBTREE_END] - prefixes[child + SUBTREE_START];
      leaving.tokenCount += tokenCount;
      if (next !== null) this.#tornTokens += tokenCount;
    }
  }

  /** Says whether every token from the prefix on is known to be allowed as it stays inside. */
  #visit(prefixes: Int32Array, prefix: number, lexer: LexerState, before: LexerState): boolean {
    const set = lexer instanceof LexerSet ? lexer : undefined;
    if (set?.hasUnsure) this.meetsUnsure = true;
    const isSure = !set || set.hasSure;
    const collects = set !== undefined && isSure && !this.#follow && (this.#takesWide || set.wide.length === 0);
    const ownEnd = prefixes[prefix + OWN_END];
    const end = prefixes[prefix + SUBTREE_END];
    if (collects) this.#take(prefixes[prefix + SUBTREE_START], ownEnd, lexer.bytesToFinish);
    if (ownEnd === end) return isSure;
    let bytes = set ? -1 : bytesAfterAll(lexer, prefixes, prefix);
    if (set)
      for (let i = 0; i < set.wide.length && bytes < 0; i++) bytes = bytesAfterAll(set.wide[i], prefixes, prefix);
    if (bytes >= 0) {
      if (collects) this.#take(ownEnd, end, bytes);
      return true;
    }
    // A keyword can outlive the wide member beside it, so only a lone member shows that nothing is left to collect.
    const lone = !set ? lexer : set.members.length === 1 ? set.members[0].state : undefined;
    if (!collects && (lone || this.#follow)) {
      const follow = this.#follow ?? followOf(set as LexerSet);
      if (!holdsAny(prefixes, prefix, follow.low, follow.high)) return false;
      if (lone && !mayLeave(lone, follow, !this.#follow, prefixes, prefix)) return false;
    }
    if (this.hasGivenUp) return false;
    const isNarrowed = set !== undefined && set.members.length < (before as LexerSet).members.length;
    if (isNarrowed && !this.#follow && !this.#takesWide && end - ownEnd >= KEPT_FROM_TOKENS)
      this.#belowShared(prefix, set);
    else this.below(prefix, lexer, lexer.accepting);
    return false;
  }

  /** Sets that differ in their keywords are the same after a byte or two, and from there on need one walk for all. */
  #belowShared(prefix: number, set: LexerSet): void {
    const memo = setMemoOf(set);
    if (memo.root !== this.#root || !memo.findings) {
      memo.root = this.#root;
      memo.findings = new Map();
    }
    let found = memo.findings.get(prefix);
    if (!found) {
      const walk = new ExitWalk(this.#root, undefined, false);
      walk.below(prefix, set, set.accepting);
      const { leavings, runs, maxBytesToFinish } = walk;
      found = { leavings, runs, maxBytesToFinish };
      memo.findings.set(prefix, found);
      this.keptBytes += walk.keptBytes + LEAVING_MEMORY_BYTES * (2 + leavings.length) + 8 * runs.length;
    }
    // A walk that gave up has so many leavings that this one does too.
    for (let i = 0; i < found.leavings.length; i++) this.leavings.push(found.leavings[i]);
    for (let i = 0; i < found.runs.length; i += 2) this.#take(found.runs[i], found.runs[i + 1], found.maxBytesToFinish);
  }

  #take(start: number, end: number, bytesToFinish: number): void {
    const { runs } = this;
    if (start === end) return;
    if (runs.length > 0 && runs[runs.length - 1] === start) runs[runs.length - 1] = end;
    else runs.push(start, end);
    if (bytesToFinish > this.maxBytesToFinish) this.maxBytesToFinish = bytesToFinish;
  }
}
