import fc from 'fast-check';
import { expect, it } from 'vitest';
import { stepBytes } from '../../fsm/lexer/lexer-state.ts';
import { Terms } from '../../fsm/terms/terms.ts';
import { numberState } from '../../src/schema/lexemes/number-state.ts';

const RUNS = { seed: 7, numRuns: 300 * Number(process.env.SCALE ?? 1) };
const hundredths = fc.integer({ min: -30_000, max: 30_000 }).map((count) => count / 100);
const double = fc.oneof(
  hundredths,
  fc.integer({ min: -20, max: 20 }),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
);
const steps = fc.array(fc.constantFrom(0.01, 0.25, 0.3, 1, 1.5, 7, 40), { maxLength: 2 });

/** Exact for up to four decimal places, which is all that these grids are written with. */
function isMultiple(text, step) {
  const [whole, fraction = ''] = text.split('.');
  const digits = fraction.replace(/0+$/, '');
  return digits.length <= 4 && BigInt(whole + digits.padEnd(4, '0')) % BigInt(Math.round(step * 1e4)) === 0n;
}

function holds(range, text) {
  const value = JSON.parse(text);
  const isInRange =
    Number.isFinite(value) && value >= range.min && value <= range.max && (!range.integer || Number.isInteger(value));
  return (
    isInRange &&
    range.steps.every((step) => isMultiple(text, step)) &&
    !range.avoid.some((step) => isMultiple(text, step))
  );
}

const ranges = (bound, grids, integer) =>
  fc
    .record({ bounds: fc.tuple(bound, bound), steps: grids, avoid: grids, integer, open: fc.nat(5) })
    .map(({ bounds, open, ...rest }) => ({
      min: open === 0 ? Number.NEGATIVE_INFINITY : Math.min(...bounds),
      max: open === 1 ? Number.POSITIVE_INFINITY : Math.max(...bounds),
      ...rest,
    }));
const free = ranges(double, fc.constant([]), fc.constant(false));
const gridded = ranges(hundredths, steps, fc.boolean());

it.each([
  ['any doubles', free, double],
  ['grids', gridded, fc.oneof(hundredths, fc.integer({ min: -300, max: 300 }))],
])('takes exactly the numbers in a range, for %s', (_, range, value) => {
  const property = fc.property(range, fc.array(value, { minLength: 60, maxLength: 60 }), (range, values) => {
    const lexer = numberState(new Terms(), range);
    for (const text of [...values, range.min, range.max].filter(Number.isFinite).map((each) => JSON.stringify(each))) {
      expect(Boolean(lexer && stepBytes(lexer, text)?.accepting), text).toBe(holds(range, text));
    }
  });
  fc.assert(property, RUNS);
});

it('can finish every prefix with a number that holds after JSON.parse', () => {
  const walks = fc.array(fc.array(fc.nat(), { maxLength: 30, size: 'max' }), { minLength: 8, maxLength: 8 });
  const property = fc.property(fc.oneof(free, gridded), walks, (range, walks) => {
    const start = numberState(new Terms(), range);
    for (const picks of start ? walks : []) {
      let [lexer, text] = [start, ''];
      for (const pick of picks) {
        const options = [...'0123456789.eE+-'].filter((char) => stepBytes(lexer, char));
        if (options.length === 0) break;
        text += options[pick % options.length];
        lexer = stepBytes(lexer, text.at(-1));
        expect(stepBytes(lexer, lexer.closing())?.accepting, text).toBe(true);
        expect(holds(range, text + lexer.closing()), text + lexer.closing()).toBe(true);
      }
    }
  });
  fc.assert(property, RUNS);
});
