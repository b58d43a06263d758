/** Random regexes over a small alphabet, so that their parts overlap and lookaheads have something to decide. */
import type { Arbitrary } from 'fast-check';
import { fastCheck } from './fast-check.ts';

export interface RegexArbitraryOptions {
  /** Default true. They appear anywhere: nested, negated and inside loops. */
  lookaheads?: boolean;
  /** Levels of nesting. Default 3. */
  depth?: number;
}

const COMMON = ['a', 'b', 'c', '0', '[ab]', '[^a]', '.'];
const RARE = String.raw`é 🦀 \u{1F980} \u00e9 \x61 A " \\ \. \n \x20 \d \D \w \W \s \S \p{L} \P{Ll} [a-c0] [^\w] [^\s"] [é-🦀] [\s\S] [a\-]`;
const QUANTIFIERS = ['*', '+', '?', '*', '+', '?', '{2}', '{0}', '{0,2}', '{1,3}', '{2,}', '*?', '+?', '??', '{1,2}?'];

/** Sources that `RegExp` takes under the `u` flag, without anchors, backreferences or lookbehinds. */
export function regexArbitrary({ lookaheads = true, depth = 3 }: RegexArbitraryOptions = {}): Arbitrary<string> {
  const fc = fastCheck();
  const quantifier = fc.constantFrom(...QUANTIFIERS);
  const atom = fc.oneof({ arbitrary: fc.constantFrom(...COMMON), weight: 3 }, fc.constantFrom(...RARE.split(' ')));
  const joined = (...parts: Arbitrary<string>[]) => fc.tuple(...parts).map((texts) => texts.join(''));
  const leaf = fc.oneof(atom, joined(atom, quantifier));

  let regex = leaf;
  for (let level = 0; level < depth; level++) {
    const inner = regex;
    const group = (body: Arbitrary<string>, ...openings: string[]) =>
      joined(fc.constantFrom(...openings), body, fc.constant(')'));
    const loop = (body: Arbitrary<string>) => joined(group(body, '(', '(?:'), quantifier);
    const branch = fc.oneof({ arbitrary: inner, weight: 6 }, fc.constant(''));
    const alternatives = fc.array(branch, { minLength: 2, maxLength: 3 }).map((branches) => branches.join('|'));
    const lookahead = group(fc.oneof(inner, alternatives), '(?=', '(?!');
    const guarded = fc.oneof(joined(lookahead, inner), joined(inner, lookahead, leaf), joined(leaf, lookahead));
    regex = fc.oneof(
      { withCrossShrink: true },
      leaf,
      { arbitrary: joined(inner, inner), weight: 3 },
      { arbitrary: group(alternatives, '(', '(?:'), weight: 2 },
      { arbitrary: loop(inner), weight: 2 },
      ...(lookaheads ? [guarded, loop(guarded)] : []),
    );
  }
  return fc.oneof({ arbitrary: regex, weight: 5 }, joined(regex, fc.constant('|'), regex));
}
