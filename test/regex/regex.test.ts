import { describe, expect, it } from 'vitest';
import { hasChar } from '../../fsm/terms/char-set.ts';
import { propertyChars } from '../../src/regex/unicode.ts';
import { expectLanguage, refusalOf } from '../support/engine.ts';

describe('regex', () => {
  it.each([
    ['[🦀-🦉]+/\\u{1F980}\\ud83e\\udd80', ['🦄🦀/🦀🦀'], ['🦊/🦀🦀']],
    ['\\p{Script=Greek}\\P{L}\\p{Lu}', ['α1É'], ['a1É', 'ααÉ']],
    // Recent names, in every kind of place.
    [
      '\\p{sc=Wancho}+\\P{ExtPict}|(?!\\p{Lu})[\\p{L}\\p{WSpace}](\\p{Nd}|)',
      ['𞋀a', ' 1', 'a'],
      ['𞋀😀', 'A1', '1a', 'aa'],
    ],
    ['(?<year>\\d{2,3}?)(?P<rest>a|)', ['12', '123a'], ['1', '1234']],
    ['a{,2}]\\x41\\cJ[\\b]\\0', ['a{,2}]A\n\b\0'], ['aa']],
    ['((?!ab).)*', ['', 'ba', 'aa'], ['cab']],
    ['(?:(?=a)|b){2}a', ['a', 'ba', 'bba'], ['bbba', 'b']],
    ['(?:a+(?![a-]+c)){2,}', ['a'.repeat(300)], ['a']],
    ['', [''], ['a']],
    ['[\\d-x][a-]|(()|b)c', ['-a', 'x-', '5a', 'c', 'bc'], ['ea', 'b']],
    [/straße[^k]/iu, ['STRAẞEx'], ['straße\u212a', 'straßeK']],
    [/k/i, ['K'], ['\u212a']],
    [/a.b/s, ['a\nb'], ['ab']],
    ['a.b', ['a🦀b'], ['a\nb', 'a\u2028b']],
  ])('matches %s as a whole', (regex, accepted, rejected) => expectLanguage({ regex }, accepted, rejected));

  it.each([
    ['^a', 'unsupported', 0, 'whole already'],
    ['🦀a$', 'unsupported', 3, 'anchor'],
    ['a\\b', 'unsupported', 1, 'anchor'],
    ['(a)\\1', 'unsupported', 3, 'backreference'],
    ['(?<x>a)\\k<x>', 'unsupported', 7, 'backreference'],
    ['a(?<!b)', 'unsupported', 1, 'lookbehind'],
    ['(a(?R))', 'unsupported', 2, 'recursion'],
    ['a(?i)b', 'unsupported', 1, 'flag'],
    ['a(b', 'invalid', 1, 'never closed'],
    ['a)', 'invalid', 1, 'closes nothing'],
    ['a[b', 'invalid', 1, 'never closed'],
    ['a{3,2}', 'invalid', 1, 'out of order'],
    ['a**', 'invalid', 2, 'nothing to repeat'],
    ['[z-a]', 'invalid', 1, 'out of order'],
    ['a\\p{Nope}', 'invalid', 1, 'property'],
    ['(?=a)b', 'unsatisfiable', 0, 'no text'],
  ])('refuses %s', (regex, code, path, words) => {
    const error = refusalOf({ regex });
    expect(error).toMatchObject({ code, path });
    expect(error.message).toContain(words);
  });

  it('refuses a long row of items, and deep groups', () => {
    expect(refusalOf({ regex: 'a?'.repeat(6001) })).toMatchObject({ code: 'limit', path: 12_000 });
    expect(refusalOf({ regex: `${'('.repeat(201)}a${')'.repeat(201)}` })).toMatchObject({ code: 'limit', path: 200 });
  });

  it.each(['L', 'Cn', 'Co', 'DI', 'NChar'])('reads the property %s as the runtime has it, in every plane', (name) => {
    const [set, runtime] = [propertyChars(name), new RegExp(`\\p{${name}}`, 'u')];
    const wrong = [];
    for (let char = 0; char < 0x110000; char = char === 0xd7ff ? 0xe000 : char + 1)
      if (hasChar(set, char) !== runtime.test(String.fromCodePoint(char))) wrong.push(char);
    expect(wrong).toEqual([]);
  });
});
