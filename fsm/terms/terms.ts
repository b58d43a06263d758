/**
 * Regular expressions over code points, with intersection, complement, lookahead and counted repetition.
 * Terms are hash-consed: equal terms are one object, which is what keeps their derivatives finite.
 * `and` and `not` speak of all the remaining text, so they stand only at the top of a term or inside `look`.
 * A `state` belongs to an automaton that is not written as a term, and may stand anywhere.
 */

import { toBytes } from '../bytes.ts';
import { tooComplex } from '../errors.ts';
import type { CharBytes } from '../lexer/char-bytes.ts';
import type { LexerState } from '../lexer/lexer-state.ts';
import { ANY_CHAR, type CharSet, intersect, unite } from './char-set.ts';
import { outlineOf, withoutCovered } from './counts.ts';
import type { Partition } from './partition.ts';

export type TermKind = 'empty' | 'chars' | 'concat' | 'repeat' | 'or' | 'and' | 'not' | 'look' | 'state';

/** A term's transitions: code points from `starts[i]` up to the next start lead to `targets[i]`. */
export interface Edges {
  readonly starts: number[];
  readonly targets: Term[];
}

/** Steps that one call may spend on terms. */
const WORK_LIMIT = 1_500_000;
/** The cost of a character that the vocabulary cannot spell byte by byte. */
const UNWRITABLE_CHAR_BYTES = 64;
/** Where to look for an unremarkable member of a set, best first. */
const PLAIN_RANGES = [
  97, 123, 48, 58, 65, 91, 35, 48, 32, 34, 58, 65, 93, 97, 91, 92, 123, 127, 0xa1, 0x110000, 0, 0xa1,
];

const NO_CHARS: CharSet = [];

let nextId = 0;

export class Term {
  readonly id = nextId++;
  readonly kind: TermKind;
  readonly parts: readonly Term[];
  readonly outline: number;
  set: CharSet = NO_CHARS;
  min = 0;
  max = 0;
  /** Matches when no text remains. */
  nullable = false;
  /** Free of `and`, `not` and `look`, so it matches something unless it is `never`. */
  simple: boolean;
  /** No match has fewer characters, or more. */
  minChars = 0;
  maxChars = 0;
  /** The most characters that it takes to use up one of its counts. */
  countedChars = 0;
  /** False where its first character surely leads to another term, as no endless repeat can take that character. */
  mayLoop: boolean;
  /** The bytes of a short match, judged by form alone. It guides the search for one. */
  estimatedBytes = 0;
  /** One short match: its characters, and its bytes at most. Known once `settled`. */
  sampleChars = 0;
  sampleBytes = 0;
  settled: boolean;
  /** The first character of that match. For a term that is not simple, `onward` is what follows it. */
  first = 0;
  onward: Term | undefined = undefined;
  guard: Term | undefined = undefined;
  edges: Edges | undefined = undefined;
  /** Works out the edges of a `state`. */
  open: (() => Edges) | undefined = undefined;
  pump: { index: number; char: number } | null | undefined = undefined;
  lexers: (LexerState | null | undefined)[] | undefined = undefined;

  constructor(kind: TermKind, parts: readonly Term[]) {
    this.kind = kind;
    this.parts = parts;
    this.outline = outlineOf(this);
    this.simple = kind !== 'and' && kind !== 'not' && kind !== 'look' && parts.every((part) => part.simple);
    this.settled = this.simple;
    if (!this.simple || kind === 'state') this.mayLoop = true;
    else if (kind === 'concat') this.mayLoop = parts[0].mayLoop || (parts[0].nullable && parts[1].mayLoop);
    else this.mayLoop = parts.some((part) => part.mayLoop);
  }

  forget(): void {
    this.edges = this.lexers = undefined;
  }
}

export class Terms {
  /** An estimate of the bytes held by terms and by the lexer states made from them. */
  memoryBytes = 0;
  readonly never: Term;
  readonly empty: Term;
  readonly anyChar: Term;
  readonly anything: Term;
  /** The long encodings of sets, which many states share. */
  readonly charBytes = new Map<string, CharBytes>();
  /** The lexer states inside a character, by the ways to finish it. */
  readonly insideStates = new Map<string, LexerState>();
  /** By the ids of the terms whose sets made them. */
  readonly partitions = new Map<string, Partition>();
  #table = new Map<string, Term>();
  readonly #constants: [string, Term][];
  readonly #hasByte: (byte: number) => boolean;
  readonly #costs = new Map<number, number>();
  #holders: { forget(): void }[] = [];
  #work = 0;

  /** @param hasByte Whether a byte can be written alone. Short matches avoid the others. */
  constructor(hasByte: (byte: number) => boolean = () => true) {
    this.#hasByte = hasByte;
    this.never = new Term('or', []);
    this.never.minChars = this.never.sampleChars = this.never.sampleBytes = this.never.estimatedBytes = Infinity;
    this.empty = new Term('empty', []);
    this.empty.nullable = true;
    this.anyChar = this.chars(ANY_CHAR);
    this.anything = this.repeat(this.anyChar, 0, Infinity);
    this.#constants = [...this.#table];
  }

  /** Starts a new allowance of work. */
  begin(): void {
    this.#work = 0;
  }

  /** Of the present allowance. */
  get spent(): number {
    return this.#work;
  }

  spend(work: number): void {
    this.#work += work;
    if (this.#work > WORK_LIMIT) throw tooComplex('its automaton grows past the limit');
  }

  /** Notes that a term or a lexer state has cached a transition, which `forget` must drop. */
  hold(holder: { forget(): void }): void {
    this.#holders.push(holder);
  }

  /** Drops every cached transition. Terms that are still held stay valid, and rebuild what they need. */
  forget(): void {
    for (const holder of this.#holders) holder.forget();
    this.#holders = [];
    this.#table = new Map(this.#constants);
    this.charBytes.clear();
    this.insideStates.clear();
    this.partitions.clear();
    this.memoryBytes = 0;
  }

  /** The bytes of a character in its longest encoding: JSON's, or for an apostrophe, Python's. */
  bytesOfChar(char: number): number {
    let cost = this.#costs.get(char);
    if (cost === undefined) {
      const bytes = toBytes(JSON.stringify(String.fromCodePoint(char)).slice(1, -1).replace("'", "\\'"));
      cost = [...bytes].every((byte) => this.#hasByte(byte.charCodeAt(0))) ? bytes.length : UNWRITABLE_CHAR_BYTES;
      if (char < 0x100) this.#costs.set(char, cost);
    }
    return cost;
  }

  /** A cheap and unremarkable member of a set. */
  pick(set: CharSet): number {
    for (let i = 0; i < PLAIN_RANGES.length; i += 2) {
      const part = intersect(set, PLAIN_RANGES.slice(i, i + 2));
      for (let j = 0; j < part.length; j += 2) {
        const end = Math.min(part[j + 1], part[j] + 32);
        for (let char = part[j]; char < end; char++) if (this.bytesOfChar(char) < UNWRITABLE_CHAR_BYTES) return char;
      }
    }
    return set[0];
  }

  chars(wanted: CharSet): Term {
    const set = intersect(wanted, ANY_CHAR);
    if (set.length === 0) return this.never;
    return this.#intern(`[${set}`, 'chars', [], (term) => {
      term.set = set;
      term.first = this.pick(set);
      term.minChars = term.maxChars = term.sampleChars = 1;
      term.estimatedBytes = this.bytesOfChar(term.first);
    });
  }

  text(text: string): Term {
    const chars = [...text].map((char) => char.codePointAt(0) as number);
    return this.sequence(chars.map((char) => this.chars([char, char + 1])));
  }

  sequence(parts: readonly Term[]): Term {
    return parts.reduceRight((tail, part) => this.concat(part, tail), this.empty);
  }

  concat(front: Term, tail: Term): Term {
    if (front === this.never || tail === this.never) return this.never;
    if (front === this.empty) return tail;
    if (tail === this.empty) return front;
    if (front.kind === 'concat') return this.sequence([...factors(front), tail]);
    if (tail === this.anything && front.simple && front.nullable) return tail;
    if (front.kind === 'look' && front.parts[0] === this.empty) return tail.nullable ? front : this.never;
    const next = tail.kind === 'concat' ? tail.parts[0] : tail;
    if (front.kind === 'look' && next.kind === 'look') {
      const both = this.look(this.and([front.parts[0], next.parts[0]]));
      return next === tail ? both : this.concat(both, tail.parts[1]);
    }
    return this.#intern(`${front.id}.${tail.id}`, 'concat', [front, tail], (term) => {
      term.nullable = front.nullable && tail.nullable;
      term.minChars = front.minChars + tail.minChars;
      term.maxChars = front.maxChars + tail.maxChars;
      term.sampleChars = front.sampleChars + tail.sampleChars;
      term.estimatedBytes = front.estimatedBytes + tail.estimatedBytes;
    });
  }

  repeat(body: Term, least: number, max: number): Term {
    if (least > max) return this.never;
    if (max === 0 || body === this.empty) return this.empty;
    if (body === this.never) return least === 0 ? this.empty : body;
    if (body.kind === 'repeat' && body.min === 0 && body.max === Infinity) return body;
    const min = body.simple && body.nullable ? 0 : least;
    if (min === 1 && max === 1) return body;
    return this.#intern(`${body.id}{${min},${max}`, 'repeat', [body], (term) => {
      term.min = min;
      term.max = max;
      term.mayLoop ||= max === Infinity;
      term.nullable = min === 0 || body.nullable;
      term.maxChars = body.maxChars && max * body.maxChars;
      term.countedChars = max < Infinity ? max * Math.max(1, body.minChars) : min;
      if (min === 0) return;
      term.minChars = min * body.minChars;
      term.sampleChars = min * body.sampleChars;
      term.estimatedBytes = min * body.estimatedBytes;
    });
  }

  or(options: readonly Term[]): Term {
    let parts = this.#flatten('or', options);
    if (parts.includes(this.anything)) return this.anything;
    const sets = parts.filter((part) => part.kind === 'chars');
    if (sets.length > 1) {
      const merged = this.chars(unite(sets.map((part) => part.set)));
      parts = this.#flatten('or', [merged, ...parts.filter((part) => part.kind !== 'chars')]);
    }
    if (parts.some(({ kind }) => kind === 'and')) parts = this.#absorb(parts);
    if (parts.length > 1) parts = withoutCovered(parts);
    if (parts.length < 2) return parts[0] ?? this.never;
    return this.#intern(`|${parts.map((part) => part.id)}`, 'or', parts, (term) => {
      const best = cheapest(parts);
      term.nullable = parts.some((part) => part.nullable);
      term.minChars = parts.reduce((least, part) => Math.min(least, part.minChars), Infinity);
      term.maxChars = parts.reduce((most, part) => Math.max(most, part.maxChars), 0);
      term.sampleChars = best.sampleChars;
      term.estimatedBytes = best.estimatedBytes;
    });
  }

  and(demands: readonly Term[]): Term {
    const parts = this.#flatten('and', demands).filter((part) => part !== this.anything);
    if (parts.some((part) => part === this.never || (part.kind === 'not' && parts.includes(part.parts[0])))) {
      return this.never;
    }
    if (parts.length < 2) return parts[0] ?? this.anything;
    // Lookaheads in a loop would otherwise nest unions and intersections deeper at each character.
    const nested = parts.find((part) => part.kind === 'or' && part.parts.some(({ kind }) => kind === 'and'));
    if (nested)
      return this.or(nested.parts.map((option) => this.and([option, ...parts.filter((part) => part !== nested)])));
    if (parts.includes(this.empty)) return parts.every((part) => part.nullable) ? this.empty : this.never;
    const least = parts.reduce((bound, part) => Math.max(bound, part.minChars), 0);
    const most = parts.reduce((bound, part) => Math.min(bound, part.maxChars), Infinity);
    if (least > most) return this.never;
    return this.#intern(`&${parts.map((part) => part.id)}`, 'and', parts, (term) => {
      term.nullable = parts.every((part) => part.nullable);
      term.minChars = least;
      term.maxChars = most;
      for (const part of parts) term.estimatedBytes += part.estimatedBytes;
    });
  }

  not(body: Term): Term {
    if (body.kind === 'not') return body.parts[0];
    if (body === this.never) return this.anything;
    if (body.kind === 'repeat' && body.parts[0] === this.anyChar) {
      const longer = body.max === Infinity ? this.never : this.repeat(this.anyChar, body.max + 1, Infinity);
      return this.or([this.repeat(this.anyChar, 0, body.min - 1), longer]);
    }
    return this.#intern(`!${body.id}`, 'not', [body], (term) => {
      term.nullable = !body.nullable;
      term.maxChars = Infinity;
      term.minChars = term.estimatedBytes = body.nullable ? 1 : 0;
    });
  }

  /** Matches no characters, and only where all the remaining text matches `rest`. */
  look(rest: Term): Term {
    if (rest === this.never) return rest;
    if (rest === this.anything) return this.empty;
    return this.#intern(`?${rest.id}`, 'look', [rest], (term) => {
      term.nullable = rest.nullable;
      term.estimatedBytes = rest.estimatedBytes;
    });
  }

  /**
   * A state of some other automaton. It must match something.
   * @param describe Sets `open`, the bounds and the short match.
   */
  state(name: string, describe: (term: Term) => void): Term {
    return this.#intern(`@${name}`, 'state', [], describe);
  }

  /** Drops each intersection that demands all that another option does. */
  #absorb(options: readonly Term[]): Term[] {
    this.spend((options.length ** 2) >> 3);
    const implies = (option: Term, other: Term): boolean =>
      other !== option && (other.kind === 'and' ? other.parts : [other]).every((part) => option.parts.includes(part));
    return options.filter((option) => option.kind !== 'and' || !options.some((other) => implies(option, other)));
  }

  #flatten(kind: TermKind, terms: readonly Term[]): Term[] {
    const parts = new Set<Term>();
    for (const term of terms) {
      if (term.kind !== kind) parts.add(term);
      else for (const part of term.parts) parts.add(part);
    }
    this.spend(parts.size);
    return [...parts].sort((a, b) => a.id - b.id);
  }

  #intern(key: string, kind: TermKind, parts: readonly Term[], describe: (term: Term) => void): Term {
    let term = this.#table.get(key);
    if (!term) {
      this.spend(4);
      term = new Term(kind, parts);
      describe(term);
      for (const part of parts) term.countedChars = Math.max(term.countedChars, part.countedChars);
      if (term.simple) term.sampleBytes = term.estimatedBytes;
      this.#table.set(key, term);
      this.memoryBytes += 300 + 3 * key.length;
    }
    return term;
  }
}

/** The parts of a concatenation, in order. */
export function factors(term: Term): Term[] {
  const parts: Term[] = [];
  let rest = term;
  for (; rest.kind === 'concat'; rest = rest.parts[1]) parts.push(rest.parts[0]);
  parts.push(rest);
  return parts;
}

export function cheapest(options: readonly Term[]): Term {
  return options.reduce((best, option) => (option.estimatedBytes < best.estimatedBytes ? option : best));
}
