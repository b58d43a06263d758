/**
 * Which branches of a `oneOf` can overlap. Branches that list their values, or the values of a shared required key, are
 * compared through an index, so a union of a thousand tagged branches does not cost a million intersections.
 */
import type { Terms } from '../../../fsm/terms/terms.ts';
import { OBJECT, type Scalar, type Subschema } from '../read/clauses.ts';
import { type Literal, literalsAt, QUIET, type Shape, WIDE } from './shape.ts';

const INDEX_FROM = 8;

/** The part of the algebra that this needs. */
interface ShapeSource {
  readonly terms: Terms;
  openShapes(literals: readonly Literal[]): readonly Shape[] | undefined;
}

/** For the index of a branch, the other branches that a value of the shapes may meet along with it. */
export function overlapsOf(
  algebra: ShapeSource,
  subschemas: readonly Subschema[],
  within: readonly Shape[],
): (index: number) => Subschema[] {
  if (subschemas.length < INDEX_FROM) return (index) => subschemas.filter((_, other) => other !== index);
  const types = within.reduce((all, { type }) => all | type, 0);
  const branches = subschemas.map((subschema) =>
    algebra.openShapes([{ subschema, mode: WIDE | QUIET }])?.filter(({ type }) => type & types),
  );
  const alwaysRequired = (key: string): boolean =>
    within.every(({ type, required }) => type !== OBJECT || required.includes(key));

  const valuesAt = (shape: Shape, key: string): Scalar[] | undefined => {
    const isRequired = shape.required.includes(key) || alwaysRequired(key);
    const shapes = isRequired ? algebra.openShapes(literalsAt(algebra.terms, shape.members, key)) : undefined;
    return shapes?.every(({ values }) => values) ? shapes.flatMap(({ values }) => [...(values ?? [])]) : undefined;
  };
  const tagsBy = (key: string): (string[] | undefined)[] =>
    branches.map((shapes) => {
      const lists = shapes?.map((shape) =>
        shape.type === OBJECT ? valuesAt(shape, key)?.map((value) => [value]) : shape.values && [...shape.values],
      );
      return lists?.every(Boolean)
        ? lists.flatMap((list) => (list ?? []).map((tag) => JSON.stringify(tag)))
        : undefined;
    });

  const sample = branches.flatMap((shapes) => shapes ?? []).find(({ type }) => type === OBJECT);
  const keys = [...(sample?.required ?? []), ...within.flatMap(({ required }) => required)];
  const candidates = [...new Set(keys)].filter((key) => sample && valuesAt(sample, key)).slice(0, 4);
  const variety = (tags: (string[] | undefined)[]): number => new Set(tags.flat()).size;
  const tags = (candidates.length > 0 ? candidates : [''])
    .map(tagsBy)
    .reduce((best, next) => (variety(next) > variety(best) ? next : best));

  const holders = new Map<string | undefined, number[]>();
  tags.forEach((list, index) => {
    for (const tag of list ?? [undefined]) if (!holders.get(tag)?.push(index)) holders.set(tag, [index]);
  });
  return (index) => {
    const own = tags[index];
    const rivals = own ? new Set([...own, undefined].flatMap((tag) => holders.get(tag) ?? [])) : subschemas.keys();
    return [...rivals].filter((other) => other !== index).map((other) => subschemas[other]);
  };
}
