import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { PartialJson } from '../../src/frames/partial-json.ts';

function snapshotOf(text) {
  const json = new PartialJson();
  json.push(text);
  return json.snapshot();
}

/** Whether `part` is `whole` with some of its end missing. */
function isStartOf(part, whole) {
  if (part === undefined) return true;
  if (typeof part === 'string') return typeof whole === 'string' && whole.startsWith(part);
  if (part === null || typeof part !== 'object') return Object.is(part, whole);
  return Object.keys(part).every((key) => Object.hasOwn(whole, key) && isStartOf(part[key], whole[key]));
}

describe('PartialJson', () => {
  it.each([
    ['', undefined],
    ['{"na', {}],
    ['{"name": ', {}],
    ['{"name": "', { name: '' }],
    ['{"name": "A\\', { name: 'A' }],
    ['{"name": "A\\u00e', { name: 'A' }],
    ['{"name": "A\\ud83e', { name: 'A' }],
    ['{"name": "A\\ud83e\\udd80', { name: 'A🦀' }],
    ['[1, 2', [1]],
    ['[1, [true, {"a": [', [1, [true, { a: [] }]]],
    ['"ab', 'ab'],
  ])('reads %s', (text, value) => expect(snapshotOf(text)).toEqual(value));

  it('keeps __proto__ as a key', () => {
    const value = snapshotOf('{"__proto__": {"polluted": 1}, "a": "');
    expect(Object.keys(value)).toEqual(['__proto__', 'a']);
    expect(value.polluted).toBeUndefined();
  });

  it('stops at the end of the value', () => {
    expect(new PartialJson().push('{"a": "}"}}\n')).toBe(10);
    expect(new PartialJson().push('12}')).toBe(2);
  });

  it('gives lasting starts of any value in any pieces, then the value, and spans that hold each part', () => {
    const property = fc.property(
      fc.jsonValue({ stringUnit: 'binary' }),
      fc.constantFrom(0, 2),
      fc.integer({ min: 1, max: 7 }),
      (input, indent, size) => {
        const text = JSON.stringify(input, null, indent);
        const whole = JSON.parse(text);
        const json = new PartialJson(true);
        const seen = [];
        for (let at = 0; at < text.length; at += size) {
          json.push(text.slice(at, at + size));
          seen.push([json.snapshot(), JSON.stringify(json.snapshot())]);
        }
        json.end();
        expect(JSON.stringify(json.snapshot())).toBe(JSON.stringify(whole));
        for (const [part, then] of seen) expect(isStartOf(part, whole) && JSON.stringify(part) === then).toBe(true);
        for (const { pointer, start, end } of json.spans) {
          const keys = pointer.split('/').slice(1);
          const value = keys.reduce((at, key) => at[key.replaceAll('~1', '/').replaceAll('~0', '~')], whole);
          expect(JSON.stringify(JSON.parse(text.slice(start, end)))).toBe(JSON.stringify(value));
        }
      },
    );
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('copies in proportion to the text, however wide the value', () => {
    const text = JSON.stringify(Array(50_000).fill(1));
    const json = new PartialJson();
    let copied = 0;
    let last: unknown;
    for (const character of text) {
      json.push(character);
      const part = json.snapshot();
      if (part !== last) copied += part.length;
      last = part;
    }
    expect(last).toHaveLength(50_000);
    // A copy for each character would come to 25,000 items a character.
    expect(copied).toBeLessThan(text.length * 250);
  });
});
