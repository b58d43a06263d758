/** Random grammars over a small alphabet, so that their parts overlap and their rules are ambiguous. */
import type { Arbitrary } from 'fast-check';
import { fastCheck } from '../fast-check.ts';
import type { TestGrammar } from './recogniser.ts';

export interface GrammarArbitraryOptions {
  /** Default: both. */
  dialect?: 'gbnf' | 'lark';
  /** Levels of nesting inside a rule. Default 2. */
  depth?: number;
}

const STRINGS = ['"a"', '"b"', '"c"', '"a"', '"b"', '"ab"', '"ba"', '"aa"', '"("', '")"', '" "', '"é"', '"🦀"', '""'];
const CLASSES = ['[ab]', '[a-c]', '[^a]', '[ab ]', '[è-ë]', '.'];
const REGEXES = [
  '/a+/',
  '/[ab]+/',
  '/a*/',
  '/ab?/',
  '/a(bc)?/',
  '/b[^b]*b/',
  '/[a-c]{1,2}/',
  '/[^a ]/',
  '/è+/',
  '"a".."c"',
];
const QUANTIFIERS = ['*', '+', '?', '*', '+', '?', '{2}', '{0,2}', '{1,3}', '{2,}'];
const IGNORED = ['', '', '', '%ignore " "\n', '%ignore / +/\n', '%ignore " "\n%ignore /c[^c]*c/\n', '%ignore /b+/\n'];

function alternatives(leaf: Arbitrary<string>, depth: number): Arbitrary<string> {
  const fc = fastCheck();
  const atom =
    depth > 0
      ? fc.oneof(
          { arbitrary: leaf, weight: 5 },
          alternatives(leaf, depth - 1).map((inner) => `(${inner})`),
        )
      : leaf;
  const quantifier = fc.oneof({ arbitrary: fc.constant(''), weight: 3 }, fc.constantFrom(...QUANTIFIERS));
  const item = fc.tuple(atom, quantifier).map((parts) => parts.join(''));
  const option = fc.array(item, { minLength: 1, maxLength: 3 }).map((items) => items.join(' '));
  return fc.array(option, { minLength: 1, maxLength: depth > 0 ? 3 : 2 }).map((options) => options.join(' | '));
}

function grammarsIn(dialect: 'gbnf' | 'lark', depth: number): Arbitrary<TestGrammar> {
  const fc = fastCheck();
  const [start, sign] = dialect === 'gbnf' ? ['root', ' ::='] : ['start', ':'];
  const regular = fc.oneof(fc.constantFrom(...STRINGS), fc.constantFrom(...(dialect === 'gbnf' ? CLASSES : REGEXES)));
  const text = fc.oneof(
    fc.constantFrom(...STRINGS),
    regular,
    ...(dialect === 'lark' ? [fc.constantFrom('A', 'B', 'head')] : []),
  );
  const leaf = fc.oneof({ arbitrary: text, weight: 2 }, fc.constantFrom(start, 'x', 'y'));
  const line = (head: string, body: Arbitrary<string>) => body.map((written) => `${head}${sign} ${written}\n`);
  // An alternative without recursion lets most rules end.
  const wayOut = fc.oneof({ arbitrary: text.map((option) => ` | ${option}`), weight: 3 }, fc.constant(''));
  const body = fc.tuple(alternatives(leaf, depth - 1), wayOut).map((parts) => parts.join(''));
  const lines = [start, 'x', 'y'].map((name) => line(name, body));
  if (dialect === 'lark')
    lines.push(
      ...['A', 'B', 'head[lazy]'].map((name) => line(name, alternatives(regular, 0))),
      fc.constantFrom(...IGNORED),
    );
  return fc.tuple(...lines).map((written) => ({ grammar: written.join(''), dialect }));
}

/**
 * Sources with left, right and mutual recursion, ambiguity and empty rules; in Lark also terminals that overlap, lazy
 * ones and ignored text. Some have a rule that can never end, or dead ends under greedy lexing.
 */
export function grammarArbitrary({ dialect, depth = 2 }: GrammarArbitraryOptions = {}): Arbitrary<TestGrammar> {
  return dialect ? grammarsIn(dialect, depth) : fastCheck().oneof(grammarsIn('gbnf', depth), grammarsIn('lark', depth));
}
