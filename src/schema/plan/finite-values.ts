/** Lists the values of a plan where they are few, which is what `uniqueItems` needs. The list may hold too many. */

import { BYTE_SYMBOLS, QUOTE, SPACE } from '../../../fsm/bytes.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import type { Conjunction } from '../normalise/algebra.ts';
import type { ValuePlan } from './value-plan.ts';

const MAX_UNIQUE = 2000;
const MAX_DEPTH = 6;
const MAX_TEXT = 64;

class TooMany extends Error {}

function capped<Value>(values: Value[]): Value[] {
  if (values.length > MAX_UNIQUE) throw new TooMany();
  return values;
}

function stepsOf(lexer: LexerState): [number, LexerState][] {
  const steps: [number, LexerState][] = [];
  for (let byte = SPACE; byte < BYTE_SYMBOLS; byte++) {
    const next = lexer.step(byte);
    if (next) steps.push([byte, next]);
  }
  return steps;
}

/** Counting by states first refuses a huge set at once. A value may have several spellings. */
function countTexts(lexer: LexerState, length: number, counts: Map<string, number>): number {
  let count = counts.get(lexer.key());
  if (count !== undefined) return count;
  if (length > MAX_TEXT) throw new TooMany();
  count = Number(lexer.accepting);
  for (const [, next] of stepsOf(lexer)) {
    count += countTexts(next, length + 1, counts);
    if (count > 4 * MAX_UNIQUE) throw new TooMany();
  }
  counts.set(lexer.key(), count);
  return count;
}

function textsOf(start: LexerState, prefix: number[]): unknown[] {
  countTexts(start, 0, new Map());
  const values = new Set<unknown>();
  const decoder = new TextDecoder();
  const walk = (lexer: LexerState, bytes: number[]): void => {
    if (lexer.accepting) values.add(JSON.parse(decoder.decode(Uint8Array.from(bytes))));
    for (const [byte, next] of stepsOf(lexer)) walk(next, [...bytes, byte]);
  };
  walk(start, prefix);
  return [...values];
}

export function finiteValues(
  root: Conjunction,
  planOf: (conjunction: Conjunction) => ValuePlan | undefined,
): unknown[] | undefined {
  const valuesOf = (conjunction: Conjunction, depth: number): unknown[] => {
    const plan = depth <= MAX_DEPTH && planOf(conjunction);
    if (!plan) throw new TooMany();
    const { constants, strings, numbers, arrays, objects } = plan;
    const values: unknown[] = [
      ...constants,
      ...strings.flatMap((lexer) => textsOf(lexer, [QUOTE])),
      ...numbers.flatMap((lexer) => textsOf(lexer, [])),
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
