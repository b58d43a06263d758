/** The oracle for grammars: a slow and plain recogniser that shares no code with the engine. */

import { Chart, type Rules } from './chart.ts';
import { type Atom, type PlainGrammar, readProductions } from './productions.ts';

export interface TestGrammar {
  grammar: string;
  dialect?: 'gbnf' | 'lark';
  start?: string;
}

const firstBytesKnown = new Map<string, boolean>();

/** Whether the class has a character with the same first byte of UTF-8. A lexer takes that byte and cannot go back. */
function sharesFirstByte(chars: RegExp, char: number): boolean {
  const size = char < 0x80 ? 1 : char < 0x800 ? 0x40 : char < 0x10000 ? 0x1000 : 0x40000;
  const from = Math.max(char - (char % size), char < 0x800 ? 0 : char < 0x10000 ? 0x800 : 0x10000);
  const key = `${from} ${chars}`;
  if (!firstBytesKnown.has(key)) {
    const end = Math.min(char - (char % size) + size, 0x110000);
    let other = from;
    while (other < end && !chars.test(String.fromCodePoint(other))) other++;
    firstBytesKnown.set(key, other < end);
  }
  return firstBytesKnown.get(key) as boolean;
}

function afterChar(chart: Chart | undefined, char: string): Chart | undefined {
  return chart?.after((leaf) => (leaf as RegExp).test(char));
}

function lexesGreedily({ productions, terminals, lazy, ignored }: PlainGrammar, chars: Rules, start: string) {
  const starts = new Map<Atom, Chart>([...terminals].map((name) => [name, Chart.before(chars, name)]));
  const isOptional = (name: Atom): boolean => !!starts.get(name)?.isComplete;
  const first = Chart.before({ productions, isLeaf: (atom) => starts.has(atom), isOptional }, start);

  return (text: string): boolean => {
    let parser: Chart | undefined = first;
    for (let rest = [...text], isFirst = true; parser && rest.length > 0; isFirst = false) {
      const expected = parser.expected as string[];
      const mayIgnore = !isFirst && expected.some((name) => starts.get(name)?.expected.length);
      const allowed = [...expected, ...(mayIgnore ? ignored : [])];
      let running = allowed.map((name): [string, Chart | undefined] => [name, starts.get(name)]);
      let accepted: string[] = [];
      while (rest.length > 0 && !accepted.some((name) => lazy.has(name))) {
        const char = rest[0].codePointAt(0) as number;
        const leaves = running.flatMap(([, chart]) => (chart?.expected ?? []) as RegExp[]);
        if (!leaves.some((leaf) => sharesFirstByte(leaf, char))) break;
        running = running.map(([name, chart]) => [name, afterChar(chart, rest[0])]);
        accepted = running.flatMap(([name, chart]) => (chart?.isComplete ? [name] : []));
        rest = rest.slice(1);
      }
      const winners = accepted.some((name) => lazy.has(name)) ? accepted.filter((name) => lazy.has(name)) : accepted;
      if (!winners.some((name) => ignored.has(name))) parser = parser.after((name) => winners.includes(name as string));
    }
    return !!parser?.isComplete;
  };
}

/**
 * Says whether a whole text matches. It reads the core of both dialects, which is all that `grammarArbitrary` writes,
 * and throws a `TypeError` on the rest.
 */
export function grammarRecogniser(source: TestGrammar): (text: string) => boolean {
  const { grammar: text, dialect = text.includes('::=') ? 'gbnf' : 'lark' } = source;
  const { start = dialect === 'gbnf' ? 'root' : 'start' } = source;
  const grammar = readProductions(text, dialect);
  if (!grammar.productions.has(start)) throw new TypeError(`The grammar has no rule ${start}.`);
  const chars: Rules = { ...grammar, isLeaf: (atom) => atom instanceof RegExp, isOptional: () => false };
  if (dialect === 'lark') return lexesGreedily(grammar, chars, start);
  const first = Chart.before(chars, start);
  return (output) => !![...output].reduce(afterChar, first)?.isComplete;
}
