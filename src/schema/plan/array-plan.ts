/** Lists the kinds of item that each place of an array shape can take. */
import { kept, mapped } from '../../../fsm/steady.ts';
import type { Algebra } from '../normalise/algebra.ts';
import { FAIL, type Literal, literalsAt, prefixLength, QUIET, type Shape } from '../normalise/shape.ts';
import { refusal } from '../options.ts';
import { type ArrayPlan, containerShapeOf, type Item, type PlanOf } from './value-plan.ts';

const MAX_CONTAINS = 8;
const MAX_COUNT_STATES = 2000;

export function planArray(algebra: Algebra, shape: Shape, planOf: PlanOf): ArrayPlan {
  let { max } = shape;
  const contains = shape.contains.filter((counted) => counted.min > 0 || counted.max < max);
  const states = contains.reduce((all, counted) => all * ((counted.max < max ? counted.max : counted.min) + 1), 1);
  if (contains.length > MAX_CONTAINS || states > MAX_COUNT_STATES) {
    const why = `it needs over ${MAX_CONTAINS} contains, or ${MAX_COUNT_STATES} combinations of their counts. Lower the counts`;
    throw refusal('limit', contains[0].subschema.path, why);
  }
  const places: Item[][] = [];
  for (let index = 0, last = prefixLength(shape); index <= last && index < max; index++) {
    let kinds = [{ literals: literalsAt(algebra.terms, shape.members, index), hits: 0 }];
    contains.forEach(({ subschema, mode, from, max: most }, bit) => {
      if (index < from) return;
      // Without an upper bound, an item that is not counted is free to match as well.
      const miss: Literal[] = most < shape.max ? [{ subschema, mode: (mode ^ FAIL) | QUIET }] : [];
      kinds = kinds.flatMap(({ literals, hits }) => [
        { literals: [...literals, { subschema, mode }], hits: hits | (1 << bit) },
        { literals: [...literals, ...miss], hits },
      ]);
    });
    const possible = kinds.filter(({ literals }) => !algebra.isImpossible(literals));
    if (possible.length === 0) max = index;
    else places.push(mapped(possible, ({ literals, hits }) => ({ value: planOf(algebra.conjoin(literals)), hits })));
  }
  const isUnique = shape.unique !== undefined && max > 1;
  const counts = mapped(contains, ({ min, max: most }) => ({ min, max: most < shape.max ? most : Infinity }));
  return { shape: containerShapeOf(shape), max, places: kept(places), contains: counts, isUnique };
}
