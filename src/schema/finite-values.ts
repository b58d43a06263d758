/** Lists the values of a layout where they are few, which is what `uniqueItems` needs. The list may hold too many. */
import type { Head } from '../../fsm/head.ts';
import type { Conjunction } from './algebra.ts';
import type { Layout } from './layout.ts';

const MAX_UNIQUE = 2000;
const MAX_DEPTH = 6;
const MAX_TEXT = 64;

class TooMany extends Error {}

function capped<Value>(values: Value[]): Value[] {
  if (values.length > MAX_UNIQUE) throw new TooMany();
  return values;
}

function stepsOf(head: Head): [number, Head][] {
  const steps: [number, Head][] = [];
  for (let byte = 32; byte < 248; byte++) {
    const next = head.step(byte);
    if (next) steps.push([byte, next]);
  }
  return steps;
}

/** Counting by states first refuses a huge set at once. A value may have several spellings. */
function countTexts(head: Head, length: number, counts: Map<string, number>): number {
  let count = counts.get(head.key());
  if (count !== undefined) return count;
  if (length > MAX_TEXT) throw new TooMany();
  count = Number(head.accepting);
  for (const [, next] of stepsOf(head)) {
    count += countTexts(next, length + 1, counts);
    if (count > 4 * MAX_UNIQUE) throw new TooMany();
  }
  counts.set(head.key(), count);
  return count;
}

function textsOf(start: Head, prefix: number[]): unknown[] {
  countTexts(start, 0, new Map());
  const values = new Set<unknown>();
  const decoder = new TextDecoder();
  const walk = (head: Head, bytes: number[]): void => {
    if (head.accepting) values.add(JSON.parse(decoder.decode(Uint8Array.from(bytes))));
    for (const [byte, next] of stepsOf(head)) walk(next, [...bytes, byte]);
  };
  walk(start, prefix);
  return [...values];
}

export function finiteValues(
  root: Conjunction,
  layoutOf: (conjunction: Conjunction) => Layout | undefined,
): unknown[] | undefined {
  const valuesOf = (conjunction: Conjunction, depth: number): unknown[] => {
    const layout = depth <= MAX_DEPTH && layoutOf(conjunction);
    if (!layout) throw new TooMany();
    const { constants, strings, numbers, arrays, objects } = layout;
    const values: unknown[] = [
      ...constants,
      ...strings.flatMap((head) => textsOf(head, [34])),
      ...numbers.flatMap((head) => textsOf(head, [])),
    ];
    for (const { shape, max, places } of arrays) {
      let lists: unknown[][] = [[]];
      for (let index = 0; ; index++) {
        if (index >= shape.min) capped(values).push(...lists);
        if (index >= max || lists.length === 0) break;
        const items = places[Math.min(index, places.length - 1)].flatMap(({ value }) => valuesOf(value, depth + 1));
        if (index > MAX_TEXT || lists.length * items.length > MAX_UNIQUE) throw new TooMany();
        lists = lists.flatMap((list) => items.map((item) => [...list, item]));
      }
    }
    for (const { keys, values: members, required, regions } of objects) {
      if (regions.length > 0) throw new TooMany();
      let lists: [string, unknown][][] = [[]];
      keys.forEach((key, i) => {
        const options = members[i] ? valuesOf(members[i], depth + 1) : [];
        if (lists.length * options.length > MAX_UNIQUE) throw new TooMany();
        const longer = lists.flatMap((list) => options.map((option): [string, unknown][] => [...list, [key, option]]));
        lists = required.has(key) ? longer : [...lists, ...longer];
      });
      values.push(...lists.map((list) => Object.fromEntries(list)));
    }
    return capped(values);
  };
  try {
    return valuesOf(root, 0);
  } catch (error) {
    if (error instanceof TooMany) return undefined;
    throw error;
  }
}
