/** The scalars, keys and marks of a spelling other than JSON's, as nodes. The builders of containers are the same. */

import { BYTE_SYMBOLS, type Bytes, symbolOfSpecial, toBytes } from '../../../fsm/bytes.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import type { Node } from '../../../fsm/graph/node.ts';
import { UTF8 } from '../../../fsm/lexer/char-encoding.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { textState } from '../../../fsm/lexer/text-state.ts';
import { WordSet } from '../../../fsm/lexer/word-set.ts';
import { WordState } from '../../../fsm/lexer/word-state.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import { bareKeys, type KeyStyle, memberMarks } from '../lexemes/key-style.ts';
import type { Lexicon, Punctuation } from '../lexemes/lexicon.ts';
import { fromBytes, noneOf, type Quoting, quotingsOf, stringsOf } from '../lexemes/quoting.ts';
import { constantsOf, isRaw, JSON_STRING, memberValues, type Spelling } from '../lexemes/spelling.ts';
import type { ValuePlan } from '../plan/value-plan.ts';

/** The special token with this text, if there is one. Asking tells the automaton that the output may hold it. */
export type SpecialNamed = (text: string) => number | undefined;

/** Where a value stands. The items of a set, and all inside them, have one spelling for each kind of string. */
export type Standing = 'member' | 'inner' | 'item';

/** A part of the output: its shortest text at most, and its node before `next`. */
export interface Part {
  readonly bytesToFinish: number;
  before(next: Node): Node;
}

type Reading = Pick<Quoting, 'word' | 'value'>;

const idOf = (value: unknown): Bytes => toBytes(JSON.stringify(value));

export class Speller {
  readonly memberKeys: KeyStyle;
  readonly innerKeys: KeyStyle[] = [];
  /** Only the members differ from JSON. */
  readonly isJsonInside: boolean;
  readonly #graph: Graph;
  readonly #lexicon: Lexicon;
  readonly #spelling: Spelling;
  readonly #quotings: Record<Standing, Quoting[]>;
  /** The delimiters that are special tokens, and their symbols. */
  readonly #symbols = new Map<string, number>();
  /** A set compares its items as JSON. These say what the lexemes and words of this spelling stand for. */
  readonly #readings = new WeakMap<LexerState, Reading>();
  readonly #ids = new WeakMap<WordState, readonly Bytes[]>();

  /** @param punctuationFor That of inner objects whose keys open with this quote. */
  constructor(
    graph: Graph,
    lexicon: Lexicon,
    spelling: Spelling,
    specialNamed: SpecialNamed,
    punctuationFor: (quote: string) => Punctuation,
  ) {
    const { terms } = lexicon;
    const { strings = [JSON_STRING], members } = spelling;
    const values = memberValues(spelling);
    this.#graph = graph;
    this.#lexicon = lexicon;
    this.#spelling = spelling;
    this.isJsonInside = !(spelling.strings || spelling.constants || spelling.bareKeys);
    for (const { open, close, escapes } of [...strings, ...values.strings]) {
      for (const text of escapes ? [] : [open, close]) {
        const token = specialNamed(text);
        if (token !== undefined) this.#symbols.set(text, symbolOfSpecial(token));
      }
    }
    const isSpecial = (text: string): boolean => this.#symbols.has(text);
    this.#quotings = {
      member: quotingsOf(terms, values.strings, false, isSpecial),
      inner: quotingsOf(terms, strings, false, isSpecial),
      item: quotingsOf(terms, strings, true, isSpecial),
    };
    this.memberKeys = bareKeys(terms, memberMarks(terms, members, values), members, values);
    if (spelling.bareKeys)
      this.innerKeys.push(bareKeys(terms, punctuationFor(''), { assign: ':', close: '}' }, spelling));
    const quoted = strings.filter(({ escapes }) => escapes);
    for (const quoting of quotingsOf(
      terms,
      quoted.length || spelling.bareKeys ? quoted : [JSON_STRING],
      true,
      isSpecial,
    )) {
      const word = (key: string): Bytes => quoting.word(key) ?? idOf(key).slice(1, -1) + quoting.open;
      this.innerKeys.push({ ...quoting, word, marks: punctuationFor(quoting.open) });
    }
  }

  /** @param containerBytes Asked only where the value has no scalar, since it measures all that is inside. */
  value(plan: ValuePlan, standing: Standing, containerBytes: () => number, containers: (next: Node) => Node[]): Part {
    const graph = this.#graph;
    const values = standing === 'member' ? memberValues(this.#spelling) : this.#spelling;
    const constants = [...new Set(plan.constants)];
    const words = Object.entries(constantsOf(values)).filter(([, value]) => constants.includes(value));
    const numbers = constants.filter((value) => typeof value === 'number');
    const unquoted = [
      ...this.#words([...words, ...numbers.map((value): [string, number] => [JSON.stringify(value), value])]),
      ...plan.numbers.map((lexer) => this.#lexeme(lexer)),
    ];
    const quotings = this.#quotings[standing];
    const strings = quotings.map((quoting) => {
      const texts = constants.flatMap((value): [Bytes, string][] => {
        const word = typeof value === 'string' ? quoting.word(value) : undefined;
        return word === undefined ? [] : [[word, value as string]];
      });
      const lexers = plan.strings.flatMap((json) => quoting.lexer(stringsOf(this.#lexicon.terms, json)) ?? []);
      for (const lexer of lexers) this.#readings.set(lexer, quoting);
      const options = [...this.#words(texts), ...lexers.map((lexer) => this.#lexeme(lexer, !!quoting.close))];
      return this.#between(quoting.open, anyOf(graph, options), quoting.close);
    });
    const end = anyOf(graph, isRaw(values) ? quotings.map(({ close }) => this.#mark(close)) : [this.#mark('')]);
    const scalars = anyOf(graph, [...strings, inSequence([anyOf(graph, unquoted), end])]);
    const hasScalar = scalars.bytesToFinish < Infinity;
    return {
      bytesToFinish: hasScalar ? scalars.bytesToFinish : containerBytes() + end.bytesToFinish,
      before: (next) => graph.fork([...(hasScalar ? [scalars.before(next)] : []), ...containers(end.before(next))]),
    };
  }

  keyWords(style: KeyStyle, keys: readonly string[]): WordState {
    const words = WordState.of(keys.map(style.word));
    this.#ids.set(
      words,
      keys.map((key) => idOf(key).slice(1)),
    );
    return words;
  }

  /** The keys that `names` matches, but for the declared ones. */
  keyLexer(style: KeyStyle, names: Term, declared: readonly string[]): LexerState | null {
    const { terms } = this.#lexicon;
    const lexer = style.lexer({ term: terms.and([names, noneOf(terms, declared)]), min: 0, max: Infinity });
    if (lexer) this.#readings.set(lexer, style);
    return lexer;
  }

  idsOf(words: WordState): readonly Bytes[] | undefined {
    return this.#ids.get(words);
  }

  /** For the lexer of a string or key: between its texts and JSON's, both from after the opening quote. */
  translatorOf(lexer: LexerState): { toJson(text: Bytes): Bytes; fromJson(texts: WordSet): WordSet } | undefined {
    const reading = this.#readings.get(lexer);
    return (
      reading && {
        toJson: (text) => idOf(reading.value(text)).slice(1),
        fromJson: (texts) =>
          WordSet.of(wordsOf(texts).flatMap((text) => reading.word(JSON.parse(`"${fromBytes(text)}`)) ?? [])),
      }
    );
  }

  /** A sample's text has a character above the bytes for each special token. */
  charOf(symbol: number): string {
    return String.fromCharCode(BYTE_SYMBOLS + [...this.#symbols.values()].indexOf(symbol));
  }

  symbolOf(char: number): number {
    return char < BYTE_SYMBOLS ? char : [...this.#symbols.values()][char - BYTE_SYMBOLS];
  }

  /** Exactly a sample's text, then `next`. */
  literal(text: Bytes, next: Node): Node {
    return (text.match(/[^\u0100-\uffff]+|./g) ?? []).reduceRight((rest, piece) => {
      const symbol = this.symbolOf(piece.charCodeAt(0));
      return symbol < BYTE_SYMBOLS ? this.#graph.literal(piece, rest) : this.#graph.special(symbol, rest);
    }, next);
  }

  #words(entries: readonly [word: Bytes, value: unknown][]): Part[] {
    if (entries.length === 0) return [];
    const words = WordState.of(entries.map(([word]) => word));
    this.#ids.set(
      words,
      entries.map(([, value]) => idOf(value)),
    );
    return [{ bytesToFinish: words.shortestBytes, before: (next) => this.#graph.anyWord(words, next) }];
  }

  #lexeme(lexer: LexerState, endsAnywhere = false): Part {
    const before = (next: Node): Node => {
      const node = this.#graph.lexeme(lexer, next);
      if (endsAnywhere) node.follow = { bytes: [], beyond: next };
      return node;
    };
    return { bytesToFinish: lexer.bytesToFinish, before };
  }

  #mark(text: string): Part {
    const { terms } = this.#lexicon;
    const symbol = this.#symbols.get(text);
    if (symbol !== undefined) return { bytesToFinish: 1, before: (next) => this.#graph.special(symbol, next) };
    return text ? this.#lexeme(textState(terms, UTF8, terms.text(text)) as LexerState) : inSequence([]);
  }

  #between(open: string, part: Part, close: string): Part {
    return inSequence([this.#mark(open), part, this.#mark(close)]);
  }
}

function inSequence(parts: readonly Part[]): Part {
  return {
    bytesToFinish: parts.reduce((sum, part) => sum + part.bytesToFinish, 0),
    before: (next) => parts.reduceRight((rest, part) => part.before(rest), next),
  };
}

function anyOf(graph: Graph, parts: readonly Part[]): Part {
  const possible = parts.filter((part) => part.bytesToFinish < Infinity);
  return {
    bytesToFinish: Math.min(...possible.map((part) => part.bytesToFinish)),
    before: (next) => graph.fork(possible.map((part) => part.before(next))),
  };
}

/** The rest of each word, from the set's own prefix on. */
function wordsOf(set: WordSet): Bytes[] {
  const words: Bytes[] = [];
  const open: [WordSet, Bytes][] = [[set, '']];
  for (const [{ accepting, children }, text] of open) {
    if (accepting) words.push(text);
    for (const child of children) open.push([child, text + String.fromCharCode(child.byte)]);
  }
  return words;
}
