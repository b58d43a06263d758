/** What lexemes without a terminator make of some suffixes, worked out once for as long as both are in use. */

import { bytesTakenBy } from '../../../../fsm/lexer/byte-mask.ts';
import { LexerSet } from '../../../../fsm/lexer/lexer-set.ts';
import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import { kept, NONE } from '../../../../fsm/steady.ts';
import type { CharSet } from '../../../../fsm/terms/char-set.ts';
import { CHILDREN_END, OWN_END, PREFIX_INTS, SUBTREE_END, SUBTREE_START } from '../../../../tokenizer/trie.ts';
import type { Scanner } from '../scanner.ts';
import { memoryOfSet, type TokenSet } from '../token-set.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';
import { ExitWalk, type Leaving } from './exit-walk.ts';
import type { ByteSet } from './subtrees.ts';

/** Suffixes with more tokens than this stay where they are in the trie, and are worth a shared scan. */
const MANY_TOKENS = 256;
const MAX_JOINED_TOKENS = 12_000;
const MAX_UNJOINED = 2;
const SCAN_MEMORY_BYTES = 300;

export const NO_BYTES: CharSet = [];

export interface Exit {
  readonly suffixes: TokenSuffixes;
  /** The state at which the lexeme ends. */
  readonly lexer: LexerState;
  /** The suffixes are a copy of those that leave. Otherwise they include some that the lexeme goes on with. */
  readonly isJoined: boolean;
}

export interface ExitScan {
  exits: readonly Exit[];
  /** Infinity where tokens leave in too many places, and `exits` is not complete. */
  joinedTokens: number;
  /** For greedy lexing, the tokens that stay inside a sure member, and its `bytesToFinish` after them at most. */
  inside: readonly TokenSet[];
  maxBytesToFinish: number;
  readonly meetsUnsure: boolean;
}

interface Owner {
  memoryBytes: number;
}

export interface ScanTables {
  readonly scanner: Scanner;
  readonly lexicon: { readonly terms: Owner };
}

type Scans = Map<ByteSet, WeakMap<TokenSuffixes, ExitScan>>;

const scansByLexer = new WeakMap<LexerState, Scans>();

/** The exits of a lexeme by the bytes that can follow it, whether or not it could go on with them. */
export function scanExits(tables: ScanTables, suffixes: TokenSuffixes, lexer: LexerState, follow: ByteSet): ExitScan {
  const byFollow = scansByLexer.get(lexer) ?? new Map();
  const scans = byFollow.get(follow) ?? new WeakMap();
  let scan = scans.get(suffixes);
  if (!scan) {
    scan = newScan(tables, suffixes, lexer, tables.lexicon.terms, follow);
    scansByLexer.set(lexer, byFollow.set(follow, scans.set(suffixes, scan)));
  }
  return scan;
}

/** @param owner A lexer set serves one grammar, so that is where the scan's memory counts. */
export function scanGreedily(tables: ScanTables, suffixes: TokenSuffixes, set: LexerSet, owner: Owner): ExitScan {
  set.scans ??= new Map();
  let scan = set.scans.get(suffixes) as ExitScan | undefined;
  if (!scan) {
    scan = newScan(tables, suffixes, set, owner);
    set.scans.set(suffixes, scan);
  }
  return scan;
}

function newScan(
  tables: ScanTables,
  suffixes: TokenSuffixes,
  lexer: LexerState,
  owner: Owner,
  follow?: ByteSet,
): ExitScan {
  const { scanner } = tables;
  const { trie, prefix } = suffixes;
  const isLarge = trie.prefixes[prefix + SUBTREE_END] - trie.prefixes[prefix + SUBTREE_START] > MANY_TOKENS;
  const walk = new ExitWalk(scanner.root, follow, !isLarge);
  walk.below(prefix, lexer);
  const { maxBytesToFinish, meetsUnsure, runs, leavings } = walk;
  const scan: ExitScan = { exits: NONE, joinedTokens: 0, inside: NONE, maxBytesToFinish, meetsUnsure };
  owner.memoryBytes += SCAN_MEMORY_BYTES + walk.keptBytes;
  if (walk.hasGivenUp) return { ...scan, joinedTokens: Infinity };
  if (runs.length > 0) {
    scan.inside = [scanner.pool.unshared(trie, runs)];
    owner.memoryBytes += memoryOfSet(scan.inside[0]);
  }
  if (!follow && isLarge) addWideMembers(scanner, suffixes, lexer as LexerSet, scan);
  const exits: Exit[] = [];
  for (const group of leavings.length > MAX_UNJOINED ? byOutcome(leavings) : [leavings]) {
    if (group.length <= MAX_UNJOINED) {
      for (const { prefix, lexer } of group)
        exits.push({ suffixes: scanner.suffixesAt(suffixes, prefix), lexer, isJoined: false });
      continue;
    }
    for (const { tokenCount } of group) scan.joinedTokens += tokenCount;
    if (scan.joinedTokens > MAX_JOINED_TOKENS) return { ...scan, joinedTokens: Infinity };
    exits.push({ suffixes: join(tables, suffixes, group), lexer: group[0].lexer, isJoined: true });
  }
  scan.exits = kept(exits);
  return scan;
}

/** The small leavings that give the parser the same, and each large one alone. */
function byOutcome(leavings: readonly Leaving[]): Iterable<Leaving[]> {
  const groups = new Map<unknown, Leaving[]>();
  for (let i = 0; i < leavings.length; i++) {
    const leaving = leavings[i];
    const outcome = leaving.lexer instanceof LexerSet ? leaving.lexer.outcome : 0;
    const key = leaving.tokenCount > MANY_TOKENS ? leaving : outcome;
    if (!groups.get(key)?.push(leaving)) groups.set(key, [leaving]);
  }
  return groups.values();
}

/** A token stays inside the set if it stays inside a member, so a name's scan serves beside any keywords. */
function addWideMembers(scanner: Scanner, suffixes: TokenSuffixes, set: LexerSet, scan: ExitScan): void {
  const inside = [...scan.inside];
  scan.inside = inside;
  const add = (tokens: TokenSet | undefined, bytesToFinish: number): void => {
    if (!tokens) return;
    inside.push(tokens);
    scan.maxBytesToFinish = Math.max(scan.maxBytesToFinish, bytesToFinish);
  };
  const addScan = (from: TokenSuffixes, state: LexerState): void => {
    const equivalent = scanner.equivalentState(from, state);
    const found = scanner.scan(from, equivalent, undefined, NO_BYTES);
    add(found.inside, found.maxBytesToFinish + Math.max(0, state.bytesToFinish - equivalent.bytesToFinish));
  };
  const { trie, prefix } = suffixes;
  for (const state of set.wide) {
    if (!set.previous || (bytesTakenBy(state) & set.previous.taken) === 0n) {
      addScan(suffixes, state);
      continue;
    }
    // The lexeme before keeps some first bytes, so the others are scanned one by one.
    for (let child = trie.open(prefix); child < trie.prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
      const { prefixes } = trie;
      const next = set.previous.step(prefixes[child]) ? null : state.step(prefixes[child]);
      if (!next) continue;
      const start = prefixes[child + SUBTREE_START];
      const ownEnd = prefixes[child + OWN_END];
      if (start < ownEnd) add(scanner.pool.unshared(trie, [start, ownEnd]), next.bytesToFinish);
      if (ownEnd < prefixes[child + SUBTREE_END]) addScan(scanner.suffixesAt(suffixes, child), next);
    }
  }
}

/** Small exits as one trie, so that `",` and `.",` are walked as one `,`. */
function join(tables: ScanTables, { trie, family }: TokenSuffixes, leavings: readonly Leaving[]): TokenSuffixes {
  let key = 'open';
  for (let i = 0; i < leavings.length; i++) {
    leavings[i].key ??= ` ${leavings[i].children}`;
    key += leavings[i].key;
  }
  let suffixes = family.get(key);
  if (!suffixes) {
    // A remainder that two exits leave is copied once.
    const tokenAt = new Map<number, number>();
    for (const { prefix, children } of leavings)
      for (const child of children)
        for (let entry = trie.prefixes[child + SUBTREE_START]; entry < trie.prefixes[child + SUBTREE_END]; entry++)
          tokenAt.set(trie.restOf(entry, prefix), trie.tokens[entry]);
    suffixes = tables.scanner.join([...tokenAt.values()], [...tokenAt.keys()]);
    family.set(key, suffixes);
    tables.lexicon.terms.memoryBytes += key.length;
  }
  return suffixes;
}
