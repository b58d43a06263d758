/**
 * Heads that read the bytes of a text that a term matches. Length bounds stay two numbers beside the term's head,
 * so they make no states however large they are.
 */
import type { Bytes } from './bytes.ts';
import { hasChar, intersect } from './char-set.ts';
import { charsTo, edgesOf, stepTerm } from './derivative.ts';
import { DONE, Head, TableHead } from './head.ts';
import { isLive, sampleSize, sampleText } from './sample.ts';
import { type ByteSequence, longSpellings, type Spelling } from './spelling.ts';
import type { Term, Terms } from './terms.ts';

const HEAD_BYTES = 900;

/** The bytes that complete a character, and the term after it. */
interface Pending {
  readonly bytes: ByteSequence;
  readonly term: Term;
}

/** Between two characters, or inside one if anything is `pending`. */
export class TextHead extends TableHead {
  readonly terms: Terms;
  readonly spelling: Spelling;
  readonly term: Term | undefined;
  #closing: Bytes | undefined;
  #pending: readonly Pending[] | undefined;
  /** Heads inside a character, shared by all the transitions of the head before it. */
  #inside: Map<string, TextHead> | undefined;

  constructor(terms: Terms, spelling: Spelling, at: Term | readonly Pending[], inside?: Map<string, TextHead>) {
    super();
    this.terms = terms;
    this.spelling = spelling;
    this.term = 'kind' in at ? at : undefined;
    this.#pending = 'kind' in at ? undefined : at;
    this.#inside = inside;
    terms.bytes += HEAD_BYTES;
    this.size = this.sizeWithin(0, Infinity);
    if (!this.term) return;
    this.accepting = this.term.nullable && spelling.terminator < 0;
    const loop = intersect(charsTo(terms, this.term, this.term), spelling.plain);
    if (loop.length > 0) this.loop = loop;
  }

  /** Its term is one set, repeated at will, so that only length bounds tell its texts apart. */
  get isFree(): boolean {
    return this.term?.kind === 'repeat' && this.term.parts[0].kind === 'chars';
  }

  /** The size of a closing with `min` to `max` more characters, not counting one that has begun. */
  sizeWithin(min: number, max: number): number {
    const terminator = this.spelling.terminator < 0 ? 0 : 1;
    if (this.term) return sampleSize(this.terms, this.term, min, max) + terminator;
    const { bytes, term } = this.#cheapest(min, max);
    return bytes.length + sampleSize(this.terms, term, min, max) + terminator;
  }

  closing(): Bytes {
    this.#closing ??= this.closingWithin(0, Infinity);
    return this.#closing;
  }

  closingWithin(min: number, max: number): Bytes {
    const { bytes, term } = this.term ? { bytes: undefined, term: this.term } : this.#cheapest(min, max);
    const { spell, terminator } = this.spelling;
    let begun = '';
    for (let rest = bytes; rest; rest = rest.rest) begun += String.fromCharCode(rest.set[0]);
    return (
      begun + spell(sampleText(this.terms, term, min, max)) + (terminator < 0 ? '' : String.fromCharCode(terminator))
    );
  }

  override forget(): void {
    super.forget();
    this.#inside = undefined;
  }

  protected compute(byte: number): Head | null {
    const { terms, spelling, term } = this;
    if (term && byte === spelling.terminator) return term.nullable ? DONE : null;
    if (term && byte < 0x80 && hasChar(spelling.plain, byte))
      return textHead(terms, spelling, stepTerm(terms, term, byte));
    this.#pending ??= this.#longSpellings(term as Term);
    let rest: Pending[] | undefined;
    let key = '';
    for (const { bytes, term } of this.#pending) {
      if (!hasChar(bytes.set, byte)) continue;
      if (!bytes.rest) return textHead(terms, spelling, term);
      rest ??= [];
      rest.push({ bytes: bytes.rest, term });
      key += `${bytes.rest.key}${term.id} `;
    }
    if (!rest) return null;
    this.#inside ??= new Map();
    if (!this.#inside.has(key)) this.#inside.set(key, new TextHead(terms, spelling, rest, this.#inside));
    return this.#inside.get(key) as TextHead;
  }

  /** Every way on that takes more than one byte. */
  #longSpellings(from: Term): Pending[] {
    const { terms, spelling } = this;
    const pending: Pending[] = [];
    for (const term of new Set(edgesOf(terms, from).targets)) {
      const set = isLive(terms, term) ? charsTo(terms, from, term) : [];
      const key = `${spelling.slot} ${set}`;
      let sequences = terms.spellings.get(key);
      if (!sequences) {
        sequences = longSpellings(spelling, set);
        terms.spellings.set(key, sequences);
        terms.bytes += 100 + 600 * sequences.length;
      }
      for (const bytes of sequences) pending.push({ bytes, term });
    }
    terms.bytes += 56 * pending.length;
    return pending;
  }

  #cheapest(min: number, max: number): Pending {
    const pending = this.#pending as Pending[];
    let best = pending[0];
    let least = Infinity;
    for (const option of pending) {
      const size = option.bytes.length + sampleSize(this.terms, option.term, min, max);
      if (size < least) [best, least] = [option, size];
    }
    return best;
  }
}

/** A text head that must take `min` to `max` more characters. These are made at each step, and not interned. */
export class CountedHead extends Head {
  readonly base: TextHead;
  readonly min: number;
  readonly max: number;

  constructor(base: TextHead, min: number, max: number, size: number) {
    super();
    this.base = base;
    this.min = min;
    this.max = max;
    this.size = size;
    this.accepting = base.accepting && min === 0;
    const { term, loop } = base;
    // Looping keeps the head alive for as long as its short match still fits.
    if (term && loop && term.chars <= max) {
      this.loop = loop;
      this.room = max - term.chars;
    }
  }

  step(byte: number): Head | null {
    const { base, min, max } = this;
    const next = base.step(byte);
    if (next === null) return null;
    if (!base.term) return withLength(next, min, max);
    if (byte === base.spelling.terminator) return min === 0 ? next : null;
    return max === 0 ? null : withLength(next, min > 0 ? min - 1 : 0, max - 1);
  }

  closing(): Bytes {
    return this.size === this.base.size && this.min === 0 && this.loop
      ? this.base.closing()
      : this.base.closingWithin(this.min, this.max);
  }

  override key(): string {
    return `${this.base.id}{${this.min},${this.max}}`;
  }
}

export function withLength(head: Head | null, min: number, max: number): Head | null {
  if (head === null || (min === 0 && max === Infinity)) return head;
  if (head instanceof CountedHead) return withLength(head.base, Math.max(min, head.min), Math.min(max, head.max));
  const base = head as TextHead;
  const size = min === 0 && base.term && base.term.chars <= max ? base.size : base.sizeWithin(min, max);
  return size < Infinity ? new CountedHead(base, min, max, size) : null;
}

/** The head at the start of a text that `term` matches, or null if it matches none. */
export function textHead(terms: Terms, spelling: Spelling, term: Term): Head | null {
  let head = term.heads?.[spelling.slot];
  if (head !== undefined) return head;
  const [body] = term.parts;
  if (!isLive(terms, term)) head = null;
  else if (term === terms.empty && spelling.terminator < 0) head = DONE;
  else if (term.kind === 'repeat' && body.kind === 'chars' && (term.min > 0 || term.max < Infinity)) {
    head = withLength(textHead(terms, spelling, terms.repeat(body, 0, Infinity)), term.min, term.max);
  } else head = new TextHead(terms, spelling, term);
  term.heads ??= [];
  term.heads[spelling.slot] = head;
  return head;
}
