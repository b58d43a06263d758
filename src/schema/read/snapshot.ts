/** A schema as JSON text: the cache key, and a copy that later changes to the caller's object cannot reach. */
import type { ConstraintErrorCode } from '../../../fsm/errors.ts';
import { pointerTo, refusal } from '../options.ts';

const MAX_VALUES = 1_000_000;
const MAX_CHARACTERS = 16_000_000;
const MAX_NESTING = 2000;

export function snapshot(schema: unknown, path: string): string {
  let values = 0;
  let characters = 0;
  const keys: (string | number)[] = [];
  const holders: object[] = [];
  const refuse = (code: ConstraintErrorCode, why: string, depth: number): Error =>
    refusal(code, keys.slice(0, depth).reduce<string>(pointerTo, path), why);

  const check = (value: unknown, depth: number): void => {
    if (++values > MAX_VALUES || characters > MAX_CHARACTERS) {
      throw refuse('limit', `it holds over ${MAX_VALUES} values or ${MAX_CHARACTERS} characters. Split it`, 0);
    }
    if (typeof value === 'string') characters += value.length;
    else if (typeof value === 'object' && value !== null) {
      if (depth >= MAX_NESTING) {
        const repeat = holders.findIndex((holder, i) => holders.indexOf(holder) < i);
        if (repeat >= 0) throw refuse('recursive', 'the object contains itself. Use $ref, with maxDepth', repeat);
        throw refuse('limit', `it nests more than ${MAX_NESTING} JSON levels deep. Flatten it`, 8);
      }
      holders[depth] = value;
      if (Array.isArray(value)) {
        for (let i = 0; i < value.length; i++) {
          keys[depth] = i;
          check(value[i] === undefined ? Number.NaN : value[i], depth + 1);
        }
        return;
      }
      if (value instanceof RegExp || value instanceof Map || value instanceof Set || value instanceof Promise) {
        throw refuse(
          'invalid',
          `a ${value.constructor.name} is not JSON. Write it as a string, an array or an object`,
          depth,
        );
      }
      for (const key in value) {
        keys[depth] = key;
        characters += key.length;
        check((value as Record<string, unknown>)[key], depth + 1);
      }
    } else if (value !== undefined && value !== null && typeof value !== 'boolean' && !Number.isFinite(value)) {
      throw refuse('invalid', 'this is not a JSON value. Use a finite number, a string, a boolean or null', depth);
    }
  };
  check(schema, 0);
  check(null, 0);
  return JSON.stringify(schema);
}
