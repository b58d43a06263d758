/** Finds the `$ref` cycles of a schema, by Tarjan's algorithm with its own stack, since reference chains can be long. */
import type { Clause, SchemaNode } from './clauses.ts';

/** A node that refers back to one that holds it. */
export interface BackReference {
  readonly from: SchemaNode;
  readonly to: SchemaNode;
}

interface Mark {
  readonly node: SchemaNode;
  readonly index: number;
  lowest: number;
  child: number;
  isOpen: boolean;
}

/** Sets `cyclic` on every node of a cycle, and gives the first reference that closes one. */
export function markCycles(root: SchemaNode): BackReference | undefined {
  const marks = new Map<SchemaNode, Mark>();
  const path: Mark[] = [];
  const open: Mark[] = [];
  let first: BackReference | undefined;
  const enter = (node: SchemaNode): void => {
    const mark = { node, index: marks.size, lowest: marks.size, child: 0, isOpen: true };
    marks.set(node, mark);
    path.push(mark);
    open.push(mark);
  };
  enter(root);
  for (let mark = path.at(-1); mark; mark = path.at(-1)) {
    const child = mark.node.children[mark.child++];
    const seen = marks.get(child);
    if (seen?.isOpen) {
      mark.lowest = Math.min(mark.lowest, seen.index);
      child.cyclic = true;
      first ??= { from: mark.node, to: child };
    } else if (child && !seen) enter(child);
    else if (!child) {
      path.pop();
      if (mark.lowest < mark.index) {
        mark.node.cyclic = true;
        const parent = path.at(-1) as Mark;
        parent.lowest = Math.min(parent.lowest, mark.lowest);
      } else for (const member of open.splice(open.lastIndexOf(mark))) member.isOpen = false;
    }
  }
  return first;
}

function appliedInPlace(clause: Clause): readonly SchemaNode[] {
  if (clause.kind === 'disputed') return clause.strict.flatMap(appliedInPlace);
  if (clause.kind === 'if') return [clause.condition, clause.met, clause.unmet];
  if (clause.kind === 'not') return [clause.node];
  return clause.kind === 'all' || clause.kind === 'any' || clause.kind === 'one' ? clause.nodes : [];
}

/** A node that applies to a value by way of itself, with no array or object in between. No depth can end that. */
export function findEndlessNode(nodes: Iterable<SchemaNode>): SchemaNode | undefined {
  const isDone = new Map<SchemaNode, boolean>();
  const search = (node: SchemaNode): SchemaNode | undefined => {
    if (!node.cyclic || isDone.get(node)) return undefined;
    if (isDone.has(node)) return node;
    isDone.set(node, false);
    for (const next of node.clauses.flatMap(appliedInPlace)) {
      const endless = search(next);
      if (endless) return endless;
    }
    isDone.set(node, true);
    return undefined;
  };
  for (const node of nodes) {
    const endless = search(node);
    if (endless) return endless;
  }
  return undefined;
}
