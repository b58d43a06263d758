/**
 * States for JSON numbers within bounds and on a grid of multiples. Whether a prefix can go on is decided by arithmetic,
 * not by a regex. Prefixes that compare alike with the bounds and leave the same remainder share a state.
 */

import { BYTE_SYMBOLS, type Bytes } from '../../../fsm/bytes.ts';
import { CachingLexerState, type LexerState } from '../../../fsm/lexer/lexer-state.ts';
import type { Terms } from '../../../fsm/terms/terms.ts';
import {
  type Decimal,
  decimalOf,
  decimalPlaces,
  INT64_END,
  leastCommonMultiple,
  powerOfTen,
  scaled,
} from './decimal.ts';

export interface NumberRange {
  /** Inclusive. */
  readonly min: number;
  readonly max: number;
  /** Written without a fraction. */
  readonly integer: boolean;
  /** The number is a multiple of each step, and of none of `avoid`. */
  readonly steps: readonly number[];
  readonly avoid: readonly number[];
}

/** JSON.stringify writes up to 21 digits before the point and up to 22 after it. */
const WHOLE_DIGITS = 21;
const PLACES = 22;
/** A decimal with this many digits is the same after a trip through a double. */
export const EXACT_DIGITS = 15;
const ZERO = 0x30;
const NUMBER_BYTES = /* @__PURE__ */ Array.from('e+-.0123456789E', (char) => char.charCodeAt(0));
const PREFIX = /^(0|[1-9]\d*)?(?:(\.)(\d*))?(?:[eE]([-+]?\d{0,3}))?$/;

/** The numbers of one sign in a range, by magnitude. */
class Magnitudes {
  readonly lexers = new Map<string, NumberState | null>();
  readonly terms: Terms;
  readonly #low: Decimal;
  readonly #high: Decimal;
  /** The bounds and the grid are integers, in units of `10^-unit`. */
  readonly #unit: number;
  readonly #least: bigint;
  readonly #most: bigint;
  readonly #step: bigint;
  readonly #avoid: bigint[];
  readonly #modulus: bigint;
  readonly #places: number;
  readonly #wholeDigits: number;
  readonly #totalDigits: number;
  /** Which mantissas take an exponent. In a bounded range, only `d.ddd`: else 70 could go on to be 70e-1. */
  readonly #mantissas: RegExp | undefined;

  constructor(terms: Terms, range: NumberRange, low: number, high: number, isNegative: boolean) {
    const { integer, steps, avoid } = range;
    const isGrid = steps.length + avoid.length > 0;
    const stepPlaces = Math.max(0, ...steps.map(decimalPlaces));
    const unit = integer && !isGrid ? 0 : Math.max(PLACES, stepPlaces, ...avoid.map(decimalPlaces));
    let most = Math.min(high, Number.MAX_VALUE);
    // Past these, the parsed double would be another number than its text, and might leave the grid.
    const gridPlaces = Math.max(stepPlaces, ...avoid.map(decimalPlaces));
    if (isGrid)
      most = Math.min(
        most,
        gridPlaces ? Number(`${'9'.repeat(EXACT_DIGITS)}e-${gridPlaces}`) : Number.MAX_SAFE_INTEGER,
      );
    this.terms = terms;
    this.#unit = unit;
    this.#low = decimalOf(low);
    const isInt64 = integer && most === INT64_END && low < most;
    const int64End = BigInt(INT64_END) - (isNegative ? 0n : 1n);
    this.#high = isInt64 ? { digits: `${int64End}`, point: `${int64End}`.length } : decimalOf(most);
    this.#least = scaled(low, unit, true);
    this.#most = isInt64 ? int64End : scaled(most, unit);
    this.#step = steps.map((step) => scaled(step, unit)).reduce(leastCommonMultiple, 1n);
    this.#avoid = avoid.map((step) => scaled(step, unit));
    // Digits that agree modulo this agree on every step, wherever the point falls later.
    this.#modulus = [...steps, ...avoid]
      .map((step) => scaled(step, decimalPlaces(step)))
      .reduce(leastCommonMultiple, isGrid ? 1n : 0n);
    this.#places = integer ? 0 : steps.length > 0 ? stepPlaces + 2 : PLACES;
    this.#wholeDigits = integer ? Math.max(WHOLE_DIGITS, this.#low.point + 1) : WHOLE_DIGITS;
    this.#totalDigits = avoid.length > 0 && steps.length === 0 && !integer ? EXACT_DIGITS : Infinity;
    const isFree = range.min === -Infinity && range.max === Infinity;
    this.#mantissas = integer || isGrid ? undefined : isFree ? /./ : /^[1-9]$/;
  }

  /** The state after an unsigned prefix, or null if no number in the range starts so. */
  stateAt(text: string): NumberState | null {
    const match = PREFIX.exec(text);
    if (!match) return null;
    const [, whole = '', dot = '', fraction = '', exponent] = match;
    if (whole === '' && text !== '') return null;
    const digits = (whole + fraction).replace(/^0+/, '');
    const order = `${compare(digits, this.#low.digits)}${compare(digits, this.#high.digits)}`;
    let key = `${whole === '0' ? 0 : whole.length}${dot}${fraction.length},${digits.length},${order},${text === ''}`;
    // Zeros that end a fraction add nothing to the value, so the remainder is that of the digits before them.
    const significant = fraction.replace(/0+$/, '');
    if (this.#modulus) key += `${significant.length},${BigInt(whole + significant) % this.#modulus}`;
    let complete = (): string | undefined =>
      this.#plain(whole, dot, fraction) ?? this.#scientific(whole, dot, fraction);
    if (exponent !== undefined) {
      if (!this.#mantissas?.test(whole) || (dot && !fraction)) return null;
      const [least, most] = this.#exponents(whole, fraction);
      key = `e${exponent.replace(/\d/g, '0')} ${exponentRanges(exponent, least, most).map((range) => range.join())}`;
      complete = () => finishExponent(exponent, least, most);
    }
    let lexer = this.lexers.get(key);
    if (lexer === undefined) {
      const fits = whole.length <= this.#wholeDigits && fraction.length <= this.#places && !(dot && !this.#places);
      const closing = fits ? complete() : undefined;
      lexer = closing === undefined ? null : new NumberState(this, text, closing);
      this.lexers.set(key, lexer);
      this.terms.memoryBytes += lexer ? 900 : 100;
    }
    return lexer;
  }

  /** The digits after a prefix that lead where `digit` does run up to this one. Only 0 and a bound's own differ. */
  endOfLikeDigits(text: string, digit: number): number {
    if (this.#modulus || digit === 0 || /e/i.test(text)) return digit + 1;
    const { length } = text.replace('.', '').replace(/^0+/, '');
    let end = 10;
    for (const { digits } of [this.#low, this.#high]) {
      const own = Number(digits[length] ?? 0);
      if (own >= digit) end = Math.min(end, Math.max(own, digit + 1));
    }
    return end;
  }

  /** The shortest way to finish without an exponent. */
  #plain(whole: string, dot: string, fraction: string): string | undefined {
    const unit = this.#unit;
    const written = whole + dot + fraction;
    const mostDigits = dot || whole === '0' ? whole.length : this.#wholeDigits;
    for (let digits = Math.max(whole.length, 1); digits <= mostDigits; digits++) {
      const span = powerOfTen(unit + digits - whole.length - fraction.length);
      const start = whole === '' && digits > 1 ? span / 10n : BigInt(whole + fraction) * span;
      const low = start > this.#least ? start : this.#least;
      const end = (BigInt(whole + fraction) + 1n) * span - 1n;
      const high = end < this.#most ? end : this.#most;
      if (start > this.#most) break;
      const mostPlaces = low > high ? -1 : Math.min(this.#places, unit, this.#totalDigits - digits);
      for (let places = dot ? Math.max(fraction.length, 1) : 0; places <= mostPlaces; places++) {
        const value = this.#firstOnGrid(low, high, powerOfTen(unit - places));
        if (value === undefined) continue;
        const text = String(value / powerOfTen(unit - places)).padStart(places + 1, '0');
        return (places ? `${text.slice(0, -places)}.${text.slice(-places)}` : text).slice(written.length);
      }
    }
    return undefined;
  }

  #firstOnGrid(low: bigint, high: bigint, place: bigint): bigint | undefined {
    const step = this.#step === 1n ? place : leastCommonMultiple(this.#step, place);
    if (this.#avoid.some((avoided) => step % avoided === 0n)) return undefined;
    for (let value = ((low + step - 1n) / step) * step; value <= high; value += step) {
      if (this.#avoid.every((avoided) => value % avoided !== 0n)) return value;
    }
    return undefined;
  }

  /** A way to finish with an exponent: after the mantissa as it is, or after making it that of the lower bound. */
  #scientific(whole: string, dot: string, fraction: string): string | undefined {
    if (!this.#mantissas?.test(whole || '1')) return undefined;
    const written = whole + dot + fraction;
    const { digits } = this.#low;
    const own = (whole || '1') + dot + (dot && !fraction ? '0' : fraction);
    for (const mantissa of digits ? [own, `${digits[0]}.${digits.slice(1) || 0}`] : [own]) {
      if (!mantissa.startsWith(written)) continue;
      const [before, after = ''] = mantissa.split('.');
      const exponent = finishExponent('', ...this.#exponents(before, after));
      if (exponent !== undefined) return `${mantissa.slice(written.length)}e${exponent}`;
    }
    return undefined;
  }

  /** The least and the greatest exponent that put a mantissa in the range. */
  #exponents(whole: string, fraction: string): [number, number] {
    const digits = (whole + fraction).replace(/^0+/, '');
    const point = digits.length - fraction.length;
    const [low, high] = [this.#low, this.#high];
    if (digits === '') return [-324, 308];
    if (high.digits === '') return [1, 0];
    const least =
      low.digits === '' ? -324 : low.point - point + (digits.padEnd(low.digits.length, '0') < low.digits ? 1 : 0);
    return [least, high.point - point - (digits > high.digits.padEnd(digits.length, '0') ? 1 : 0)];
  }
}

/** How digits compare with as many leading digits of a bound. */
function compare(digits: string, bound: string): string {
  if (bound === '') return '';
  const leading = bound.slice(0, digits.length).padEnd(digits.length, '0');
  return digits < leading ? '<' : digits > leading ? '>' : '=';
}

/** The ways to finish an exponent, shortest first: a sign, how many more digits, and their least and greatest value. */
function exponentRanges(written: string, least: number, most: number): [string, number, number, number][] {
  const digits = written.replace(/^[-+]/, '');
  const ranges: [string, number, number, number][] = [];
  for (let more = digits ? 0 : 1; digits.length + more <= 3; more++) {
    for (const sign of written === '' ? ['', '-'] : ['']) {
      const isNegative = (sign + written)[0] === '-';
      const start = Number(digits) * 10 ** more;
      const low = Math.max(0, (isNegative ? -most : least) - start);
      const high = Math.min(10 ** more - 1, (isNegative ? -least : most) - start);
      if (low <= high) ranges.push([sign, more, low, high]);
    }
  }
  return ranges;
}

function finishExponent(written: string, least: number, most: number): string | undefined {
  const [range] = exponentRanges(written, least, most);
  return range && range[0] + (range[1] ? String(range[2]).padStart(range[1], '0') : '');
}

class NumberState extends CachingLexerState {
  readonly #magnitudes: Magnitudes | undefined;
  readonly #text: string;
  readonly #closing: string;
  readonly #negative: NumberState | null;

  /** @param negative At the very start, the state after a minus sign. */
  constructor(magnitudes: Magnitudes | undefined, text: string, closing: string, negative: NumberState | null = null) {
    super();
    this.#magnitudes = magnitudes;
    this.#text = text;
    this.#closing = closing;
    this.#negative = negative;
    this.bytesToFinish = closing.length;
    this.accepting = closing === '';
  }

  closing(): Bytes {
    return this.#closing;
  }

  override get alphabet(): readonly number[] {
    return NUMBER_BYTES;
  }

  override endOfLikeBytes(byte: number): number {
    if (byte >= ZERO && byte < ZERO + 10)
      return ZERO + (this.#magnitudes?.endOfLikeDigits(this.#text, byte - ZERO) ?? 10);
    if (NUMBER_BYTES.includes(byte)) return byte + 1;
    return NUMBER_BYTES.reduce((end, other) => (other > byte && other < end ? other : end), BYTE_SYMBOLS);
  }

  protected compute(byte: number): LexerState | null {
    const char = String.fromCharCode(byte);
    if (char === '-' && this.#text === '') return this.#negative;
    return NUMBER_BYTES.includes(byte) ? (this.#magnitudes?.stateAt(this.#text + char) ?? null) : null;
  }
}

/** The state at the start of a number in the range, or null if there is no such number. */
export function numberState(terms: Terms, range: NumberRange): LexerState | null {
  const { min, max } = range;
  if (min > max || min === Infinity || max === -Infinity) return null;
  const below = min < 0 ? new Magnitudes(terms, range, Math.max(0, -max), -min, true).stateAt('') : null;
  const magnitudes = max >= 0 ? new Magnitudes(terms, range, Math.max(0, min), max, false) : undefined;
  const closing = magnitudes?.stateAt('')?.closing() ?? (below ? `-${below.closing()}` : undefined);
  return closing === undefined ? null : new NumberState(magnitudes, '', closing, below);
}

export function isNumberLexer(lexer: LexerState): boolean {
  return lexer instanceof NumberState;
}
