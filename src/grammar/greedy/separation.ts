/**
 * Under greedy lexing, two short texts in a row can spell something else: `NAME NAME` is not `aa` but `a a`, and with
 * nothing to ignore it is nothing at all. This says whether one terminal can always be followed by another, whatever
 * its text and its rivals, and what to write to get there.
 */

import type { Bytes } from '../../../fsm/bytes.ts';
import { bitsOf, bytesTakenBy } from '../../../fsm/lexer/byte-mask.ts';
import { UTF8 } from '../../../fsm/lexer/char-encoding.ts';
import type { LexerSet, LexerSets, Member } from '../../../fsm/lexer/lexer-set.ts';
import { DONE, type LexerState, stepBytes } from '../../../fsm/lexer/lexer-state.ts';
import { textState } from '../../../fsm/lexer/text-state.ts';
import { hasChar } from '../../../fsm/terms/char-set.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import type { Distances } from '../rules/distances.ts';
import type { Table, Terminal } from '../rules/table.ts';
import { endingsOf, relaxed } from './endings.ts';
import { Outlasting } from './outlasting.ts';
import { findRivals } from './rivals.ts';

/** What may stand between two short texts: more of the first terminal, and ignored text. */
const MAX_GAP_BYTES = 4;
const MAX_EXTENSION_BYTES = 2;

export class Separation {
  /** The most bytes that any gap found so far takes. */
  gapBytes: number;
  readonly #table: Table;
  readonly #sets: LexerSets;
  /** The terminals that are lexed, but for the ignored ones. */
  readonly #symbols: number[];
  readonly #ignored: number[];
  readonly #rivals = new Map<number, bigint>();
  /** By symbol: a lexer with at least its texts. */
  readonly #relaxed: LexerState[] = [];
  readonly #separators: Bytes[];
  readonly #hasLazy: boolean;
  readonly #outlasting = new Outlasting();
  readonly #starts = new Map<bigint, LexerSet>();
  readonly #endings = new Map<string, LexerSet[] | undefined>();
  readonly #spent = new Map<number, LexerSet | undefined>();
  readonly #verdicts = new Map<string, boolean>();

  constructor(terms: Terms, distances: Distances, sets: LexerSets) {
    const { terminals, ignored } = distances.table;
    this.#table = distances.table;
    this.#sets = sets;
    this.#hasLazy = terminals.some((terminal) => terminal?.isLazy);
    this.#ignored = ignored.filter((symbol) => terminals[symbol]?.lexer);
    this.#symbols = [...terminals.keys()].filter((symbol) => terminals[symbol]?.lexer && !ignored.includes(symbol));
    for (const [i, rivals] of findRivals(terms, distances, this.#symbols).entries()) {
      const symbol = this.#symbols[i];
      this.#rivals.set(symbol, rivals);
      this.#relaxed[symbol] = textState(terms, UTF8, relaxed(terms, terminals[symbol]?.term as Term)) as LexerState;
    }
    const separators = this.#ignored.flatMap((symbol) => {
      const lexer = this.#lexerOf(symbol) as LexerState;
      this.#rivals.set(symbol, (1n << BigInt(this.#symbols.length)) - 1n);
      this.#relaxed[symbol] = lexer;
      return [' ', '\n', lexer.closing()].filter((text) => stepBytes(lexer, text)?.accepting);
    });
    this.#separators = [...new Set(['', ...separators])].sort((a, b) => a.length - b.length);
    this.gapBytes = Math.min(this.#separators[1]?.length ?? 0, MAX_GAP_BYTES);
  }

  /** Whether `next` can follow every text of `symbol`. Where `mayWiden`, `gapBytes` grows to what that takes. */
  isSure(symbol: number, next: number, mayWiden: boolean): boolean {
    const key = `${symbol} ${next}`;
    let verdict = this.#verdicts.get(key);
    if (verdict !== undefined) return verdict;
    const sample = this.#sampleOf(next);
    const separator = this.#separators[1];
    const spent = this.#spentBefore(symbol, separator);
    if (spent && (sample === undefined || this.#reads(spent, symbol, separator + sample, next))) return true;
    const endings = this.#endingsBefore(symbol, sample);
    let widest = this.gapBytes;
    verdict = !!endings?.every((set) => {
      const gap = this.gap(set, symbol, next, mayWiden ? MAX_GAP_BYTES : this.gapBytes);
      widest = Math.max(widest, gap?.length ?? 0);
      return gap !== undefined;
    });
    if (verdict) this.gapBytes = widest;
    this.#verdicts.set(key, verdict);
    return verdict;
  }

  /** Whether no text of `symbol` can ever be followed by `next`, or without `next`, by any lexeme. */
  isHopeless(symbol: number, next?: number): boolean {
    if (next !== undefined && !this.#lexerOf(next)) return false;
    const wanted = [...(next === undefined ? this.#symbols : [next]), ...this.#ignored];
    const bytes = wanted.reduce((mask, other) => mask | bytesTakenBy(this.#lexerOf(other) as LexerState), 0n);
    const alone = this.#startOf(next === undefined ? 0n : 1n << BigInt(this.#symbols.indexOf(symbol)));
    const isStuck = (set: LexerSet): boolean => !this.#ends(set, symbol) || (bytes & ~set.taken) === 0n;
    return this.#relaxed[symbol] === this.#lexerOf(symbol) && !!endingsOf(alone, symbol)?.every(isStuck);
  }

  /** What to write at `from`, where `symbol` is complete, so that the short text of `next` is read as `next`. */
  gap(from: LexerSet, symbol: number, next: number, maxBytes = this.gapBytes): Bytes | undefined {
    const sample = this.#sampleOf(next);
    const isExact = this.#relaxed[symbol] === this.#lexerOf(symbol);
    const extensions = new Map([[from, '']]);
    for (const [set, extension] of extensions) {
      if (sample === undefined && this.#ends(set, symbol)) return extension;
      for (const separator of sample === undefined ? [] : this.#separators) {
        const gap = extension + separator;
        if (gap.length <= maxBytes && this.#reads(set, symbol, separator + sample, next)) return gap;
      }
      if (!isExact || extension.length >= Math.min(maxBytes, MAX_EXTENSION_BYTES)) continue;
      for (const [onward, [byte]] of set.moves)
        if (onward.stateOf(symbol) && !extensions.has(onward))
          extensions.set(onward, extension + String.fromCharCode(byte));
    }
    return undefined;
  }

  /** Most terminals cannot meet a rival that holds the separator. Then one spent set stands for all their endings. */
  #spentBefore(symbol: number, separator: Bytes | undefined): LexerSet | undefined {
    if (!separator || separator.length > MAX_GAP_BYTES || separator >= '\x80' || this.#ignored.includes(symbol))
      return undefined;
    if (!this.#spent.has(symbol)) {
      const { terminals } = this.#table;
      const { members } = this.#startOf(this.#rivals.get(symbol) as bigint);
      const own = members.find((member) => member.terminal.symbol === symbol) as Member;
      const isHarmless = ({ terminal: { symbol: other, isLazy, isIgnored }, state }: Member): boolean =>
        !(
          isLazy ||
          isIgnored ||
          hasChar(this.#outlasting.alphabetOf(terminals[other] as Terminal), separator.charCodeAt(0))
        ) || (bytesTakenBy(state) & bytesTakenBy(own.state)) === 0n;
      this.#spent.set(symbol, members.every(isHarmless) ? this.#sets.of([{ ...own, state: DONE }]) : undefined);
    }
    return this.#spent.get(symbol);
  }

  /** Where a terminal can end, as far as that matters before this text, or before something that is not lexed. */
  #endingsBefore(symbol: number, sample: Bytes | undefined): LexerSet[] | undefined {
    const isAscii = [sample ?? '', ...this.#separators].every((text) => text < '\x80');
    const key = `${symbol} ${sample === undefined || `${isAscii}?`}`;
    if (!this.#endings.has(key)) {
      const all = this.#startOf(this.#rivals.get(symbol) as bigint);
      const terminal = this.#table.terminals[symbol] as Terminal;
      const own = all.members.find((member) => member.terminal.symbol === symbol) as Member;
      const alone = (): LexerSet[] | undefined => endingsOf(this.#sets.of([own]), symbol);
      const outlasts = sample === undefined ? () => false : this.#outlasting.of(terminal, isAscii, alone);
      const members = all.members.filter(({ terminal: { symbol: other, isLazy, isIgnored }, state }) => {
        if (other === symbol || (own.terminal.isIgnored && sample !== undefined)) return true;
        const matters = isLazy || isIgnored || outlasts(this.#table.terminals[other] as Terminal);
        return matters && (bytesTakenBy(state) & bytesTakenBy(own.state)) !== 0n;
      });
      const { minChars, maxChars } = terminal.term as Term;
      const isPlain = members.length === 1 && (sample === undefined || minChars === maxChars);
      const endings = isPlain ? [this.#sets.of([{ ...own, state: DONE }])] : endingsOf(this.#sets.of(members), symbol);
      this.#endings.set(key, endings);
    }
    return this.#endings.get(key);
  }

  #sampleOf(symbol: number): Bytes | undefined {
    return this.#lexerOf(symbol)?.closing();
  }

  #lexerOf(symbol: number): LexerState | undefined {
    return this.#table.terminals[symbol]?.lexer;
  }

  #ends(set: LexerSet, symbol: number): boolean {
    if (!this.#ignored.includes(symbol)) return set.accepted.includes(symbol);
    return set.accepted.length === 0 && !!set.stateOf(symbol)?.accepting;
  }

  /**
   * Whether, from the end of `symbol`, the text is ignored lexemes and then `next`. What holds with these rivals holds
   * with fewer, as the terminal that each lexeme is read as takes all its bytes.
   */
  #reads(from: LexerSet, symbol: number, text: Bytes, next: number): boolean {
    // Ignored text may turn out to be the start of `next`.
    const mayGoOn = this.#ignored.includes(symbol);
    let set: LexerSet | null = from;
    let lexemeStart = -1;
    for (let i = 0; set && i < text.length; i++) {
      const onward: LexerSet | null = set.step(text.charCodeAt(i));
      if (onward && i === 0 && !mayGoOn) return false;
      if (!onward) {
        if (i === 0 ? !this.#ends(set, symbol) : !set.accepting || set.accepted.length > 0) return false;
        if (!this.#hasLazy && text.slice(i) === this.#sampleOf(next)) return true;
        lexemeStart = i;
      }
      set = onward ?? this.#startOf(this.#rivals.get(next) as bigint).step(text.charCodeAt(i));
    }
    if (!set?.stateOf(next)?.accepting) return false;
    const lexer = this.#lexerOf(next) as LexerState;
    return lexemeStart < 0 ? this.#relaxed[next] === lexer : !!stepBytes(lexer, text.slice(lexemeStart))?.accepting;
  }

  #startOf(rivals: bigint): LexerSet {
    let start = this.#starts.get(rivals);
    if (!start) {
      const members = [...bitsOf(rivals).map((i) => this.#symbols[i]), ...this.#ignored].map((symbol) => {
        const { isLazy = false } = this.#table.terminals[symbol] as Terminal;
        const isIgnored = this.#ignored.includes(symbol);
        const terminal = { symbol, isLazy, isIgnored, isWide: false, isSure: false, follow: 0n };
        return { terminal, state: this.#relaxed[symbol] };
      });
      start = this.#sets.of(members);
      this.#starts.set(rivals, start);
    }
    return start;
  }
}
