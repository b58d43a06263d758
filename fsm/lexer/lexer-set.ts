/**
 * Greedy lexing runs all the terminals that may come next together, for as long as any of them takes the byte. With
 * `"if"` and `NAME` allowed, the set after `if` has both and accepts both; after `iff` it has `NAME` alone.
 */

import { BYTE_SYMBOLS, type Bytes } from '../bytes.ts';
import { kept, mapped, mixed, NONE, unboxed } from '../steady.ts';
import { type CharSet, intersect } from '../terms/char-set.ts';
import { type ByteMask, bytesTakenBy } from './byte-mask.ts';
import { type ByteShape, firstLikeByte, mayTake, mayTakeAlike, shapeOf, unitedShape } from './byte-shape.ts';
import { CachingLexerState, DONE, type LexerState } from './lexer-state.ts';
import { CountedState } from './text-state.ts';

const SET_MEMORY_BYTES = 900;
const MEMBER_MEMORY_BYTES = 50;
const LETTER_Z = 0x7a;

export interface SetTerminal {
  readonly symbol: number;
  /** When it accepts, the lexeme ends, and only lazy terminals count. */
  readonly isLazy: boolean;
  /** When it accepts, the parser is told nothing. */
  readonly isIgnored: boolean;
  /** It takes much of a vocabulary, so its own scans are worth sharing. */
  readonly isWide: boolean;
  /** The output can be finished from each of its states. Otherwise that has to be found out for each. */
  readonly isSure: boolean;
  /** The bytes that the next lexeme can start with, at most. */
  readonly follow: ByteMask;
}

export interface Member {
  readonly terminal: SetTerminal;
  readonly state: LexerState;
}

export class LexerSet extends CachingLexerState {
  readonly members: readonly Member[];
  /** The lexeme before, which keeps every first byte that it can take. */
  readonly previous: LexerSet | undefined;
  /** What the parser is given if the lexeme ends here. Empty for ignored text. */
  readonly accepted: readonly number[];
  /** Equal for sets that give the parser the same. */
  readonly outcome: number | string;
  /** Whether some member is sure. */
  readonly hasSure: boolean;
  /** It is known to take no more bytes. */
  readonly isSpent: boolean;
  /** The states of the members that are sure and wide. */
  readonly wide: readonly LexerState[];
  /** For the set's user to keep what it has worked out about it. */
  memo: object | undefined = undefined;
  scans: Map<object, object> | undefined = undefined;
  readonly #sets: LexerSets;
  /** The same members with no lexeme before them. */
  readonly #unbarred: LexerSet;
  #taken: ByteMask | undefined;
  #shape: ByteShape | undefined;
  #memberShapes: readonly ByteShape[] = NONE;
  #steadyLoop: CharSet | undefined | null = null;
  #moves: Map<LexerSet, number[]> | undefined;
  /** By the bytes that the lexeme before takes, and as those are slow to work out, by its set. */
  #following: Map<ByteMask | LexerSet, LexerSet> | undefined;

  constructor(sets: LexerSets, members: readonly Member[], previous?: LexerSet, unbarred?: LexerSet) {
    super();
    this.#sets = sets;
    this.members = members;
    this.previous = previous;
    this.#unbarred = unbarred ?? this;
    const accepted: number[] = [];
    const wide: LexerState[] = [];
    let isIgnored = false;
    let hasSure = false;
    let bytesToFinish = Infinity;
    for (let i = 0; i < members.length; i++) {
      const { terminal, state } = members[i];
      if (state.accepting) accepted.push(terminal.symbol);
      isIgnored ||= state.accepting && terminal.isIgnored;
      if (!terminal.isSure) continue;
      hasSure = true;
      if (terminal.isWide) wide.push(state);
      bytesToFinish = Math.min(bytesToFinish, state.bytesToFinish);
    }
    this.bytesToFinish = hasSure ? unboxed(bytesToFinish) : 0;
    this.accepting = accepted.length > 0;
    this.accepted = isIgnored ? NONE : kept(accepted);
    this.outcome = this.accepted.length === 1 ? accepted[0] : this.accepted.join();
    this.hasSure = hasSure;
    this.wide = kept(wide);
    this.isSpent = members.every(({ state }) => state === DONE);
  }

  /** The characters that lead from it to itself. */
  get steadyLoop(): CharSet | undefined {
    if (this.#steadyLoop === null) {
      const loops = this.members.map(({ state }) => (state instanceof CountedState ? undefined : state.loop));
      this.#steadyLoop = loops.reduce((shared, loop) => shared && loop && intersect(shared, loop), loops[0]);
    }
    return this.#steadyLoop;
  }

  /** The bytes that it can go on with. */
  get taken(): ByteMask {
    this.#taken ??= this.members.reduce((mask, { state }) => mask | bytesTakenBy(state), 0n);
    return this.#taken;
  }

  get shape(): ByteShape {
    if (this.#shape) return this.#shape;
    this.#memberShapes = mapped(this.members, ({ state }) => shapeOf(state));
    this.#shape = unitedShape(this.#memberShapes);
    return this.#shape;
  }

  /** The bytes that lead to each set after it, letters first. */
  get moves(): Map<LexerSet, number[]> {
    if (!this.#moves) {
      const moves = new Map<LexerSet, number[]>();
      for (let i = 0; i < BYTE_SYMBOLS; i++) {
        // From z down to NUL, so that a plain byte is found first.
        const byte = (LETTER_Z + BYTE_SYMBOLS - i) % BYTE_SYMBOLS;
        const next = this.step(byte);
        if (next && !moves.get(next)?.push(byte)) moves.set(next, [byte]);
      }
      this.#moves = moves;
    }
    return this.#moves;
  }

  stateOf(symbol: number): LexerState | undefined {
    return this.members.find(({ terminal }) => terminal.symbol === symbol)?.state;
  }

  /** This set as the start of the lexeme that follows one which stands at `previous`. */
  following(previous: LexerSet): LexerSet {
    if (!mayTakeAlike(previous.shape, this.shape)) return this;
    this.#following ??= new Map();
    let set = this.#following.get(previous);
    if (set) return set;
    set = this.#following.get(previous.taken) ?? new LexerSet(this.#sets, this.members, previous, this);
    this.#following.set(previous.taken, set).set(previous, set);
    return set;
  }

  override step(byte: number): LexerSet | null {
    if (this.previous) return this.previous.step(byte) ? null : this.#unbarred.step(byte);
    return mayTake(this.shape, byte) ? (super.step(byte) as LexerSet | null) : null;
  }

  closing(): Bytes {
    return this.members.reduce((a, b) => (b.state.bytesToFinish < a.state.bytesToFinish ? b : a)).state.closing();
  }

  override forget(): void {
    super.forget();
    this.#moves = this.#following = this.scans = this.memo = undefined;
  }

  protected compute(byte: number): LexerSet | null {
    const like = firstLikeByte(this.shape, byte);
    if (like < byte) return this.step(like);
    const moved: Member[] = [];
    let isCut = false;
    let hasMoved = false;
    for (let i = 0; i < this.members.length; i++) {
      const member = this.members[i];
      const state = mayTake(this.#memberShapes[i], byte) ? member.state.step(byte) : null;
      hasMoved ||= state !== member.state;
      if (!state) continue;
      moved.push(state === member.state ? member : { terminal: member.terminal, state });
      isCut ||= member.terminal.isLazy && state.accepting;
    }
    if (moved.length === 0) return null;
    if (!hasMoved) return this;
    return this.#sets.of(isCut ? moved.filter(isLazyMatch) : moved);
  }
}

const isLazyMatch = ({ terminal, state }: Member): boolean => terminal.isLazy && state.accepting;

function isSame(a: readonly Member[], b: readonly Member[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) {
    if (a[i].terminal.symbol !== b[i].terminal.symbol || a[i].terminal.isSure !== b[i].terminal.isSure) return false;
    if (a[i].state !== b[i].state && a[i].state.key() !== b[i].state.key()) return false;
  }
  return true;
}

function hashOf(members: readonly Member[]): number {
  let hash = 0;
  for (let i = 0; i < members.length; i++) {
    const { terminal, state } = members[i];
    hash = mixed(hash, terminal.symbol);
    // A counted state is made anew at each step.
    if (state instanceof CountedState) hash = mixed(mixed(mixed(hash, state.base.id), state.min), state.max);
    else hash = mixed(hash, state.id);
  }
  return hash;
}

/** One object for equal sets. */
export class LexerSets {
  /** By their hash, or the first free number after it. */
  readonly #sets = new Map<number, LexerSet>();
  readonly #owner: { memoryBytes: number };

  constructor(owner: { memoryBytes: number }) {
    this.#owner = owner;
  }

  of(members: readonly Member[]): LexerSet {
    let key = hashOf(members);
    let set = this.#sets.get(key);
    while (set && !isSame(set.members, members)) set = this.#sets.get(++key);
    if (!set) {
      set = new LexerSet(this, kept(members));
      this.#sets.set(key, set);
      this.#owner.memoryBytes += SET_MEMORY_BYTES + MEMBER_MEMORY_BYTES * members.length;
    }
    return set;
  }

  forget(): void {
    for (const set of this.#sets.values()) set.forget();
    this.#sets.clear();
  }
}
