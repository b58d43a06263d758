/** Keeps unions of shapes small: repeats and special cases go, and past a point so do the least likely shapes. */
import { FAIL, HOLD, type Shape } from './shape.ts';

/** A negation keeps this many shapes whatever they are, and up to `MAX_SHAPES` that are not odd. */
export const FEW_SHAPES = 24;
const MAX_SHAPES = 256;

const ids = new WeakMap<object, number>();
let nextId = 0;

function idOf(clause: object): number {
  if (!ids.has(clause)) ids.set(clause, nextId++);
  return ids.get(clause) as number;
}

/** What a shape demands. The first fact holds all that does not simply add up, and all that decides what is generated. */
function factsOf(shape: Shape): string[] {
  const { type, standing, min, max, except, steps, avoid, term, unique, members } = shape;
  const declaring = members.filter(({ mode }) => mode === HOLD).map(({ clause }) => idOf(clause));
  const taken = shape.taken.map(({ subschema, mode }) => [subschema.id, mode]);
  return [
    JSON.stringify([
      type,
      standing,
      `${min} ${max}`,
      except,
      steps,
      avoid,
      term?.id,
      unique,
      [...new Set(declaring)],
      [...new Set(shape.demanded)],
      taken,
    ]),
    ...members.filter(({ mode }) => mode !== HOLD).map(({ clause, mode }) => `m${idOf(clause)}.${mode}`),
    ...shape.witnesses.map(({ clause, mode }) => `w${idOf(clause)}.${mode}`),
    ...shape.required.map((key) => `r${key}`),
    ...shape.contains.map(({ subschema, mode, from, min, max }) => `c${[subschema.id, mode, from, min, max]}`),
  ];
}

/** The shapes without those that demand all that another does. */
export function mostGeneral(shapes: readonly Shape[], spend: (work: number) => void): Shape[] {
  const described = shapes.map((shape) => {
    const [kind, ...facts] = factsOf(shape);
    return { shape, kind, facts: new Set(facts) };
  });
  const keptByKind = new Map<string, string[][]>();
  const kept = new Set<object>();
  for (const entry of [...described].sort((a, b) => a.facts.size - b.facts.size)) {
    const others = keptByKind.get(entry.kind) ?? [];
    spend(2 + (entry.facts.size >> 2) + (others.length >> 4));
    if (others.some((facts) => facts.every((fact) => entry.facts.has(fact)))) continue;
    others.push([...entry.facts]);
    keptByKind.set(entry.kind, others);
    kept.add(entry);
  }
  return described.filter((entry) => kept.has(entry)).map(({ shape }) => shape);
}

/** How far a shape relies on odd ways to fail a schema. A missing or a present declared key is not odd. */
function oddness({ members, required, demanded, witnesses }: Shape): number {
  const isDeclared = (key: string): boolean =>
    demanded.includes(key) ||
    members.some(({ clause, mode }) => mode === HOLD && clause.kind === 'properties' && clause.subschemas.has(key));
  return (
    2 * required.filter((key) => !isDeclared(key)).length +
    witnesses.length +
    members.filter(({ mode }) => mode & FAIL).length
  );
}

/**
 * The shapes that an output is likeliest to want. Leaving any out is sound.
 * @param share How much of the usual number to keep.
 */
export function likeliest(shapes: readonly Shape[], share: number): Shape[] {
  const ranked = shapes.map((shape) => ({
    shape,
    odds: oddness(shape),
    demands: shape.required.length + shape.members.length,
  }));
  ranked.sort((a, b) => a.odds - b.odds || a.demands - b.demands);
  return ranked.filter(({ odds }, i) => i < share * (odds === 0 ? MAX_SHAPES : FEW_SHAPES)).map(({ shape }) => shape);
}
