/**
 * States that read the bytes of a text that a term matches. Length bounds stay two numbers beside the term's state,
 * so they make no states however large they are.
 */

import { BYTE_SYMBOLS, type Bytes, FIRST_WIDE_BYTE } from '../bytes.ts';
import { unboxed } from '../steady.ts';
import { type CharSet, hasChar, intersect, locate } from '../terms/char-set.ts';
import { charsTo, edgesOf, stepTerm } from '../terms/derivative.ts';
import { keepsTo } from '../terms/relax.ts';
import { isLive, sampleBytesWithin, sampleText } from '../terms/sample.ts';
import type { Term, Terms } from '../terms/terms.ts';
import { CharBytes, COMPLETE } from './char-bytes.ts';
import type { ByteSequence, CharEncoding } from './char-encoding.ts';
import { CachingLexerState, DONE, LexerState, newStateId } from './lexer-state.ts';

const STATE_MEMORY_BYTES = 900;

/** The ways to complete some characters, and the term after them. */
interface Pending {
  readonly bytes: CharBytes;
  readonly term: Term;
}

function isBoundedRun({ kind, parts, min, max }: Term): boolean {
  return kind === 'repeat' && parts[0].kind === 'chars' && (min > 0 || max < Infinity);
}

function takesWide(terms: Terms, term: Term): boolean {
  const { starts, targets } = edgesOf(terms, term);
  for (let i = locate(starts, FIRST_WIDE_BYTE); i < targets.length; i++) if (targets[i] !== terms.never) return true;
  return false;
}

/** Between two characters, or inside one if anything is `pending`. */
export class TextState extends CachingLexerState {
  readonly terms: Terms;
  readonly encoding: CharEncoding;
  readonly term: Term | undefined;
  #closing: Bytes | undefined;
  /** Null until it is known. */
  #loop: CharSet | undefined | null = null;
  #pending: readonly Pending[] | undefined;

  constructor(terms: Terms, encoding: CharEncoding, at: Term | readonly Pending[]) {
    super();
    this.terms = terms;
    this.encoding = encoding;
    this.term = 'kind' in at ? at : undefined;
    this.#pending = 'kind' in at ? undefined : at;

    terms.memoryBytes += STATE_MEMORY_BYTES;
    this.bytesToFinish = unboxed(this.bytesWithin(0, Infinity));
    this.accepting = this.term?.nullable === true && encoding.terminator < 0;
  }

  override get loop(): CharSet | undefined {
    if (this.#loop === null) {
      const loop = this.term?.mayLoop ? intersect(charsTo(this.terms, this.term, this.term), this.encoding.plain) : [];
      this.#loop = loop.length > 0 ? loop : undefined;
    }
    return this.#loop;
  }

  /** Its term is one set, repeated at will, so that only length bounds tell its texts apart. */
  get isFree(): boolean {
    return this.term?.kind === 'repeat' && this.term.parts[0].kind === 'chars';
  }

  /** The bytes of a closing with `min` to `max` more characters, not counting one that has begun. */
  bytesWithin(min: number, max: number): number {
    const terminator = this.encoding.terminator < 0 ? 0 : 1;
    if (this.term) return sampleBytesWithin(this.terms, this.term, min, max) + terminator;
    const { bytes, term } = this.#cheapest(min, max);
    return bytes.length + sampleBytesWithin(this.terms, term, min, max) + terminator;
  }

  closing(): Bytes {
    this.#closing ??= this.closingWithin(0, Infinity);
    return this.#closing;
  }

  closingWithin(min: number, max: number): Bytes {
    const { bytes, term } = this.term ? { bytes: undefined, term: this.term } : this.#cheapest(min, max);
    const { encode, terminator } = this.encoding;
    let begun = '';
    for (let rest = bytes; rest; rest = rest.rest) begun += String.fromCharCode(rest.set[0]);
    return (
      begun + encode(sampleText(this.terms, term, min, max)) + (terminator < 0 ? '' : String.fromCharCode(terminator))
    );
  }

  override forget(): void {
    super.forget();

    if (this.term) this.#pending = undefined;
  }

  protected override onFirstTransition(): void {
    this.terms.hold(this);
  }

  override endOfLikeBytes(byte: number): number {
    const { terms, encoding, term } = this;
    if (!term) return this.#endOfLikePending(byte);
    const { starts } = edgesOf(terms, term);
    if (byte >= FIRST_WIDE_BYTE) return takesWide(terms, term) ? this.#endOfLikePending(byte) : BYTE_SYMBOLS;
    const plain = locate(encoding.plain, byte);
    if (plain & 1) return byte + 1;
    const terminator = encoding.terminator < byte ? Infinity : Math.max(encoding.terminator, byte + 1);
    return Math.min(
      FIRST_WIDE_BYTE,
      terminator,
      encoding.plain[plain + 1],
      starts[locate(starts, byte) + 1] ?? Infinity,
    );
  }

  #endOfLikePending(byte: number): number {
    let end = this.#pending ? BYTE_SYMBOLS : byte + 1;
    for (const { bytes } of this.#pending ?? []) end = Math.min(end, bytes.endOfLikeBytes(byte));
    return end;
  }

  protected compute(byte: number): LexerState | null {
    const { terms, encoding, term } = this;
    if (term && byte === encoding.terminator) return term.nullable ? DONE : null;
    if (term && byte < FIRST_WIDE_BYTE && hasChar(encoding.plain, byte))
      return textState(terms, encoding, stepTerm(terms, term, byte));
    // Most patterns take nothing beyond ASCII, which spares listing their encodings.
    if (term && byte >= FIRST_WIDE_BYTE && !takesWide(terms, term)) return null;
    this.#pending ??= this.#longEncodings(term as Term);
    let rest: Pending[] | undefined;
    let key = `${encoding.slot} `;
    for (const { bytes, term } of this.#pending) {
      const onward = bytes.step(byte);
      if (!onward) continue;
      if (onward === COMPLETE) return textState(terms, encoding, term);
      rest ??= [];
      rest.push({ bytes: onward, term });
      key += `${onward.id}:${term.id} `;
    }
    if (!rest) return null;
    if (!terms.insideStates.has(key)) terms.insideStates.set(key, new TextState(terms, encoding, rest));
    return terms.insideStates.get(key) as LexerState;
  }

  /** Every way on that takes more than one byte. */
  #longEncodings(from: Term): Pending[] {
    const { terms, encoding } = this;
    const pending: Pending[] = [];
    for (const term of new Set(edgesOf(terms, from).targets)) {
      if (isLive(terms, term)) pending.push({ bytes: CharBytes.of(terms, encoding, charsTo(terms, from, term)), term });
    }
    terms.memoryBytes += 56 * pending.length;
    return pending;
  }

  /** Inside a character: the bytes that complete it, and the term after it, with the shortest closing. */
  #cheapest(min: number, max: number): { bytes: ByteSequence; term: Term } {
    const pending = this.#pending as Pending[];
    let best = pending[0];
    let least = Infinity;
    for (const option of pending.length > 1 ? pending : []) {
      const { length } = option.bytes.shortest as ByteSequence;
      const bytesToFinish = length + sampleBytesWithin(this.terms, option.term, min, max);
      if (bytesToFinish < least) [best, least] = [option, bytesToFinish];
    }
    return { bytes: best.bytes.shortest as ByteSequence, term: best.term };
  }
}

/** A text state that must take `min` to `max` more characters. These are made at each step, and not interned. */
export class CountedState extends LexerState {
  readonly id = newStateId();
  readonly accepting: boolean;
  readonly bytesToFinish: number;
  readonly base: TextState;
  readonly min: number;
  readonly max: number;

  constructor(base: TextState, min: number, max: number, bytesToFinish: number) {
    super();
    this.base = base;
    this.min = unboxed(min);
    this.max = max;
    this.bytesToFinish = unboxed(bytesToFinish);
    this.accepting = base.accepting && min === 0;
  }

  override get loop(): CharSet | undefined {
    return this.maxLoopChars < 0 ? undefined : this.base.loop;
  }

  /** Looping keeps the state alive for as long as its short match still fits. */
  override get maxLoopChars(): number {
    return this.max - (this.base.term?.sampleChars ?? 0);
  }

  step(byte: number): LexerState | null {
    const { base, min, max } = this;
    const next = base.step(byte);
    if (next === null) return null;
    if (!base.term) return withLength(next, min, max);
    if (byte === base.encoding.terminator) return min === 0 ? next : null;
    return max === 0 ? null : withLength(next, min > 0 ? min - 1 : 0, max - 1);
  }

  closing(): Bytes {
    return this.bytesToFinish === this.base.bytesToFinish && this.min === 0 && this.loop
      ? this.base.closing()
      : this.base.closingWithin(this.min, this.max);
  }

  override endOfLikeBytes(byte: number): number {
    return this.base.endOfLikeBytes(byte);
  }

  override key(): string {
    return `${this.base.id}{${this.min},${this.max}}`;
  }
}

export function withLength(lexer: LexerState | null, min: number, max: number): LexerState | null {
  if (lexer === null || (min === 0 && max === Infinity)) return lexer;
  if (lexer === DONE) return min === 0 ? lexer : null;
  if (lexer instanceof CountedState) return withLength(lexer.base, Math.max(min, lexer.min), Math.min(max, lexer.max));
  const base = lexer as TextState;
  // A minimum that the term keeps by itself would only stop its scans from being shared.
  if (min > 0 && base.term && base.term.minChars >= min) return withLength(base, 0, max);
  const bytesToFinish =
    min === 0 && base.term && base.term.sampleChars <= max ? base.bytesToFinish : base.bytesWithin(min, max);
  return bytesToFinish < Infinity ? new CountedState(base, min, max, bytesToFinish) : null;
}

/** The state at the start of a text that `term` matches, or null if it matches none. */
export function textState(terms: Terms, encoding: CharEncoding, term: Term): LexerState | null {
  let lexer = term.lexers?.[encoding.slot];
  if (lexer !== undefined) return lexer;
  const [body] = term.parts;
  const length = term.kind === 'and' ? term.parts.find(isBoundedRun) : undefined;
  if (!isLive(terms, term)) lexer = null;
  else if (term === terms.empty && encoding.terminator < 0) lexer = DONE;
  else if (length) {
    // A lookahead for a length, as in `(?=.{1,255}$)`, would multiply the states of the rest.
    const [chars] = length.parts;
    const unbounded = term.parts.filter((part) => part !== length);
    if (!unbounded.some((part) => part.simple && keepsTo(part, chars.set)))
      unbounded.push(terms.repeat(chars, 0, Infinity));
    lexer = withLength(textState(terms, encoding, terms.and(unbounded)), length.min, length.max);
  } else if (isBoundedRun(term)) {
    lexer = withLength(textState(terms, encoding, terms.repeat(body, 0, Infinity)), term.min, term.max);
  } else lexer = new TextState(terms, encoding, term);
  if (!term.lexers) terms.hold(term);
  term.lexers ??= [];
  term.lexers[encoding.slot] = lexer;
  return lexer;
}
