/** Finds the `$ref` cycles of a schema, by Tarjan's algorithm with its own stack, since reference chains can be long. */
import type { Clause, Subschema } from './clauses.ts';

/** A subschema that refers back to one that holds it. */
export interface BackReference {
  readonly from: Subschema;
  readonly to: Subschema;
}

interface Mark {
  readonly subschema: Subschema;
  readonly index: number;
  lowest: number;
  child: number;
  isOpen: boolean;
}

/** Sets `cyclic` on every subschema of a cycle, and gives the first reference that closes one. */
export function markCycles(root: Subschema): BackReference | undefined {
  const marks = new Map<Subschema, Mark>();
  const path: Mark[] = [];
  const open: Mark[] = [];
  let first: BackReference | undefined;
  const enter = (subschema: Subschema): void => {
    const mark = { subschema, index: marks.size, lowest: marks.size, child: 0, isOpen: true };
    marks.set(subschema, mark);
    path.push(mark);
    open.push(mark);
  };
  enter(root);
  for (let mark = path.at(-1); mark; mark = path.at(-1)) {
    const child = mark.subschema.children[mark.child++];
    const seen = marks.get(child);
    if (seen?.isOpen) {
      mark.lowest = Math.min(mark.lowest, seen.index);
      child.cyclic = true;
      first ??= { from: mark.subschema, to: child };
    } else if (child && !seen) enter(child);
    else if (!child) {
      path.pop();
      if (mark.lowest < mark.index) {
        mark.subschema.cyclic = true;
        const parent = path.at(-1) as Mark;
        parent.lowest = Math.min(parent.lowest, mark.lowest);
      } else for (const member of open.splice(open.lastIndexOf(mark))) member.isOpen = false;
    }
  }
  return first;
}

function appliedInPlace(clause: Clause): readonly Subschema[] {
  if (clause.kind === 'disputed') return clause.strict.flatMap(appliedInPlace);
  if (clause.kind === 'if') return [clause.condition, clause.met, clause.unmet];
  if (clause.kind === 'not') return [clause.subschema];
  return clause.kind === 'all' || clause.kind === 'any' || clause.kind === 'one' ? clause.subschemas : [];
}

/** A subschema that applies to a value by way of itself, with no array or object in between. No depth can end that. */
export function findEndlessSubschema(subschemas: Iterable<Subschema>): Subschema | undefined {
  const isDone = new Map<Subschema, boolean>();
  const search = (subschema: Subschema): Subschema | undefined => {
    if (!subschema.cyclic || isDone.get(subschema)) return undefined;
    if (isDone.has(subschema)) return subschema;
    isDone.set(subschema, false);
    for (const next of subschema.clauses.flatMap(appliedInPlace)) {
      const endless = search(next);
      if (endless) return endless;
    }
    isDone.set(subschema, true);
    return undefined;
  };
  for (const subschema of subschemas) {
    const endless = search(subschema);
    if (endless) return endless;
  }
  return undefined;
}
