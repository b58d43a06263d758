/**
 * A grammar with greedy lexing, as Lark is, as nodes. A place is a row of the parser with the lexer set of the lexeme
 * that began there. Greedy lexing has dead ends, so a place gets a node only once a way to the end is known: at once
 * where a terminal is sure, and by a search otherwise.
 */

import type { Bytes } from '../../../fsm/bytes.ts';
import type { Follow, Node, Place } from '../../../fsm/graph/node.ts';
import { setOfMask } from '../../../fsm/lexer/byte-mask.ts';
import type { LexerSet, Member } from '../../../fsm/lexer/lexer-set.ts';
import { stepBytes } from '../../../fsm/lexer/lexer-state.ts';
import type { Row } from '../parse/earley.ts';
import { END } from '../rules/table.ts';
import type { Part } from '../syntax.ts';
import type { Lexing } from './lexing.ts';
import { type Searchable, search } from './search.ts';
import { UNSURE } from './sure.ts';

const PLACE_MEMORY_BYTES = 250;
const NO_NODES: readonly Node[] = [];

/** A byte, or the symbol of a part. */
type Way = Bytes | number;

/** The places of a grammar that stands before `next`. */
export class Places {
  readonly lexing: Lexing;
  readonly next: Node;
  readonly follow: Follow;
  /** Told when a search gives up, and so may take a place for a dead end that is none. */
  readonly onGivingUp: () => void;
  /** Those between two lexemes: without ignored text, and with it. */
  readonly #starts = [new Map<Row, GreedyPlace>(), new Map<Row, GreedyPlace>()];

  constructor(lexing: Lexing, next: Node, onGivingUp: () => void) {
    this.lexing = lexing;
    this.next = next;
    this.onGivingUp = onGivingUp;
    this.follow = { bytes: setOfMask(lexing.partBytes), beyond: next };
  }

  startOf(row: Row, mayIgnore: boolean): GreedyPlace {
    const { lexing } = this;
    const starts = this.#starts[Number(mayIgnore)];
    return (
      starts.get(row) ?? lexing.graph.keep(starts, row, new GreedyPlace(this, row, lexing.startOf(row, mayIgnore)))
    );
  }
}

class GreedyPlace implements Place, Searchable<GreedyPlace, Way> {
  readonly lexer: LexerSet;
  readonly #places: Places;
  readonly #row: Row;
  readonly #isStart: boolean;
  /** The place where its lexeme began, which keeps all the places inside that lexeme. */
  readonly #start: GreedyPlace;
  #inside: Map<LexerSet, GreedyPlace> | undefined;
  #node: Node | undefined;
  #passage: Node | undefined;
  #others: readonly Node[] | undefined;
  /** Null until it has been looked for. */
  #knownBytes: number | undefined | null = null;
  #found: [Way, GreedyPlace] | undefined;

  constructor(places: Places, row: Row, lexer: LexerSet, start?: GreedyPlace) {
    this.#places = places;
    this.#row = row;
    this.lexer = lexer;
    this.#isStart = !start;
    this.#start = start ?? this;
    places.lexing.graph.memoryBytes += PLACE_MEMORY_BYTES;
  }

  get follow(): Follow {
    return this.#places.follow;
  }

  get node(): Node | undefined {
    const { lexing, next } = this.#places;
    if (this.knownBytes === undefined && !search<GreedyPlace, Way>(this)) {
      lexing.graph.hasGivenUp = true;
      this.#places.onGivingUp();
    }
    const bytes = this.knownBytes as number;
    if (bytes < Infinity) this.#node ??= lexing.graph.greedy(bytes + next.bytesToFinish, this);
    return this.#node;
  }

  get passage(): Node {
    this.#passage ??= this.#node ?? this.#places.lexing.graph.greedy(Infinity, this);
    return this.#passage;
  }

  get others(): readonly Node[] {
    if (!this.#isStart) return this.#boundary?.others ?? NO_NODES;
    if (!this.#others) {
      const ends = this.#row.bytesToFinish === 0 ? [this.#places.next] : NO_NODES;
      const parts = this.#parts;
      this.#others = parts.length === 0 ? ends : ends.concat(parts.flatMap((symbol) => this.#partNode(symbol) ?? []));
    }
    return this.#others;
  }

  at(lexer: LexerSet): GreedyPlace {
    const start = this.#start;
    start.#inside ??= new Map();
    const places = this.#places;
    return (
      start.#inside.get(lexer) ??
      places.lexing.graph.keep(start.#inside, lexer, new GreedyPlace(places, this.#row, lexer, start))
    );
  }

  after({ accepted, outcome }: LexerSet): GreedyPlace {
    const row = accepted.length === 0 ? this.#row : this.#places.lexing.parser.advance(this.#row, accepted, outcome);
    return this.#places.startOf(row, true);
  }

  get foundByte(): number {
    const way = this.#found?.[0];
    return typeof way === 'string' ? way.charCodeAt(0) : -1;
  }

  step(byte: number): GreedyPlace | undefined {
    const onward = this.lexer.step(byte);
    return onward ? this.at(onward) : this.#isStart ? undefined : this.#boundary?.step(byte);
  }

  maxBytesToFinish(lexerBytes: number): number {
    const { lexing, next } = this.#places;
    const row = this.#row;
    let most = Math.max(row.maxBytesAfter, row.bytesToFinish);
    if (most >= UNSURE) {
      most = 0;
      for (const member of this.lexer.members)
        if (member.terminal.isSure) most = Math.max(most, lexing.bytesAfter(row, member));
    }
    return this.#stretched(lexerBytes + most) + next.bytesToFinish;
  }

  closing(): [Bytes, Node] {
    const { lexing, next } = this.#places;
    if (this.#knownBytes === 0) return ['', next];
    if (this.#found) {
      const [way, onward] = this.#found;
      const node = onward.node as Node;
      return typeof way === 'string' ? [way, node] : ['', (lexing.terminal(way).part as Part)(node)];
    }
    let text = '';
    let row = this.#row;
    if (!this.#isStart) {
      const { terminal, state } = this.#nearestMember(true) as Member;
      if (!terminal.isIgnored) row = lexing.parser.advance(row, [terminal.symbol]);
      text = state.closing();
      const complete = stepBytes(this.lexer, text) as LexerSet;
      text += lexing.separation.gap(complete, terminal.symbol, lexing.nearestTerminal(row)) as Bytes;
    }
    const symbol = lexing.nearestTerminal(row);
    if (symbol === END) return [text, next];
    const { lexer } = lexing.terminal(symbol);
    text += lexer?.closing() ?? '';
    let place: GreedyPlace = this;
    for (let i = 0; i < text.length; i++) place = place.step(text.charCodeAt(i)) as GreedyPlace;
    return [text, (lexer ? place.node : (place.#boundary as GreedyPlace).#partNode(symbol)) as Node];
  }

  get knownBytes(): number | undefined {
    if (this.#knownBytes === null) {
      const { bytesToFinish } = this.#row;
      const boundary = this.#boundary;
      if (boundary && boundary.#row.bytesToFinish === 0) this.#knownBytes = 0;
      else if (this.#isStart) this.#knownBytes = bytesToFinish < UNSURE ? this.#stretched(bytesToFinish) : undefined;
      else if (this.#isStuckIgnoring) this.#knownBytes = Infinity;
      else
        this.#knownBytes = this.lexer.hasSure ? this.#stretched(this.#bytesBy(this.#nearestMember(true))) : undefined;
    }
    return this.#knownBytes;
  }

  get estimatedBytes(): number {
    return this.#isStart ? this.#row.bytesToFinish : this.#bytesBy(this.#nearestMember(false));
  }

  get readings(): number {
    return this.#row.groups.length;
  }

  *ways(): Iterable<[Way, GreedyPlace]> {
    for (const [lexer, [byte]] of this.lexer.moves) yield [String.fromCharCode(byte), this.at(lexer)];
    const boundary = this.#boundary;
    if (!boundary) return;
    for (const symbol of boundary.#parts) yield [symbol, boundary.#afterPart(symbol)];
    for (const [lexer, bytes] of boundary === this ? [] : boundary.lexer.moves) {
      const byte = bytes.find((first) => !this.lexer.step(first));
      if (byte !== undefined) yield [String.fromCharCode(byte), boundary.at(lexer)];
    }
  }

  settle(way?: Way, onward?: GreedyPlace): void {
    const bytes = typeof way === 'number' ? this.#places.lexing.terminal(way).bytes : 1;
    this.#knownBytes = bytes + (onward?.knownBytes ?? Infinity);
    this.#found = onward && [way as Way, onward];
  }

  /** The place between two lexemes that this one is, or that it reaches if its lexeme ends here. */
  get #boundary(): GreedyPlace | undefined {
    return this.#isStart ? this : this.lexer.accepting ? this.after(this.lexer) : undefined;
  }

  /** Spares a search in each row. */
  get #isStuckIgnoring(): boolean {
    const { endless } = this.#places.lexing;
    const isEndless = this.lexer.members.every(({ terminal }) => endless.includes(terminal.symbol));
    return isEndless && this.#row.bytesToFinish > 0 && this.#parts.length === 0;
  }

  get #parts(): readonly number[] {
    return this.#places.lexing.partsOf(this.#row);
  }

  #afterPart(symbol: number): GreedyPlace {
    const { lexing } = this.#places;
    return this.#places.startOf(lexing.parser.advance(this.#row, [symbol]), !lexing.terminal(symbol).isSchema);
  }

  #partNode(symbol: number): Node | undefined {
    const { node } = this.#afterPart(symbol);
    return node && this.#places.lexing.terminal(symbol).part?.(node);
  }

  /** With a gap after each lexeme, the one that is being read included. */
  #stretched(bytes: number): number {
    return this.#places.lexing.stretch * (bytes + 1) - 1;
  }

  #bytesBy(member: Member | undefined): number {
    return member ? member.state.bytesToFinish + this.#places.lexing.bytesAfter(this.#row, member) : Infinity;
  }

  #nearestMember(mustBeSure: boolean): Member | undefined {
    let nearest: Member | undefined;
    for (const member of this.lexer.members)
      if ((member.terminal.isSure || !mustBeSure) && this.#bytesBy(member) < this.#bytesBy(nearest)) nearest = member;
    return nearest;
  }
}
